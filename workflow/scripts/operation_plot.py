from phes.pipeline.figures import plot_operation
from phes.pipeline.job import run

run(plot_operation, snakemake)
