# SLURM, through snakemake-executor-plugin-slurm. The rules give their own threads, memory and time.
executor: slurm
jobs: 50
retries: 2 # each with twice the memory and time; a fit carries on from its checkpoint
rerun-incomplete: true
keep-going: true
latency-wait: 60 # seconds for a node's files to show on a shared file system

# If your cluster has no defaults for these:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# If it has no accounting database:
# slurm-status-command: squeue
