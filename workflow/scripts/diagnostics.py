from phes.pipeline.figures import diagnose
from phes.pipeline.job import run

run(diagnose, snakemake)
