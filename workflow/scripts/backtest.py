from phes.pipeline.job import run
from phes.pipeline.questions import replay

run(replay, snakemake)
