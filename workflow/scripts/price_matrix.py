from phes.pipeline.job import run
from phes.pipeline.tables import price_matrix

run(price_matrix, snakemake, caption=snakemake.params.caption)
