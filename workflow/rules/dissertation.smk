from phes.pipeline.catalogue import catalogue


rule real_records:
    """What needs the real samples themselves, which are downloaded unless they are at hand."""
    input:
        plan.dissertation.real_targets(),
        plan.study_targets(plan.dissertation.real_studies),


rule flow_matrix:
    """Tabulate a cluster's flow chain."""
    input:
        parameters=f"{RESULTS}/parameters/rivers/{{name}}.json",
    output:
        **table_files(
            f"{RESULTS}/tables/flow_matrix_{{name}}_{{cluster}}",
            "Chapter 3",
            item="flow matrix, {name}, {cluster}",
        ),
    log:
        f"{RESULTS}/logs/flow_matrix/{{name}}_{{cluster}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.dissertation.chains.flow_matrix",
        cluster="{cluster}",
        caption="The chance of tomorrow's flow given today's, without and with the intercept.",
    run:
        execute(input, output, params, log)


rule price_matrix:
    """Tabulate a market's price lattice."""
    input:
        parameters=f"{RESULTS}/parameters/markets/{{name}}.json",
    output:
        **table_files(
            f"{RESULTS}/tables/price_matrix_{{name}}", "Chapter 3", item="price matrix, {name}"
        ),
    log:
        f"{RESULTS}/logs/price_matrix/{{name}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.dissertation.chains.price_matrix",
        caption="The chance of next hour's price state given this hour's.",
    run:
        execute(input, output, params, log)


rule compare:
    """Compute one table of the catalogue."""
    input:
        unpack(lambda w: plan.dissertation.files("tables", w.name)),
        printed=lambda w: plan.dissertation.printed_files(w.name),
    output:
        comparison=f"{RESULTS}/comparisons/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/compare/{{name}}.log",
    priority: 1
    resources:
        **SMALL,
    params:
        stage=lambda w: (
            "phes.pipeline.dissertation.checks.compare"
            if plan.dissertation.item("tables", w.name).solves
            else "phes.pipeline.dissertation.tables.compare"
        ),
        name="{name}",
    run:
        execute(input, output, params, log)


rule table:
    """Write one table of the catalogue in every format."""
    input:
        comparison=rules.compare.output.comparison,
    output:
        **table_files(
            f"{RESULTS}/tables/{{name}}",
            lambda w: plan.dissertation.item("tables", w.name).chapter,
            item="{name} (table)",
        ),
    log:
        f"{RESULTS}/logs/table/{{name}}.log",
    wildcard_constraints:
        name="|".join(catalogue()["tables"]),
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.tables.format_table",
        caption=lambda w: plan.dissertation.item("tables", w.name).caption,
    run:
        execute(input, output, params, log)


rule scorecard:
    """Write the scorecard in every format."""
    input:
        comparison=f"{RESULTS}/comparisons/scorecard.parquet",
    output:
        **table_files(f"{RESULTS}/scorecard", "Scorecard", item="scorecard"),
    log:
        f"{RESULTS}/logs/scorecard.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.tables.format_table",
        caption=plan.dissertation.item("tables", "scorecard").caption,
    run:
        execute(input, output, params, log)


rule figure:
    """Draw one figure of the catalogue."""
    input:
        unpack(lambda w: plan.dissertation.files("figures", w.name)),
    output:
        **figure_files(
            f"{RESULTS}/figures/{{name}}",
            lambda w: plan.dissertation.item("figures", w.name).chapter,
            item="{name}",
        ),
    log:
        f"{RESULTS}/logs/figure/{{name}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.dissertation.figures.draw",
        name="{name}",
        sources=lambda w: plan.dissertation.fitted_sources("figures", w.name),
        caption=lambda w: plan.dissertation.item("figures", w.name).caption,
    run:
        execute(input, output, params, log)


rule front_page:
    """Write what the report opens on."""
    input:
        scorecard=f"{RESULTS}/comparisons/scorecard.parquet",
        figure=f"{RESULTS}/figures/figure_4_3.png",
        guide=str(GUIDE),
    output:
        page=plan.front_page,
    log:
        f"{RESULTS}/logs/front_page.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.dissertation.front_page.front_page",
    run:
        execute(input, output, params, log)
