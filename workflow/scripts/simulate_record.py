from phes.pipeline.job import run
from phes.pipeline.records import simulate

run(simulate, snakemake)
