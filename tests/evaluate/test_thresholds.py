"""Java's thresholds: against a search of every value, and on a study's map."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from evaluate.landscape import FOREST, SIDE, evaluate, landscape
from hypothesis import given
from hypothesis import strategies as st

from firemaxent import InputError, Maxent, simulate_species, thresholds
from firemaxent.data.layers.study_grid import cell_areas
from firemaxent.evaluate.prediction import predict_study
from firemaxent.evaluate.thresholds import RULES, RateMap, _square_km, apply_thresholds
from firemaxent.landscape.grid import Grid
from firemaxent.output.tables.uncertainty import threshold_tables
from firemaxent.study.evaluation_settings import ProjectionSettings
from firemaxent.study.projection import project


def searched(presences, background):
    """Each rule as its name says it, tried at every value."""
    values, raw = sorted(set(background)), background / background.sum()
    omission = {v: np.mean(presences < v) for v in values}
    area = {v: np.mean(background >= v) for v in values}
    total = {v: 100 * (background[background < v].sum() + v) / background.sum() for v in values}
    size = np.exp(-raw @ np.log(raw)) / len(raw)

    def least(loss):
        return min(values, key=lambda v: round(loss(v), 10))

    return {
        "minimum_presence": max(v for v in values if omission[v] == 0),
        "percentile_10": max(v for v in values if omission[v] <= 0.1),
        "max_sum": least(lambda v: -(1 - omission[v]) - (1 - area[v])),
        "equal_rates": least(lambda v: abs((1 - omission[v]) - (1 - area[v]))),
        "balance": least(lambda v: 6 * omission[v] + total[v] / 25 + 1.6 * area[v]),
        "equal_entropy": next((v for v in values if area[v] < size - 1e-9), np.nan),
    } | {f"cumulative_{n}": next((v for v in values if total[v] >= n), np.nan) for n in (1, 5, 10)}


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(0, 3))
def test_each_rule_picks_what_a_search_picks(seed, count, digits):
    random = np.random.default_rng(seed)
    background = np.exp(random.normal(size=80).round(digits))  # with ties
    presences = random.choice(background, count, p=background / background.sum())
    found = dict(zip(RULES, RateMap(presences, background, np.ones(80)).thresholds(), strict=True))
    assert found == pytest.approx(searched(presences, background), nan_ok=True)


def test_a_larger_cell_counts_as_several():
    random = np.random.default_rng(0)
    background, area = np.exp(random.normal(size=200)), random.integers(1, 6, 200)
    presences = random.choice(background, 50, p=background / background.sum())
    weighted = RateMap(presences, background, 1.0 * area).thresholds()
    repeated = RateMap(presences, background.repeat(area), np.ones(area.sum())).thresholds()
    for rule in ("max_sum", "equal_rates", "equal_entropy"):
        assert weighted[[*RULES].index(rule)] == repeated[[*RULES].index(rule)]


def test_the_table_is_what_applying_its_thresholds_gives():
    (X, y), (X_test, y_test) = simulate_species(), simulate_species(seed=1)
    model = Maxent("lq").fit(X, y)
    table = thresholds(model, X, y, test=(X_test, y_test))
    for line in table.itertuples():
        seen, other = (model.suitability(each) >= line.threshold for each in (X, X_test))
        assert (line.area, line.omission) == pytest.approx((seen.mean(), 1 - seen[y == 1].mean()))
        assert line.held_out_area == pytest.approx(other.mean())
        assert line.held_out_omission == pytest.approx(1 - other[y_test == 1].mean())
    pd.testing.assert_frame_equal(thresholds(model.model_, X, y, test=(X_test, y_test)), table)
    with pytest.raises(InputError, match="fitted on other data"):
        thresholds(model, X_test, y_test)


def test_a_studys_maps_have_the_areas_and_omissions_of_its_table(planted):
    dataset, model = planted.dataset, planted.model
    present = predict_study(model, dataset)
    projections = [
        project(model, dataset, present, name, ProjectionSettings(add={"heat": added}))
        for name, added in (("same", 0), ("warmer", 1))
    ]
    record = apply_thresholds(model, present["rate"], planted.folds, planted.choice, projections)
    study, same, warmer = map(record.bands, [present["rate"], *(p.rate for p in projections)])
    occupied = (dataset.counts.reshape(12, -1) > 0).sum(axis=0)
    changes = record.projected.set_index(["projection", "rule"]).to_dict("index")
    lines = record.rules.set_index("rule").to_dict("index")
    for rule, line in lines.items():
        assert line["square_km"] == pytest.approx(study[rule].sum(), rel=1e-4)  # cells of 1 km²
        assert line["omission"] == pytest.approx(1 - np.average(study[rule], weights=occupied))
        assert (same[rule] == study[rule]).all()
        assert changes["warmer", rule]["gained"] == pytest.approx(
            (warmer[rule] > study[rule]).mean()
        )
        assert changes["warmer", rule]["lost"] == 0
    assert changes["warmer", "max_sum"]["gained"] > 0.1
    assert lines["percentile_10"]["held_out_omission"] == pytest.approx(0.1, abs=0.04)


def test_a_forest_omits_more_of_the_occurrences_that_it_never_saw():
    forested = evaluate(landscape(1.0, months=1, fires=150), FOREST, models=["elastic_net_1"])
    dataset, model = forested.dataset, forested.model
    rate = predict_study(model, dataset)["rate"]
    record = apply_thresholds(model, rate, forested.folds, forested.choice)
    line = record.rules.set_index("rule").loc["max_sum"]
    assert line["held_out_omission"] > line["omission"] + 0.05


def test_a_flat_map_and_a_place_outside_the_study_leave_gaps_in_the_tables(planted):
    dataset, model = planted.dataset, replace(planted.model, features=())
    present = predict_study(model, dataset)
    elsewhere = project(model, dataset, present, "far", ProjectionSettings(add={"heat": 1}))
    elsewhere = replace(elsewhere, present=np.full(SIDE**2, np.nan))
    record = apply_thresholds(model, present["rate"], planted.folds, planted.choice, [elsewhere])
    tables = threshold_tables(record)
    assert [row[2] for row in tables["thresholds"].rows] == [1] * 5 + [None] * 4
    assert tables["projected_areas"].header == ["Projection", "Rule", "Area", "km²"]
    assert np.isnan(record.bands(present["rate"])["equal_entropy"]).all()


def test_a_grid_of_degrees_has_the_earths_area(planted):
    grid = Grid("EPSG:4326", (-180, -90, 180, 90), (SIDE, SIDE))
    xy = np.stack([axis.ravel() for axis in np.meshgrid(*grid.centres())], axis=1)
    earth = replace(planted.dataset, grid=grid, cell_xy=xy, area=cell_areas(grid, xy))
    assert _square_km(earth) == pytest.approx(510.07e6, rel=0.01)
