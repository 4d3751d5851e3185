"""A study in which a layer names several groups."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import UNIFORM, evaluate, landscape

from firemaxent import GroupLasso, fit_path
from firemaxent.evaluate.explain import permutation_importance
from firemaxent.landscape.landscape import Feature
from firemaxent.model.penalties import penalty_of
from firemaxent.model.planning import design_study, groups_of
from firemaxent.model.settings import FeatureClasses
from firemaxent.output.plots.explanation import plot_importance
from firemaxent.output.plots.paths import plot_selection, plot_weights
from firemaxent.output.tables.fits import selected_table
from firemaxent.output.tables.inputs import features_table
from firemaxent.pipeline.fitting import load_penalty
from firemaxent.study.columns import load_columns, save_columns
from firemaxent.study.selection import group_entries

DRYING = '=Drying, "été"'
LAYERS = (
    Feature("heat", "Weather", other_groups=(DRYING,)),
    Feature("wind", "Weather"),
    Feature("slope", "Land", other_groups=(DRYING,)),
)


@pytest.fixture(scope="module")
def study():
    dataset = replace(landscape(1.0, months=1), features=LAYERS)
    return evaluate(dataset, UNIFORM, models=["group_lasso"])


def test_a_product_is_in_each_pair_of_its_layers_groups(study):
    design = design_study(study.dataset, FeatureClasses(classes="qp"))
    groups = dict(zip(design.names, groups_of(design, study.dataset), strict=True))
    assert groups["heat^2"] == ("Weather", DRYING)
    assert groups["heat*wind"] == ("Weather", f"{DRYING} × Weather")
    assert len(groups["heat*slope"]) == 4


def test_the_penalty_overlaps_only_where_the_groups_do(study, tmp_path):
    save_columns(study.design, groups_of(study.design, study.dataset), tmp_path / "features.csv")
    penalty = load_penalty("group_lasso", tmp_path / "features.csv")
    assert penalty.groups == ((0, 1), (0, 2), (2,))
    assert isinstance(penalty_of("group_lasso", [("a",), ("b",), ("a",)]), GroupLasso)
    path = fit_path(study.problem, penalty, t=[study.model.about["t"]])
    assert study.model.about["objective"] == pytest.approx(path.objective[0], abs=2e-8)


def test_tables_and_figures_name_every_group(study, tmp_path):
    save_columns(study.design, groups_of(study.design, study.dataset), tmp_path / "features.csv")
    columns = load_columns(tmp_path / "features.csv")
    penalty = load_penalty("group_lasso", tmp_path / "features.csv")
    paths = {"group_lasso": fit_path(study.problem, penalty, ratios=np.geomspace(1, 0.001, 12))}
    entries = group_entries(paths["group_lasso"].weights, [column.groups for column in columns])
    assert entries["Weather"] == entries[DRYING] == 1 < entries["Land"]
    for table in selected_table(paths, columns), features_table(study.dataset):
        assert tuple(table.rows[0][:2]) == (f"Weather, {DRYING}", "heat")
    assert len(plot_selection(paths, columns).axes[0].get_legend().texts) == 3
    [legend] = plot_weights(paths, columns).legends
    assert [text.get_text() for text in legend.texts] == ["Weather", "Land"]


def test_a_layer_is_shuffled_with_each_of_its_groups(study):
    lines = permutation_importance(study.folds, study.choice, 0)
    lost = lines[lines["kind"] == "group"].set_index("name")["auc_lost"].to_dict()
    assert min(lost["Weather"], lost[DRYING]) > 0.1 > 10 * abs(lost["Land"])
    by_group = plot_importance(lines, False).axes[1]
    assert len({bar.get_facecolor() for bar in by_group.patches}) == 3
