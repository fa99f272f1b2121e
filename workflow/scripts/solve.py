from phes.pipeline.job import run
from phes.pipeline.solves import solve_batch

run(solve_batch, snakemake, threads=snakemake.threads)
