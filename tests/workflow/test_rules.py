"""The table of rules: its released names, and what its functions ask for."""

import importlib
import inspect

import pytest

from firemaxent.pipeline.rules import WILDCARDS
from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.workflow import Workflow, listed

RELEASED = """
download_wumi download_prior simulate_wumi read_dataset read_outline assign_folds fit_fold
choose_model explain_model predict_study project_model write_projection plot_study plot_maps
plot_selection plot_weights plot_convergence write_prior_map write_map fit_model fit_booster
verify_forecast show_verification read_records select_value fit_value build_features
export_features fit_forest build_prior build_empirical plot_prediction plot_validation
plot_explanation plot_projection tabulate_evaluation write_report tabulate_selected
tabulate_features tabulate_inputs tabulate_fits tabulate_forests tabulate_claims time_solver
collect_timings tabulate_timings tabulate_speedups plot_timings apply_thresholds fit_jackknife
show_jackknife fit_replicates summarise_bootstrap show_bootstrap export_features_if_few
index_evaluate index_figures index_problem
"""
PAPER = {"prior": {"kind": "published"}, "evaluate": {"bootstrap": {}}}
RECORDS = {"path": "o.csv", "by": "cause"}
LAYERS = {"grid": {"like": "a"}, "layers": {"a": "a.tif"}, "outline": "o.gpkg"}
MANY = {"data": {"kind": "layers", "occurrences": RECORDS, **LAYERS}}


@pytest.fixture(scope="module")
def rules():
    workflows = (
        Workflow(load_study(study), value)
        for study, value in ((PAPER, None), (MANY, None), (MANY, "a"))
    )
    return {name: rule for workflow in workflows for name, rule in workflow.rules.items()}


def test_every_rule_of_the_releases_is_still_there(rules):
    assert not set(RELEASED.split()) - rules.keys()


def test_each_function_asks_only_for_what_its_job_gives(rules):
    for rule in rules.values():
        module = importlib.import_module(f"firemaxent.pipeline.jobs.{rule.module}")
        asked = inspect.signature(getattr(module, rule.function or rule.name)).parameters
        wildcards = [name for name in WILDCARDS if f"{{{name}}}" in listed(rule.writes)[0]]
        given = {"study", "files", "threads", "scheduler", "made_from", "hashes"}
        assert not asked.keys() - given - {*wildcards, *rule.options}, rule.name
        assert "study" in asked or not rule.settings, f"{rule.name} reruns for no reason"
