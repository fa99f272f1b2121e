from phes.pipeline.job import run
from phes.pipeline.questions import operate

run(operate, snakemake)
