include: "workflow/rules/common.smk"


report: plan.report_text(wiring.targets)


onstart:
    wiring.start()


rule all:
    default_target: True
    input:
        lambda w: plan.result_targets(),
        f"{RESULTS}/provenance.json",


rule dissertation:
    input:
        plan.dissertation_targets(),


rule robustness:
    input:
        plan.robustness_targets(),


include: "workflow/rules/records.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/operation.smk"
include: "workflow/rules/appraisal.smk"
include: "workflow/rules/dissertation.smk"


rule provenance:
    """Record what the results were made from."""
    input:
        results=lambda w: plan.asked_for(wiring.targets),
    output:
        record=f"{RESULTS}/provenance.json",
        html=reported(f"{RESULTS}/provenance.html", "Provenance", item="provenance"),
    log:
        f"{RESULTS}/logs/provenance.log",
    localrule: True
    resources:
        **SMALL,
    params:
        stage="phes.pipeline.provenance.provenance",
        config=Setting(plan.config.content),
        caption="The package versions, the checksums of the input files and the code, and the config.",
    run:
        execute(input, output, params, log)


wiring.watch_receipts()
