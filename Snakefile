# Snakemake's workflow catalogue looks for the workflow under this name.
include: "workflow/Snakefile"
