from phes.pipeline.job import run
from phes.pipeline.questions import assess_risk

run(assess_risk, snakemake)
