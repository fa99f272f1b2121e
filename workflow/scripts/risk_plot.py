from phes.pipeline.figures import plot_risk
from phes.pipeline.job import run

run(plot_risk, snakemake)
