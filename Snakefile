# Snakemake's workflow catalogue looks for the workflow under this name.
include: "workflow/Snakefile"


rule default:
    """An included file cannot set the default target."""
    input:
        rules.all.input,
