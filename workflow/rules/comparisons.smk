rule compare:
    """Compute one table of the catalogue."""
    input:
        unpack(lambda w: plan.item_files("tables", w.name)),
        code=plan.code("comparisons"),
    output:
        comparison=f"{RESULTS}/comparisons/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/compare/{{name}}.log",
    priority: 1
    resources:
        **SMALL,
    script:
        "../scripts/compare.py"
