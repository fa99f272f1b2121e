# Snakemake applies this to every run, and looks for it only here, beside the Snakefile.

# Outputs are written atomically, so a killed run can simply go on.
rerun-incomplete: true
# The workflow takes its own lock, which a killed run cannot leave behind.
nolock: true
# The default scheduler starts a solver process before every job.
scheduler: greedy
