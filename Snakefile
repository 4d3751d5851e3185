from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/problem.smk"
include: "workflow/rules/fit.smk"


rule all:
    """The problem, the fits, every figure and table, and the timings."""
    default_target: True
    input:
        PROBLEM.values(),
        FITS,


rule problem:
    """The features, the prior and the empirical distribution."""
    input:
        PROBLEM.values(),
