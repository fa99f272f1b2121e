rule parameters:
    """Fit a record, or take a stored parameter file such as the printed ones."""
    input:
        stored=lambda w: plan.sources.stored(w.kind, w.name),
        record=lambda w: plan.sources.to_fit(w.kind, w.name),
        code=lambda w: plan.code("stored" if plan.sources.stored(w.kind, w.name) else "fits"),
    output:
        parameters=f"{RESULTS}/parameters/{{kind}}/{{name}}.json",
    log:
        f"{RESULTS}/logs/parameters/{{kind}}/{{name}}.log",
    priority: 2
    resources:
        **SMALL,
    params:
        job=lambda w: plan.sources.fit_job(w.kind, w.name),
    script:
        "../scripts/parameters.py"
