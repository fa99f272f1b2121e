rule flow_matrix:
    """Tabulate a cluster's flow chain."""
    input:
        parameters=f"{RESULTS}/parameters/rivers/{{name}}.json",
        code=plan.code("chains"),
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
        caption="The chance of tomorrow's flow given today's, without and with the intercept.",
    script:
        "../scripts/flow_matrix.py"


rule price_matrix:
    """Tabulate a market's price lattice."""
    input:
        parameters=f"{RESULTS}/parameters/markets/{{name}}.json",
        code=plan.code("chains"),
    output:
        **table_files(
            f"{RESULTS}/tables/price_matrix_{{name}}", "Chapter 3", item="price matrix, {name}"
        ),
    log:
        f"{RESULTS}/logs/price_matrix/{{name}}.log",
    resources:
        **SMALL,
    params:
        caption="The chance of next hour's price state given this hour's.",
    script:
        "../scripts/price_matrix.py"
