"""The workflow's rules and targets: what each job reads, writes and depends on.

Snakemake makes a rule of each entry, and the job of a value of `by` calls the same functions.
Snakemake imports this: keep it light.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from firemaxent.pipeline import evaluation, plan
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.resources import Request, fit_threads, requests
from firemaxent.pipeline.settings import Study, with_by

# A file, a list of them, or a function that takes the job's wildcards and returns them.
Names: TypeAlias = "str | Sequence[Names] | Callable[..., Names]"

WILDCARDS = {
    "model": r"elastic_net_[0-9.]+|group_lasso|linf",
    "solver": r"[a-z_]+",
    "season": r"dry|wet|all",
    "figure": r"figure2_elastic_net|figure3_group_lasso_linf",
    "projection": r"[\w.+-]+",
    "suffix": r"tif|csv|nc",
    "value": r"[A-Za-z0-9][\w.-]*",
    "target": r"evaluate|figures|problem",
    **dict.fromkeys(("fold", "first", "last"), r"\d+"),
}
INDEXES = {"evaluate": "report", "figures": "figures", "problem": "problem"}  # each target's page


@dataclass(frozen=True)
class Rule:
    """A kind of job. Its function may name as parameters `study`, `files`, `threads`,
    `scheduler`, `made_from`, its wildcards and its `options`.
    """

    module: str  # in pipeline/jobs/
    name: str
    reads: Names  # the results of other rules
    writes: Names
    settings: str = ""  # the keys of the study that it may read, with spaces between them
    cost: str = "small"  # a key of resources.COSTS
    options: Mapping[str, object] = field(default_factory=dict)  # plain data, or such a function
    sources: Names = ()  # the user's files
    optional: Sequence[str] = ()  # outputs that only some data give
    study: Study | None = None  # to take its settings from, if not the user's
    function: str | None = None  # by default its name
    code: Mapping[str, str] = field(default_factory=dict)  # the choices for `fingerprint`
    wide: bool = False  # whether it fits feature classes
    threads: int | Request = 1
    priority: int = 0  # long jobs first, so that the cores finish together
    download: str | None = None  # the file that it fetches

    def resources(self, study: Study) -> dict[str, Request | int | str]:
        """Return what its jobs ask of a scheduler."""
        if self.name != "time_solver":
            return {**requests(self.cost, self.wide)}
        asked = requests(self.cost, self.wide, study.timing.max_seconds)
        return {**asked, "exclusive": 1, "slurm_extra": "--exclusive"}


def rules(study: Study, f: Files) -> Iterator[Rule]:
    """Yield the rules that make a study's results, or with `by` those of the folder of `f`."""
    yield from _reading(study, f)
    if with_by(study) and f.folder == f.home:
        yield from _values(study, f)
    else:
        for part in _problem, _paths, _timings, _evaluation, _outlook, _uncertainty, _report:
            yield from part(study, f)


def targets(study: Study, f: Files) -> dict[str, Names]:
    """Return the files that each target asks for."""
    if with_by(study) and f.folder == f.home:
        return {name: [f"{f.home}/{page}.html"] for name, page in INDEXES.items()}
    # Only the data tell whether feature classes are few enough to export, so a note says if so.
    export: Names = f.features
    if study.feature_classes is not None or study.recipe != "paper":
        export = f.features_note
    also = export if f.folder == f.home else []
    figures = "figure1_study", *plan.map_figures(study), "figure4_selection", "weights"
    maps = [f"{model}_{kind}" for model in study.models for kind in ("probability", "relative")]
    shown = [*f.figure(*figures, "convergence"), *f.table(*plan.tables(study))]
    suffixes = [*evaluation.projection_maps(study.data, study.project).items()]
    suffixes += [(name, "nc") for name, projection in study.project.items() if projection.time]
    projections = [f.map(f"projection_{name}", suffix) for name, suffix in suffixes]
    outlook = [f.outlook, f.hindcast, f.outlook_page] if study.forecast else []
    return {
        "problem": [f.problem, export, f.table("inputs")],
        "figures": [also, _all_fits(study, f), shown, list(map(f.map, ["prior", *maps]))],
        "timings": [also, f.figure("timings"), f.table(*plan.timing_tables(study))],
        "evaluate": [also, f.report, projections, f.table("ranking"), outlook],
    }


def _reading(study: Study, f: Files) -> Iterator[Rule]:
    rule, whole = partial(Rule, "reading"), [f.whole, f.whole_layers]
    for file in plan.data_downloads(study):
        yield rule("download_wumi", [], f.receipt(file), "data.record", "read", download=file)
    for file in plan.prior_downloads(study):
        yield rule("download_prior", [], f.receipt(file), "prior", download=file)
    table, kind = plan.simulated_table(study), study.data.kind
    size = {"table": table, "size": plan.simulated_size(study)}
    yield rule("simulate_wumi", [], table, "seed", "read", size)
    reader = partial(
        rule,
        cost="read",
        sources=lambda: plan.own_files(study),
        study=study.replace(data=plan.reader_settings(study)),
        code={"kind": kind},
    )
    tables = [table] if kind == "simulated" else plan.data_downloads(study)
    fetched = tables if kind == "simulated" else list(map(f.receipt, tables))
    prepared = "empirical history fire_year_start evaluate.test"
    if not with_by(study):
        yield reader("read_dataset", fetched, whole, f"data {prepared}", options={"tables": tables})
    else:
        yield reader("read_records", [], [whole, f.records], "data")
    if f.folder != f.home:
        rows = plan.value_rows(study)
        yield rule("select_value", [whole, f.records], _data(f), prepared, options=rows)
    if f.bias and (f.folder != f.home or not with_by(study)):
        fetched = list(map(f.receipt, plan.prior_downloads(study)))
        bias = partial(rule, sources=lambda: plan.bias_files(study), cost="stream")
        yield bias("read_bias", [_data(f), fetched], f.bias, "prior")
    if f.outline:
        outline = partial(plan.outline_files, study)
        yield rule("read_outline", whole, f.outline, "data.outline", sources=outline)


def _values(study: Study, f: Files) -> Iterator[Rule]:
    """`Workflow` gives the job of a value the inputs, settings and code of all that it calls."""
    rule, by = partial(Rule, "values"), with_by(study)
    assert by
    fewest = by.min_records or study.evaluate.folds
    fit = partial(rule, wide=study.feature_classes is not None, threads=fit_threads(study.dask))
    yield fit("fit_value", [], f.outcome, cost="value")

    def outcomes(target: str) -> list[str]:
        from firemaxent.landscape.records import Records  # loads NumPy

        values = [value for value in Records.load(f.records).values if value.used >= fewest]
        return [f.outcome.format(value=value.folder, target=target) for value in values]

    for target, name in INDEXES.items():
        page, table = f"{f.home}/{name}.html", "models" if target == "evaluate" else target
        reads = [f.whole, f.whole_layers, f.records, partial(outcomes, target)]
        options = {"target": target, "page": page, "table": table, "fewest": fewest}
        options["templates"] = evaluation.templates_hash()
        index = partial(rule, options=options, function="write_index")
        yield index(f"index_{target}", reads, [page, f.table(table)], "name")


def _problem(study: Study, f: Files) -> Iterator[Rule]:
    rule, data = partial(Rule, "problem", cost="stream"), _data(f)
    yield rule("build_features", _seen(study, f), [f.design, f.columns], "feature_classes")
    yield rule("export_features", [_seen(study, f), f.design], f.features)
    note = partial(rule, optional=[f.features])
    yield note("export_features_if_few", [_seen(study, f), f.design], f.features_note, "recipe")
    settings = "seed evaluate.folds evaluate.by evaluate.block_size"
    yield rule("assign_folds", data, f.blocks, settings, cost="small")
    yield rule("fit_forest", data, f.forest, "prior seed", priority=3)
    yield rule("fit_booster", [data, f.blocks], f.booster, "prior seed", cost="evaluate")
    yield rule("build_prior", [data, f.bias, f.forests, f.boosters], f.prior, priority=3)
    yield rule("build_empirical", data, f.empirical, cost="small")


def _paths(study: Study, f: Files) -> Iterator[Rule]:
    rule, data = partial(Rule, "paths"), _data(f)
    fit = partial(Rule, "solving", wide=study.feature_classes is not None, priority=2)
    fit = partial(fit, code={"solver": "{solver}"}, threads=fit_threads(study.dask))
    yield fit("fit_model", f.problem, f.fit, "path stopping tol", "fit")

    def shown(models: Sequence[str]) -> list[str]:
        """Figures and tables show the fits of the first solver."""
        return [f.fit.format(model=model, solver=study.solvers[0]) for model in models]

    def view(name: str, fits: Names, reads: Names, writes: Names, *more: str) -> Rule:
        settings, cost = more or ("", "small")
        return rule(name, [reads, fits], writes, settings, cost, {"fits": fits}, priority=1)

    selecting, every = shown(plan.selecting_models(study)), _all_fits(study, f)
    mapped, named = plan.map_figures(study), [data, f.columns]
    yield rule("plot_study", [data, f.prior, f.outline], f.figure("figure1_study"))
    reads, figure = [f.problem, f.outline], f.figure("{figure}")
    yield view("plot_maps", lambda figure: shown(mapped[figure]), reads, figure, "maps", "stream")
    yield view("plot_selection", selecting, named, f.figure("figure4_selection"))
    yield view("plot_weights", shown(study.models), named, f.figure("weights"))
    yield view("plot_convergence", every, data, f.figure("convergence"))
    yield rule("write_prior_map", [data, f.prior], f.map("prior"))
    maps = [f.map("{model}_probability"), f.map("{model}_relative")]
    yield view("write_map", lambda model: shown([model]), f.problem, maps, "maps", "stream")
    yield view("tabulate_selected", selecting, named, f.table("table2_selected"))
    yield rule("tabulate_features", _seen(study, f), f.table("features"), cost="stream")
    yield rule("tabulate_inputs", data, f.table("inputs"))
    yield view("tabulate_fits", every, data, f.table("fits"))
    yield rule("tabulate_forests", [data, f.forests], f.table("forests"))
    reads = [f.problem, f.forests]
    yield view("tabulate_claims", shown(study.models), reads, f.table("claims"), "", "stream")


def _timings(study: Study, f: Files) -> Iterator[Rule]:
    rule, reads = partial(Rule, "paths"), [_data(f), f.timings]
    timed = partial(Rule, "solving", wide=study.feature_classes is not None)
    timed = partial(timed, study=study.replace(path=study.timing.path or study.path))
    settings = "path timing.repeats timing.max_seconds"
    yield timed("time_solver", f.problem, f.timing, settings, "fit", code={"solver": "{solver}"})
    cells = [f.timing.format(model=m, solver=s) for m, s in plan.timing_cells(study)]
    yield rule("collect_timings", cells, f.timings, options={"cells": cells})
    yield rule("tabulate_timings", [reads, f.columns], f.table("table1_timings"))
    yield rule("tabulate_speedups", reads, f.table("speedups"))
    yield rule("plot_timings", reads, f.figure("timings"))


def _evaluation(study: Study, f: Files) -> Iterator[Rule]:
    rule, data = partial(Rule, "evaluation", cost="evaluate"), [_data(f), f.bias]
    fit = _fitting(study, "evaluation", "evaluate")
    settings = "prior seed feature_classes models path evaluate.min_ratio"
    yield fit("fit_fold", [data, f.blocks, f.boosters], f.fold, settings)
    reads, writes = (
        [f.problem, f.forests, f.boosters, f.folds],
        [f.models, f.coded_models, f.choice],
    )
    settings = "prior evaluate.model"
    yield fit("choose_model", reads, writes, settings, optional=[f.lambdas], threads=fit_threads())
    chosen = [data, f.coded_model, f.choice, f.folds]
    yield rule("explain_model", chosen, f.explanation, "seed")
    yield rule("predict_study", [data, f.coded_model], [f.prediction, f.map("prediction")])
    # A projection's files are checked only when it is asked for, so other targets do without.
    project = partial(rule, sources=lambda projection: plan.projection_files(study, projection))
    settings = "project.{projection}"
    yield project("project_model", [chosen, f.prediction], f.projection, settings)
    yield rule("verify_forecast", [data, f.coded_models], f.record("test"))


def _outlook(study: Study, f: Files) -> Iterator[Rule]:
    rule, data = partial(Rule, "outlook", cost="evaluate", priority=2), _data(f)
    fit = partial(rule, settings="forecast seed", wide=True, code={"solver": "newton"})
    if f.outlook:
        yield fit("fit_outlook_model", data, f.outlook_model)
        yield rule("issue_outlook", [data, f.outlook_model], f.outlook)
    if f.hindcast:
        yield fit("fit_hindcast_model", data, f.hindcast_model)
        yield rule("hindcast_test", [data, f.hindcast_model], f.hindcast)
    if f.outlook:
        reads = [data, f.outline, f.outlook_model, f.outlook, f.hindcast]
        templates = {"templates": evaluation.templates_hash()}
        yield rule("show_outlook", reads, f.outlook_page, "name", options=templates)


def _uncertainty(study: Study, f: Files) -> Iterator[Rule]:
    rule, fit = partial(Rule, "uncertainty"), _fitting(study, "refits", "refit")
    data, mapped = [_data(f), f.bias], [_data(f), f.prediction, f.outline]
    suffixes = evaluation.projection_maps(study.data, study.project)
    maps = [f.map("binary"), *(f.map(f"binary_{name}", end) for name, end in suffixes.items())]
    tables = f.table("thresholds", *["projected_areas"] * bool(study.project))
    reads: Names = [mapped, f.bias, f.coded_model, f.choice, f.folds, f.projections]
    writes = [f.record("thresholds"), maps, f.figure("binary"), tables]
    yield rule("apply_thresholds", reads, writes, "", "evaluate", {"maps": maps})

    # The jackknife's part 0 is on all the data.
    refitted, part = [data, f.design, f.prior, f.choice], f.record("jackknife/{fold}")
    reads = [refitted, lambda fold: f.folds[int(fold) - 1 : int(fold)]]
    yield fit("fit_jackknife", reads, part, "prior seed")
    parts = [part.format(fold=fold) for fold in range(len(f.folds) + 1)]
    writes = [f.record("jackknife"), f.figure("jackknife"), f.table("jackknife")]
    yield rule("show_jackknife", [data, parts], writes, options={"parts": parts})

    if bootstrap := study.evaluate.bootstrap:
        # Among collinear hinges, which one is selected says nothing.
        listed = [] if study.feature_classes is not None else plan.selecting_models(study)
        fit = partial(fit, study=study.replace(evaluate=study.evaluate.resampling()))
        batch, settings = f.record("bootstrap/{first}-{last}"), "prior seed path evaluate"
        yield fit("fit_replicates", refitted, batch, settings, options={"listed": listed})
        batches = [batch.format(first=first, last=last) for first, last in bootstrap.batches()]
        reads = [data, f.design, f.coded_model, f.explanation, batches]
        writes = [f.bootstrap, f.map("intervals")]
        options = {"batches": batches, "level": bootstrap.level}
        yield Rule("refits", "summarise_bootstrap", reads, writes, "seed", "refit", options)
        tables = f.table("selection", *["table2_stability", "table2_frequencies"] * bool(listed))
        figures = f.figure("intervals", "stability")
        yield rule("show_bootstrap", [mapped, f.bootstrap], [figures, tables])


def _report(study: Study, f: Files) -> Iterator[Rule]:
    rule, data, evaluate = partial(Rule, "report"), _data(f), study.evaluate
    mapped, explained = [data, f.outline], [data, f.explanation, f.bootstrap]
    pooled = {"pooled": bool(f.boosters)}
    yield rule("plot_prediction", [mapped, f.prediction], f.figure("prediction"), options=pooled)
    yield rule("plot_validation", [mapped, f.blocks, f.choice], f.figure("validation"))
    trees = {"trees": bool(f.forests or f.boosters)}
    yield rule("plot_explanation", explained, f.figure("importance", "responses"), options=trees)
    name = "projection_{projection}"
    yield rule("plot_projection", [mapped, f.projection, f.prediction], f.figure(name))
    yield rule("write_projection", [data, f.projection], f.map(name, "{suffix}"))
    tables = f.table("ranking", "candidates", "fold_scores", "chosen_weights", "importance")
    tables += f.table("response_curves")[:1]
    yield rule("tabulate_evaluation", [explained, f.model, f.choice], tables)
    tables = f.table("test_scores", "reliability", "by_year", "by_region")
    tested = f.figure("verification", "test_steps")
    yield rule("show_verification", [mapped, f.record("test")], [tested, tables])

    parts = {  # the records that the report shows, and the figures of each
        "blocks": ["prediction", "validation"],
        "choice": [],
        "explanation": ["importance", "responses"],
        **({"test": ["verification", "test_steps"]} if evaluate.test else {}),
        "thresholds": ["binary"],
        **({"jackknife": ["jackknife"]} if evaluate.jackknife else {}),
        **({"bootstrap": ["intervals", "stability"]} if evaluate.bootstrap else {}),
    }
    names = [name for figures in parts.values() for name in figures]
    names += [f"projection_{name}" for name in study.project]
    figures = [f.figure(name)[0] for name in names]
    reads = [
        data,
        f.bias,
        f.models,
        f.coded_model,
        list(map(f.record, parts)),
        f.projections,
        figures,
    ]
    options = {"figures": figures, "templates": evaluation.templates_hash()}
    yield rule("write_report", reads, f.report, " ".join(evaluation.REPORTED), options=options)


def _fitting(study: Study, module: str, cost: str) -> partial[Rule]:
    """Return the start of a rule that fits by Newton's method, on a sample if there are trees."""
    return partial(
        Rule,
        module,
        cost=cost,
        wide=study.feature_classes is not None,
        threads=1 if study.prior.kind == "boosted" else fit_threads(),
        code={"solver": "newton"},
    )


def _data(f: Files) -> list[str]:
    return [f.dataset, f.layers]


def _seen(study: Study, f: Files) -> list[str]:
    """Return the files behind a fit's layers. A history allows for the sampling bias."""
    return _data(f) + f.bias * study.history


def _all_fits(study: Study, f: Files) -> list[str]:
    return [f.fit.format(model=model, solver=solver) for model, solver in plan.fits(study)]
