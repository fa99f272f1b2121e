rule compile_kernels:
    """Compile the solver once, before the solves start together."""
    input:
        code=plan.code("kernels"),
    output:
        marker=f"{RESULTS}/solves/kernels.txt",
    log:
        f"{RESULTS}/logs/compile_kernels.log",
    priority: 3
    resources:
        **SMALL,
    script:
        "../scripts/compile_kernels.py"


rule solve:
    """Solve one batch of a study's cells."""
    input:
        parameters=lambda w: plan.cell_parameters(w.study, w.batch),
        kernels=rules.compile_kernels.output.marker,
        code=plan.code("solves"),
    output:
        batch=f"{RESULTS}/solves/{{study}}/{{batch}}.parquet",
    log:
        f"{RESULTS}/logs/solve/{{study}}/{{batch}}.log",
    priority: 1
    threads: lambda w: plan.batch_threads(w.study, w.batch)
    resources:
        mem_mb=lambda w: plan.batch_resources(w.study, w.batch)["mem_mb"],
        runtime=lambda w: plan.batch_resources(w.study, w.batch)["runtime"],
    params:
        job=lambda w: plan.study_job(w.study, w.batch),
    script:
        "../scripts/solve.py"


rule study_table:
    """Gather a study's batches, in the order of its sweep."""
    input:
        batches=lambda w: plan.batch_files(w.study),
        code=plan.code("collecting"),
    output:
        rows=f"{RESULTS}/solves/{{study}}.parquet",
        table=reported(
            f"{RESULTS}/studies/{{study}}.csv",
            lambda w: plan.report_category(w.study),
            study="{study}",
            shows="table",
        ),
    log:
        f"{RESULTS}/logs/study_table/{{study}}.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.study_job(w.study),
        caption="Each cell's keys, expected total cash flow and negative price frequency.",
    script:
        "../scripts/study_table.py"
