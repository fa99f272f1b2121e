from phes.collector import collect_seldom
from phes.pipeline.plan import GUIDE, as_setting, plan_or_exit
from phes.pipeline.rules import (
    claim,
    drop_overheads,
    execute,
    forget_when_forced,
    load_libraries,
    name_python_safely,
    open_report_on,
    rerun_when_out_of_date,
)
from phes.pipeline.setting import Setting

collect_seldom()
# phes reads the config files itself, more strictly than `configfile:` would.
plan = plan_or_exit(workflow.config_settings.configfiles, workflow.config_settings.config or {})
RESULTS = plan.results
ANSWERS = f"{RESULTS}/solves/.answers"
REPLAYED = f"{RESULTS}/appraisal/.answers"
# The report would show Snakemake's own copy unescaped, and its provenance page has the config.
config.clear()
name_python_safely()


report: str(GUIDE)


onstart:
    claim(RESULTS)
    load_libraries(workflow)
    drop_overheads(workflow)
    forget_when_forced(workflow, ["compile_kernels", "solve"], ANSWERS)
    forget_when_forced(workflow, ["replay_designs"], REPLAYED)


def everything(wildcards):
    """Only a run of everything keeps the front page up to date, and so has it in its report."""
    if plan.front_page in (targets := plan.result_targets()):
        open_report_on(workflow, plan.front_page)
    return targets


rule all:
    default_target: True
    input:
        everything,
        f"{RESULTS}/provenance.json",


rule dissertation:
    input:
        plan.dissertation_targets(),


rule robustness:
    input:
        plan.robustness_targets(),


include: "workflow/rules/common.smk"
include: "workflow/rules/records.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/operation.smk"
include: "workflow/rules/appraisal.smk"
include: "workflow/rules/dissertation.smk"


rule provenance:
    """Record what the results were made from."""
    input:
        results=lambda w: plan.asked_for(workflow.dag_settings.targets),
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


rerun_when_out_of_date(workflow, RESULTS)
