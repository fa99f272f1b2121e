from phes.pipeline.catalogue import catalogue


rule table:
    """Write one table of the catalogue in every format."""
    input:
        comparison=f"{RESULTS}/comparisons/{{name}}.parquet",
        code=plan.code("tables"),
    output:
        **table_files(
            f"{RESULTS}/tables/{{name}}",
            lambda w: plan.item("tables", w.name).chapter,
            item="{name} (table)",
        ),
    log:
        f"{RESULTS}/logs/table/{{name}}.log",
    wildcard_constraints:
        name="|".join(catalogue()["tables"]),
    resources:
        **SMALL,
    params:
        caption=lambda w: plan.item("tables", w.name).caption,
    script:
        "../scripts/table.py"


use rule table as scorecard with:
    input:
        comparison=f"{RESULTS}/comparisons/scorecard.parquet",
        code=plan.code("tables"),
    output:
        **table_files(f"{RESULTS}/scorecard", "Scorecard", item="scorecard"),
    log:
        f"{RESULTS}/logs/scorecard.log",
    params:
        caption=plan.item("tables", "scorecard").caption,


rule provenance:
    """Record the config, the package versions and the inputs' checksums."""
    input:
        unpack(lambda w: plan.provenance_inputs()),
        code=plan.code("tables"),
    output:
        record=f"{RESULTS}/provenance.json",
        html=reported(f"{RESULTS}/provenance.html", "Provenance", item="provenance"),
    log:
        f"{RESULTS}/logs/provenance.log",
    resources:
        **SMALL,
    params:
        job=lambda w: plan.provenance_job(),
        caption="The package versions, the checksum of each input file, and the config.",
    script:
        "../scripts/provenance.py"
