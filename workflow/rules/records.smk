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
        job=lambda w: plan.download_job(w.kind, w.name),
    script:
        "../scripts/download.py"


rule simulate_record:
    """Draw a record from parameters, so that the fits run without a network."""
    input:
        parameters=f"{RESULTS}/parameters/{{kind}}/{{name}}.json",
        code=plan.code("simulation"),
    output:
        record=f"{RESULTS}/records/{{kind}}/simulated.{{name}}.csv",
    log:
        f"{RESULTS}/logs/simulate_record/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.simulation_job(w.kind),
    script:
        "../scripts/simulate_record.py"


rule read_record:
    """Turn a source's files into one tidy series."""
    input:
        files=lambda w: plan.own_files(w.kind, w.name),
        lists=lambda w: plan.downloaded(w.kind, w.name),
        code=plan.code("records"),
    output:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.parquet",
        coverage=f"{RESULTS}/calibration/{{kind}}/{{name}}.coverage.csv",
    log:
        f"{RESULTS}/logs/read_record/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.source_job(w.kind, w.name, fitting=False),
    script:
        "../scripts/read_record.py"
