# Snakemake applies this to every run, and looks for it only here, beside the Snakefile.

# Outputs are written atomically, so a killed run can simply go on.
rerun-incomplete: true
# The workflow takes its own lock, which a killed run cannot leave behind.
nolock: true
# The default scheduler starts a solver process before every job.
scheduler: greedy
# Receipts tell what is out of date, by content: see src/phes/pipeline/receipts.py.
rerun-triggers: [mtime]
# A rule's body only hands its job to a process of its own, and needs no second Snakemake.
force-use-threads: true
report-metadata: ../../workflow/report/metadata.yaml
