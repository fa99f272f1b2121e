def batch_runs(wildcards):
    designs = plan.designs(wildcards.study, wildcards.batch)
    return plan.studies[wildcards.study].runs(designs)


def batch_cells(wildcards):
    return [cell for run in batch_runs(wildcards) for cell in run.cells()]


rule appraisal_years:
    """Find the years that every design can be replayed on."""
    input:
        records=lambda w: plan.records(plan.studies[w.study].appraised_cells()),
    output:
        years=f"{RESULTS}/appraisal/{{study}}/years.json",
    log:
        f"{RESULTS}/logs/appraisal_years/{{study}}.log",
    priority: 2
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.designs.choose_years",
        study="{study}",
        runs=lambda w: Setting(plan.studies[w.study].runs()),
        wanted=lambda w: Setting(plan.studies[w.study].analyses.appraise.years),
        sources=lambda w: plan.entries(plan.studies[w.study].appraised_cells()),
    run:
        execute(input, output, params, log)


rule replay_designs:
    """Replay one batch of an appraisal's designs on those years."""
    input:
        records=lambda w: plan.records(batch_cells(w)),
        years=rules.appraisal_years.output.years,
        after=lambda w: plan.kernels(plan.designs(w.study, w.batch)),
    output:
        batch=f"{RESULTS}/appraisal/{{study}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/replay_designs/{{study}}/{{batch}}.log",
    priority: 1
    threads: 2
    resources:
        mem_mb=lambda w: plan.design_resources(w.study, w.batch)["mem_mb"],
        runtime=lambda w: plan.design_resources(w.study, w.batch)["runtime"],
    params:
        stage="phes.pipeline.designs.replay_batch",
        runs=lambda w: Setting(batch_runs(w)),
        sources=lambda w: plan.entries(batch_cells(w)),
    run:
        execute(input, output, params, log, answers=REPLAYED, threads=threads)


rule appraisal:
    """Value every design, and write the page and the workbook."""
    input:
        batches=lambda w: plan.design_files(w.study),
        years=rules.appraisal_years.output.years,
        parameters=lambda w: plan.parameters(plan.studies[w.study].designs_in_markets()),
        records=lambda w: plan.records(plan.studies[w.study].appraised_cells()),
    output:
        table=reported(
            f"{RESULTS}/appraisal/{{study}}.csv",
            "Your studies",
            study="{study}",
            shows="appraisal table",
        ),
        by_year=f"{RESULTS}/appraisal/{{study}}.years.csv",
        by_scenario=f"{RESULTS}/appraisal/{{study}}.scenarios.csv",
        cash_flows=f"{RESULTS}/appraisal/{{study}}.cash_flows.csv",
        workbook=f"{RESULTS}/appraisal/{{study}}.xlsx",
        page=reported(
            f"{RESULTS}/appraisal/{{study}}.html",
            "Your studies",
            study="{study}",
            shows="appraisal",
        ),
    log:
        f"{RESULTS}/logs/appraisal/{{study}}.log",
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.appraisal.appraise",
        study="{study}",
        candidates=lambda w: Setting(plan.studies[w.study].candidates),
        sources=lambda w: plan.entries(plan.studies[w.study].appraised_cells()),
        caption="What each design earns on years that its policy had not seen, and what it is worth.",
    run:
        execute(input, output, params, log)
