rule figure:
    """Draw one figure of the catalogue."""
    input:
        unpack(lambda w: plan.item_files("figures", w.name)),
        code=plan.code("figures"),
    output:
        **figure_files(
            f"{RESULTS}/figures/{{name}}",
            lambda w: plan.item("figures", w.name).chapter,
            item="{name}",
        ),
    log:
        f"{RESULTS}/logs/figure/{{name}}.log",
    resources:
        **SMALL,
    params:
        caption=lambda w: plan.item("figures", w.name).caption,
    script:
        "../scripts/figure.py"


rule study_plot:
    """Plot a study along the keys that it sweeps."""
    input:
        rows=f"{RESULTS}/solves/{{study}}.parquet",
        parameters=lambda w: plan.cell_parameters(w.study),
        code=plan.code("figures"),
    output:
        **figure_files(
            f"{RESULTS}/studies/{{study}}",
            lambda w: plan.report_category(w.study),
            study="{study}",
            shows="plot",
        ),
    log:
        f"{RESULTS}/logs/study_plot/{{study}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.study_job(w.study),
        caption="Expected total cash flow over the keys that the study sweeps.",
    script:
        "../scripts/study_plot.py"


rule diagnostics:
    """Draw a fit beside its record."""
    input:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.parquet",
        parameters=f"{RESULTS}/parameters/{{kind}}/{{name}}.json",
        code=plan.code("figures"),
    output:
        **figure_files(
            f"{RESULTS}/calibration/{{kind}}/{{name}}", "Calibration", item="{kind}, {name}"
        ),
    log:
        f"{RESULTS}/logs/diagnostics/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.sources.fit_job(w.kind, w.name),
        caption="The fit beside its record: seasons, distributions, memory and coverage.",
    script:
        "../scripts/diagnostics.py"


rule operation_plot:
    """Draw one cell's policy."""
    input:
        actions=rules.operation.output.actions,
        limits=rules.operation.output.limits,
        water=rules.operation.output.water,
        parameters=lambda w: plan.cell_parameters(w.study),
        code=plan.code("figures"),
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
        job=lambda w: plan.study_job(w.study),
        caption="What the policy does by level and price, and what it takes water to be worth.",
    script:
        "../scripts/operation_plot.py"


rule risk_plot:
    """Draw each cell's spread of cash flow and of levels."""
    input:
        table=rules.risk.output.table,
        totals=rules.risk.output.totals,
        levels=rules.risk.output.levels,
        parameters=lambda w: plan.cell_parameters(w.study),
        code=plan.code("figures"),
    output:
        **figure_files(f"{RESULTS}/risk/{{study}}", "Your studies", study="{study}", shows="risk"),
    log:
        f"{RESULTS}/logs/risk_plot/{{study}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.study_job(w.study),
        caption="The simulated spread of the cash flow, and fan charts of both levels.",
    script:
        "../scripts/risk_plot.py"


rule backtest_plot:
    """Draw each policy's cash over the replay."""
    input:
        table=rules.backtest.output.table,
        daily=rules.backtest.output.daily,
        parameters=lambda w: plan.cell_parameters(w.study),
        code=plan.code("figures"),
    output:
        **figure_files(
            f"{RESULTS}/backtest/{{study}}", "Your studies", study="{study}", shows="backtest"
        ),
    log:
        f"{RESULTS}/logs/backtest_plot/{{study}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.question_job(w.study, "replay"),
        caption="Cash earned on recorded history, and its share of a perfect-foresight bound.",
    script:
        "../scripts/backtest_plot.py"
