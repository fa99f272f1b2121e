rule compile_kernels:
    """Compile a plant model's solver once, before its jobs start together."""
    output:
        marker=f"{RESULTS}/solves/{{model}}.kernels.txt",
    log:
        f"{RESULTS}/logs/compile_kernels/{{model}}.log",
    priority: 3
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.solves.compile_kernels",
    run:
        execute(input, output, params, log, cell=plan.any_cell(wildcards.model))


rule solve:
    """Solve one batch of a study's cells."""
    input:
        parameters=lambda w: plan.parameters(plan.cells(w.study, w.batch)),
        after=lambda w: plan.kernels(plan.cells(w.study, w.batch)),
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
        stage="phes.pipeline.solves.solve_batch",
        cells=lambda w: as_setting(plan.cells(w.study, w.batch)),
    run:
        execute(input, output, params, log, answers=ANSWERS, threads=threads)


rule study_table:
    """Gather a study's batches, in the order of its sweep."""
    input:
        batches=lambda w: plan.batch_files(w.study),
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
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
        stage="phes.pipeline.tables.study_table",
        study="{study}",
        cells=lambda w: as_setting(plan.cells(w.study)),
        caption="Each cell's keys, expected total cash flow and negative price frequency.",
    run:
        execute(input, output, params, log)


rule study_plot:
    """Plot a study along the keys that it sweeps."""
    input:
        rows=rules.study_table.output.rows,
        parameters=lambda w: plan.parameters(plan.cells(w.study)),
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
        stage="phes.pipeline.figures.plot_study",
        study="{study}",
        cells=lambda w: as_setting(plan.cells(w.study)),
        caption="Expected total cash flow over the keys that the study sweeps.",
    run:
        execute(input, output, params, log)
