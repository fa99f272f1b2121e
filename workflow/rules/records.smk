wildcard_constraints:
    kind=plan.sources.kinds,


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
        stage="phes.pipeline.records.download",
        source=lambda w: plan.sources.to_open(w.kind, w.name),
        years=lambda w: plan.sources.years(w.kind, w.name),
        downloads=Setting(plan.config.downloads),
        as_of=lambda w: plan.sources.as_of(w.kind, w.name),
    run:
        execute(input, output, params, log)


rule simulate_record:
    """Draw a record from printed parameters."""
    input:
        printed=lambda w: plan.sources.own_files(w.kind, w.name),
    output:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.csv",
    log:
        f"{RESULTS}/logs/simulate_record/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.records.simulate",
        source=lambda w: plan.sources.to_open(w.kind, w.name),
        years=lambda w: plan.sources.years(w.kind, w.name),
    run:
        execute(input, output, params, log)


rule read_record:
    """Turn a source's files into one tidy series."""
    input:
        files=lambda w: plan.sources.to_read(w.kind, w.name),
        lists=lambda w: plan.sources.downloaded(w.kind, w.name),
    output:
        record=f"{RESULTS}/records/{{kind}}/{{name}}.parquet",
        coverage=f"{RESULTS}/calibration/{{kind}}/{{name}}.coverage.csv",
    log:
        f"{RESULTS}/logs/read_record/{{kind}}/{{name}}.log",
    priority: 2
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.records.read",
        name="{name}",
        source=lambda w: plan.sources.to_open(w.kind, w.name),
    run:
        execute(input, output, params, log)


rule parameters:
    """Fit a record and check the fit, or take a stored file such as the printed ones."""
    input:
        made_from=lambda w: plan.sources.parameters_from(w.kind, w.name),
    output:
        parameters=f"{RESULTS}/parameters/{{kind}}/{{name}}.json",
    log:
        f"{RESULTS}/logs/parameters/{{kind}}/{{name}}.log",
    priority: 2
    resources:
        **SMALL,
    params:
        stage=lambda w: (
            "phes.pipeline.fits.fit_parameters"
            if plan.sources.is_fitted(w.kind, w.name)
            else "phes.pipeline.stored.copy_parameters"
        ),
        name="{name}",
        source=lambda w: plan.sources.to_fit(w.kind, w.name),
    run:
        execute(input, output, params, log)


rule diagnostics:
    """Draw a fit beside its record."""
    input:
        record=rules.read_record.output.record,
        series=lambda w: plan.sources.series_files(w.kind, w.name),
        parameters=rules.parameters.output.parameters,
    output:
        **figure_files(
            f"{RESULTS}/calibration/{{kind}}/{{name}}", "Calibration", item="{kind}, {name}"
        ),
    log:
        f"{RESULTS}/logs/diagnostics/{{kind}}/{{name}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.calibration_pages.diagnose",
        name="{name}",
        source=lambda w: plan.sources.to_fit(w.kind, w.name),
        caption="The fit beside its record: seasons, distributions, memory and coverage.",
    run:
        execute(input, output, params, log)
