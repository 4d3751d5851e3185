from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import SIDE, UNIFORM, evaluate, landscape

from firemaxent import InputError
from firemaxent.core.layers import Layers
from firemaxent.evaluate.prediction import predict_study
from firemaxent.landscape.landscape import Feature
from firemaxent.pipeline.settings import load_study
from firemaxent.section import plain
from firemaxent.study.maps import write_geotiff
from firemaxent.study.projection import project


def projected(run, dataset=None, **given):
    dataset = dataset or run.dataset
    study = {"data": {"kind": "simulated"}, "project": {"p": given}}
    present = predict_study(run.model, dataset)
    settings = load_study(study).project["p"]
    return project(run.model, dataset, present, "p", settings, run.fold_models)


def slope(model):
    heat = next(feature for feature in model.features if feature.name == "heat")
    return heat.weight / (heat.maximum - heat.minimum)


def rasters(dataset, folder, values):
    files = {feature.name: str(folder / f"{feature.name}.tif") for feature in dataset.features}
    for file, column in zip(files.values(), values.T, strict=True):
        months = {str(month): band for month, band in enumerate(column.reshape(12, -1))}
        write_geotiff(file, replace(dataset, simulated=False), months)
    return files


def test_no_change_changes_nothing(forested):
    same = projected(forested, add={"heat": 0})
    assert same.change == pytest.approx(1)
    assert same.fold_changes == pytest.approx([1] * 4)
    assert (same.novel_share, same.outside) == (0, {})


def test_warming_multiplies_the_rate_by_the_closed_form(planted):
    warm = projected(planted, add={"heat": 2}, clamp=False)
    assert warm.change == pytest.approx(np.exp(2 * slope(planted.model)), rel=1e-5)
    expected = [np.exp(2 * slope(model)) for model in planted.fold_models]
    assert warm.fold_changes == pytest.approx(expected, rel=1e-5)


def test_clamping_and_mess_mark_the_same_cells(planted):
    heat = planted.dataset.values[:, 0]
    beyond = (heat * 1.1 + 2 > heat.max()).reshape(12, -1).any(axis=0)
    change = {"multiply": {"heat": 1.1}, "add": {"heat": 2}}
    clamped, free = (projected(planted, clamp=clamp, **change) for clamp in (True, False))
    assert 0 < beyond.mean() < 1
    assert ((clamped.mess < 0) == beyond).all()
    assert ((clamped.rate < free.rate) == beyond).all()
    assert clamped.outside == {"heat": beyond.mean()}


def test_the_forests_respond_unless_the_prior_is_fixed(forested):
    moving, fixed = (
        projected(forested, add={"heat": 2}, clamp=False, prior=prior).overall_change
        for prior in ("projected", "fixed")
    )
    assert fixed == pytest.approx(np.exp(2 * slope(forested.model)), rel=1e-5)
    model, values, month = forested.model, forested.dataset.values, forested.dataset.row_months
    warmer = model.predict(values + np.float32([2, 0, 0]), "rate", month=month, clamp=False)
    assert moving == pytest.approx(warmer.mean())
    assert moving > fixed


def test_a_correlated_layer_that_is_left_alone_is_named(planted):
    values = np.array(planted.dataset.values)
    values[:, 1] = -values[:, 0]
    dataset = replace(planted.dataset, values=Layers.of(values, 12))
    [pair] = projected(planted, dataset, add={"heat": 2}).correlated.to_dict("records")
    assert pair == {"changed": "heat", "unchanged": "wind", "r": pytest.approx(-1)}
    assert projected(planted, dataset, add={"heat": 2, "wind": -2}).correlated.empty


def test_a_replaced_layer_equals_the_same_sum_and_its_holes_are_counted(forested, tmp_path):
    values = np.array(forested.dataset.values, order="C") + np.float32([2, 0, 0])
    values.reshape(12, -1, 3)[:, :5] = np.nan
    files = rasters(forested.dataset, tmp_path, values)
    from_file = projected(forested, layers={"heat": files["heat"]})
    added = projected(forested, add={"heat": 2})
    assert from_file.lost_cells == 5
    assert from_file.change == pytest.approx(added.change[5:])


def test_on_another_grid_the_change_is_mapped_only_over_the_study(forested, tmp_path):
    shift = 10_000
    grid = replace(forested.dataset.grid, bounds=(shift, 0, shift + 30_000, 30_000))
    moved = np.roll(np.asarray(forested.dataset.values).reshape(12, SIDE, SIDE, 3), -10, axis=2)
    files = rasters(replace(forested.dataset, grid=grid), tmp_path, moved.reshape(-1, 3))
    settings = {"crs": grid.crs, "resolution": 1000, "bounds": list(grid.bounds)}
    result = projected(forested, grid=settings, layers=files)
    change = result.change.reshape(SIDE, SIDE)
    assert change[:, :20] == pytest.approx(1)
    assert np.isnan(change[:, 20:]).all()
    assert result.overall_change == pytest.approx(1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"add": {"Heat": 2}}, "Did you mean heat"),
        ({"add": {"heat": float("nan")}}, "must be a number, but is NaN"),
        ({"grid": {"like": "heat"}, "layers": {"heat": "a.tif"}}, "`layers`: wind, slope"),
        ({"grid": {"like": "heat"}, "prior": "fixed"}, "Leave out `prior: fixed`"),
        ({"mask": "a.gpkg"}, "needs a `grid`"),
    ],
)
def test_a_projection_that_cannot_be_made_names_the_remedy(planted, given, message):
    with pytest.raises(InputError, match=message):
        projected(planted, **given)


def test_a_replacement_inherits_how_a_layer_is_derived_but_not_its_file():
    layer = {"path": "a.nc", "variable": "tas", "offset": -273.15, "antecedent": 3}
    data = {"kind": "layers", "grid": {"like": "heat"}, "occurrences": "o.csv"}
    study = {"data": data | {"layers": {"heat": layer}}}
    completed = load_study(study | {"project": {2050: {"layers": {"heat": "b.tif"}}}})
    assert plain(completed.project["2050"].layers) == {"heat": {"path": "b.tif", "antecedent": 3}}
    with pytest.raises(InputError, match="names files"):
        load_study(study | {"project": {"../up": {"add": {"heat": 1}}}})


def test_a_model_of_a_table_is_mapped_on_a_grid_and_an_unseen_class_is_novel(tmp_path):
    mapped = landscape(1.0, months=1, fires=150)
    heat = mapped.values[:, 0]
    cover = np.where(heat > 20, 5, 7)
    classes = Feature("cover", "Land", levels=("5", "7"))
    values = np.column_stack([heat, cover == 5, cover == 7]).astype(np.float32)
    table = replace(
        mapped, values=Layers.of(values[:, [0, 2]]), features=(mapped.features[0], classes)
    )
    run = evaluate(replace(table, grid=None, land=None), UNIFORM)
    cover[:3] = 9
    files = {name: str(tmp_path / f"{name}.tif") for name in ("heat", "cover")}
    for name, layer in (("heat", heat), ("cover", cover)):
        write_geotiff(files[name], mapped, {name: layer})
    result = projected(run, grid={"like": "heat"}, layers=files)
    assert result.rate[3:] == pytest.approx(run.model.with_indicators().predict(values, "rate")[3:])
    assert np.flatnonzero(result.mess < 0).tolist() == [0, 1, 2]
    assert result.overall_change is None
