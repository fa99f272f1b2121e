rule operation:
    """Store one cell's policy, with its price limits and water values."""
    input:
        parameters=lambda w: plan.cell_parameters(w.study),
        after=rules.compile_kernels.output.marker,
        code=plan.code("questions"),
    output:
        policy=f"{RESULTS}/operation/{{study}}/{{number}}.policy.npz",
        actions=f"{RESULTS}/operation/{{study}}/{{number}}.actions.parquet",
        limits=f"{RESULTS}/operation/{{study}}/{{number}}.price_limits.csv",
        water=f"{RESULTS}/operation/{{study}}/{{number}}.water_values.csv",
    log:
        f"{RESULTS}/logs/operation/{{study}}/{{number}}.log",
    resources:
        mem_mb=lambda w: plan.question_resources(w.study, "operation")["mem_mb"],
        runtime=lambda w: plan.question_resources(w.study, "operation")["runtime"],
    params:
        job=lambda w: plan.question_job(w.study, "operation", w.number),
    script:
        "../scripts/operation.py"


rule risk:
    """Simulate each cell's policy."""
    input:
        parameters=lambda w: plan.cell_parameters(w.study),
        after=rules.compile_kernels.output.marker,
        code=plan.code("questions"),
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
        mem_mb=lambda w: plan.question_resources(w.study, "risk")["mem_mb"],
        runtime=lambda w: plan.question_resources(w.study, "risk")["runtime"],
    params:
        job=lambda w: plan.question_job(w.study, "risk"),
        caption="Quantiles and CVaR of the simulated cash flow, with energy traded and water spilt.",
    script:
        "../scripts/risk.py"


rule backtest:
    """Replay every policy on the records."""
    input:
        parameters=lambda w: plan.cell_parameters(w.study),
        records=lambda w: plan.cell_records(w.study),
        after=rules.compile_kernels.output.marker,
        code=plan.code("questions"),
    output:
        table=f"{RESULTS}/backtest/{{study}}.csv",
        html=reported(
            f"{RESULTS}/backtest/{{study}}.html",
            "Your studies",
            study="{study}",
            shows="backtest table",
        ),
        daily=f"{RESULTS}/backtest/{{study}}.daily.csv",
    log:
        f"{RESULTS}/logs/backtest/{{study}}.log",
    resources:
        mem_mb=lambda w: plan.question_resources(w.study, "replay")["mem_mb"],
        runtime=lambda w: plan.question_resources(w.study, "replay")["runtime"],
    params:
        job=lambda w: plan.question_job(w.study, "replay"),
        caption="Each policy's cash on recorded history, against a bound from perfect foresight.",
    script:
        "../scripts/backtest.py"
