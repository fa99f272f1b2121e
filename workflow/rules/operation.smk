rule operation:
    """Store one cell's policy, with its price limits and water values."""
    input:
        parameters=lambda w: plan.parameters([plan.cell(w.study, w.number)]),
        after=lambda w: plan.kernels(plan.cells(w.study)),
    output:
        policy=f"{RESULTS}/operation/{{study}}/{{number}}.policy.npz",
        actions=f"{RESULTS}/operation/{{study}}/{{number}}.actions.parquet",
        limits=f"{RESULTS}/operation/{{study}}/{{number}}.price_limits.csv",
        water=f"{RESULTS}/operation/{{study}}/{{number}}.water_values.csv",
    log:
        f"{RESULTS}/logs/operation/{{study}}/{{number}}.log",
    resources:
        mem_mb=lambda w: plan.policy_resources(w.study, "operation")["mem_mb"],
        runtime=lambda w: plan.policy_resources(w.study, "operation")["runtime"],
    params:
        stage="phes.pipeline.operation.operate",
        cell=lambda w: Setting(plan.cell(w.study, w.number)),
        options=lambda w: plan.options(w.study, "operation"),
    run:
        execute(input, output, params, log)


rule operation_plot:
    """Draw one cell's policy."""
    input:
        actions=rules.operation.output.actions,
        limits=rules.operation.output.limits,
        water=rules.operation.output.water,
        parameters=lambda w: plan.parameters([plan.cell(w.study, w.number)]),
    output:
        **figure_files(
            f"{RESULTS}/operation/{{study}}/{{number}}",
            "Your studies",
            study="{study}",
            shows="policy of cell {number}",
        ),
    log:
        f"{RESULTS}/logs/operation_plot/{{study}}/{{number}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.figures.plot_operation",
        study="{study}",
        cells=lambda w: as_setting(plan.cells(w.study)),
        number="{number}",
        caption="What the policy does by level and price, and what it takes water to be worth.",
    run:
        execute(input, output, params, log)


rule risk:
    """Simulate each cell's policy."""
    input:
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
        after=lambda w: plan.kernels(plan.cells(w.study)),
    output:
        table=f"{RESULTS}/risk/{{study}}.csv",
        html=reported(
            f"{RESULTS}/risk/{{study}}.html", "Your studies", study="{study}", shows="risk table"
        ),
        totals=f"{RESULTS}/risk/{{study}}.paths.parquet",
        levels=f"{RESULTS}/risk/{{study}}.levels.csv",
    log:
        f"{RESULTS}/logs/risk/{{study}}.log",
    resources:
        mem_mb=lambda w: plan.policy_resources(w.study, "risk")["mem_mb"],
        runtime=lambda w: plan.policy_resources(w.study, "risk")["runtime"],
    params:
        stage="phes.pipeline.operation.assess_risk",
        study="{study}",
        cells=lambda w: as_setting(plan.cells(w.study)),
        options=lambda w: plan.options(w.study, "risk"),
        caption="Quantiles and CVaR of the simulated cash flow, with energy traded and water spilt.",
    run:
        execute(input, output, params, log)


rule risk_plot:
    """Draw each cell's spread of cash flow and of levels."""
    input:
        table=rules.risk.output.table,
        totals=rules.risk.output.totals,
        levels=rules.risk.output.levels,
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
    output:
        **figure_files(f"{RESULTS}/risk/{{study}}", "Your studies", study="{study}", shows="risk"),
    log:
        f"{RESULTS}/logs/risk_plot/{{study}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.figures.plot_risk",
        study="{study}",
        cells=lambda w: as_setting(plan.cells(w.study)),
        caption="The simulated spread of the cash flow, and fan charts of the levels.",
    run:
        execute(input, output, params, log)


rule backtest:
    """Replay every policy on the records."""
    input:
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
        records=lambda w: plan.records(plan.cells(w.study)),
        after=lambda w: plan.kernels(plan.cells(w.study)),
    output:
        table=f"{RESULTS}/backtest/{{study}}.csv",
        html=reported(
            f"{RESULTS}/backtest/{{study}}.html",
            "Your studies",
            study="{study}",
            shows="backtest table",
        ),
        daily=f"{RESULTS}/backtest/{{study}}.daily.csv",
        schedule=f"{RESULTS}/backtest/{{study}}.schedule.csv",
    log:
        f"{RESULTS}/logs/backtest/{{study}}.log",
    priority: 1
    resources:
        mem_mb=lambda w: plan.policy_resources(w.study, "replay")["mem_mb"],
        runtime=lambda w: plan.policy_resources(w.study, "replay")["runtime"],
    params:
        stage="phes.pipeline.operation.replay",
        study="{study}",
        cells=lambda w: as_setting(plan.studies[w.study].replay_cells()),
        trading=lambda w: plan.studies[w.study].analyses.replay.trading,
        bids=lambda w: plan.studies[w.study].analyses.replay.bids,
        sources=lambda w: plan.entries(plan.cells(w.study)),
        caption="Each policy's cash on recorded history, against a bound from perfect foresight.",
    run:
        execute(input, output, params, log)


rule backtest_plot:
    """Draw each policy's cash over the replay."""
    input:
        table=rules.backtest.output.table,
        daily=rules.backtest.output.daily,
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
    output:
        **figure_files(
            f"{RESULTS}/backtest/{{study}}", "Your studies", study="{study}", shows="backtest"
        ),
    log:
        f"{RESULTS}/logs/backtest_plot/{{study}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.figures.plot_backtest",
        study="{study}",
        cells=lambda w: as_setting(plan.studies[w.study].replay_cells()),
        caption="Cash earned on recorded history, and its share of a perfect-foresight bound.",
    run:
        execute(input, output, params, log)


rule backtest_weeks:
    """Draw a typical and an extreme week of one cell's replay."""
    input:
        table=rules.backtest.output.table,
        schedule=rules.backtest.output.schedule,
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
    output:
        **figure_files(
            f"{RESULTS}/backtest/{{study}}/{{number}}.weeks",
            "Your studies",
            study="{study}",
            shows="weeks of cell {number}",
        ),
    log:
        f"{RESULTS}/logs/backtest_weeks/{{study}}/{{number}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.figures.plot_weeks",
        study="{study}",
        cells=lambda w: as_setting(plan.studies[w.study].replay_cells()),
        number="{number}",
        caption="Price, power and level, hour by hour, in two weeks of the replay.",
    run:
        execute(input, output, params, log)
