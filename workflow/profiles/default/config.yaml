# Snakemake applies this by itself, and the command line overrules it.
# Not `code`, which goes by the script's date: the results record a hash of their code.
rerun-triggers: [mtime, params, input, software-env]
rerun-incomplete: true
# The default starts a solver of integer programs whenever a job ends, to save temporary files.
scheduler: greedy
