from phes.pipeline.job import run
from phes.pipeline.solves import compile_kernels

run(compile_kernels, snakemake)
