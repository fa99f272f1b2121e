rule download:
    """Fetch a gauge's or a zone's files, unless they are already there."""
    output:
        listing=f"{RESULTS}/records/{{kind}}/{{name}}.files.txt",
    log:
        f"{RESULTS}/logs/download/{{kind}}/{{name}}.log",
    localrule: True
    resources:
        **SMALL,
    params:
        job=lambda w: plan.sources.download_job(w.kind, w.name),
    script:
        "../scripts/download.py"


rule simulate_record:
    """Draw a record from parameters, so that the fits run without a network."""
    input:
        after=lambda w: plan.sources.own_files(w.kind, w.name),
        code=plan.code("simulation"),
    output:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.csv",
    log:
        f"{RESULTS}/logs/simulate_record/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.sources.simulation_job(w.kind, w.name),
    script:
        "../scripts/simulate_record.py"


rule read_record:
    """Turn a source's files into one tidy series."""
    input:
        files=lambda w: plan.sources.to_read(w.kind, w.name),
        lists=lambda w: plan.sources.downloaded(w.kind, w.name),
        code=plan.code("records"),
    output:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.parquet",
        coverage=f"{RESULTS}/calibration/{{kind}}/{{name}}.coverage.csv",
    log:
        f"{RESULTS}/logs/read_record/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.sources.read_job(w.kind, w.name),
    script:
        "../scripts/read_record.py"
