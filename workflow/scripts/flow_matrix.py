from phes.pipeline.job import run
from phes.pipeline.tables import flow_matrix

run(flow_matrix, snakemake, cluster=snakemake.wildcards.cluster, caption=snakemake.params.caption)
