from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/problem.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/timing.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/report.smk"


rule problem:
    """The features, the prior and the empirical distribution."""
    input:
        PROBLEM.values(),


rule figures:
    """Every fit, figure, map and table but the timings."""
    input:
        FITS,
        FIGURES,
        MAPS,
        TABLES,


rule timings:
    """The paper's Table 1, as tables and a figure."""
    input:
        TIMING_RESULTS,


rule evaluate:
    """A model chosen by cross-validation, with its scores, its projections and report.html."""
    input:
        REPORT,
        PROJECTION_MAPS,
        rules.tabulate_evaluation.output,


rule all:
    """The whole paper."""
    default_target: True
    input:
        rules.figures.input,
        rules.timings.input,
