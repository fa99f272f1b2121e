from phes.pipeline.job import run
from phes.pipeline.records import read

run(read, snakemake)
