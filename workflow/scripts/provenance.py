from phes.pipeline.job import run
from phes.pipeline.tables import provenance

run(provenance, snakemake, caption=snakemake.params.caption)
