from phes.pipeline.figures import draw
from phes.pipeline.job import run

run(draw, snakemake, name=snakemake.wildcards.name)
