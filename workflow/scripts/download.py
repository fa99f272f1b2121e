from phes.pipeline.job import run
from phes.pipeline.records import download

run(download, snakemake)
