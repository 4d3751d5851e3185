"""The estimator and a study of the kind `table` are one way to a model."""

import numpy as np
import pandas as pd
import pytest
from evaluate.landscape import UNIFORM, evaluate

from firemaxent import Maxent
from firemaxent.data.samples import read_table_study
from firemaxent.data.settings import TableData
from firemaxent.model.settings import FeatureClasses


@pytest.fixture
def frame(tmp_path):
    """Simulated. Some samples are also in the background, and some of those twice."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"species": "a", "x": random.random(900), "y": random.random(900)})
    table["heat"] = random.normal(20, 4, 900).astype("f4").astype(float)
    table["rain"] = random.integers(0, 2000, 900) / 4
    table["soil"] = random.choice(["clay", "loam", "sand"], 900)
    odds = np.exp(table["heat"] / 3 + (table["soil"] == "sand"))
    samples = table.iloc[random.choice(900, 120, p=odds / odds.sum())]
    samples.to_csv(tmp_path / "samples.csv", index=False)
    table[:600].to_csv(tmp_path / "background.csv", index=False)
    return pd.concat([table[:600], samples]).iloc[:, 3:]


@pytest.mark.parametrize(
    ("in_study", "in_estimator"), [({}, {"add_samples": "all"}), ({"add_samples": "missing"}, {})]
)
def test_the_same_data_and_settings_give_the_same_model(frame, tmp_path, in_study, in_estimator):
    files = {name: str(tmp_path / f"{name}.csv") for name in ("samples", "background")}
    dataset = read_table_study(TableData(**files, categorical=["soil"], **in_study))
    study = evaluate(dataset, UNIFORM, FeatureClasses(), ["elastic_net_1"])
    estimator = Maxent(regularization=study.model.about["t"], **in_estimator)
    estimator.fit(frame, np.arange(len(frame)) >= 600)
    assert list(estimator.feature_names_) == study.design.names
    added = 120 if in_estimator else np.count_nonzero(frame.index[600:] >= 600)
    assert estimator.model_.rows == study.model.rows == 600 + added
    assert estimator.objective_ == pytest.approx(study.model.about["objective"], abs=1e-8)
    assert estimator.suitability(frame) == pytest.approx(study.model.predict(frame), abs=1e-4)
