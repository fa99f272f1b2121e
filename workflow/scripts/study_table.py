from phes.pipeline.job import run
from phes.pipeline.solves import collect

run(collect, snakemake)
