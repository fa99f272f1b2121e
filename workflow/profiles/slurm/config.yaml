# Run on a Slurm cluster: phes run --profile slurm
# Every rule declares its own memory and run time. For an account or a partition, add
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
# Seconds to wait for a file written on another node to show on this one.
latency-wait: 60
