from phes.pipeline.figures import plot_backtest
from phes.pipeline.job import run

run(plot_backtest, snakemake)
