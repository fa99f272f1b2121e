from phes.pipeline.figures import plot_study
from phes.pipeline.job import run

run(plot_study, snakemake)
