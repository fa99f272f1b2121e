from phes.pipeline.job import run
from phes.pipeline.tables import format_table

run(format_table, snakemake, caption=snakemake.params.caption)
