from phes.pipeline.job import claim, name_python_safely
from phes.pipeline.plan import plan_or_exit

# phes reads the config files itself, more strictly than `configfile:` would.
plan = plan_or_exit(workflow.config_settings.configfiles, workflow.config_settings.config or {})
RESULTS = plan.results
# The report would show Snakemake's own copy unescaped, and its provenance page has the config.
config.clear()
name_python_safely()


report: "workflow/report/workflow.rst"


onstart:
    claim(RESULTS)


rule all:
    default_target: True
    input:
        plan.all_targets(),


rule dissertation:
    input:
        plan.dissertation_targets(),


rule robustness:
    input:
        plan.robustness_targets(),


include: "workflow/rules/common.smk"
include: "workflow/rules/records.smk"
include: "workflow/rules/parameters.smk"
include: "workflow/rules/chains.smk"
include: "workflow/rules/solves.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/questions.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
