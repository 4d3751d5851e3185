# Any other scheduler, through snakemake-executor-plugin-cluster-generic. The three commands are
# for PBS Professional and OpenPBS: for another, copy this folder and change them.
executor: cluster-generic
jobs: 50
retries: 2 # each with twice the memory and time; a fit carries on from its checkpoint
rerun-incomplete: true
keep-going: true
latency-wait: 60 # seconds for a node's files to show on a shared file system

# It must print the job's ID. `runtime` is in minutes, and `exclusive` is 1 for a timing job.
cluster-generic-submit-cmd: >-
  qsub -V -N {rule} -j oe -o .snakemake/log/
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$((60 * {resources.runtime}))
  -l place=$([ {resources.exclusive} = 1 ] && echo excl || echo free)
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: qdel
default-resources:
  exclusive: 0
