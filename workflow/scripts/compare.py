from phes.pipeline.comparisons import compare
from phes.pipeline.job import run

run(compare, snakemake, name=snakemake.wildcards.name)
