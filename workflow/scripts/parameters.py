from phes.pipeline.job import run
from phes.pipeline.records import provide_parameters

run(provide_parameters, snakemake)
