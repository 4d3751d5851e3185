import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from evaluate.landscape import FOREST, UNIFORM, evaluate, landscape


@pytest.fixture(scope="session")
def bradypus(shared_data):
    """The Maxent tutorial's presences and background, whose columns are in different orders."""
    folder = shared_data / "bradypus"
    return tuple(
        pd.read_csv(folder / name).iloc[:, 3:] for name in ("bradypus_swd.csv", "background.csv")
    )


@pytest.fixture(scope="session")
def maxnet_fits(shared_data):
    """ENMeval's 20 fits, with each feature computed from its R name and not by the library."""
    folder = shared_data / "maxnet_fits"
    presences, background = (pd.read_csv(folder / name) for name in ("occs.csv", "bg.csv"))
    table = pd.concat([presences, background], ignore_index=True)
    scalars = pd.read_csv(folder / "model_scalars.csv", index_col="model")
    results = pd.read_csv(folder / "results.csv", index_col="tune.args")
    coefficients = pd.read_csv(folder / "coefficients.csv")
    columns = {name: _r_feature(name, table) for name in coefficients["feature"].unique()}
    return {
        name: SimpleNamespace(
            X=table.drop(columns=["lon", "lat", "fold"]),
            is_presence=np.arange(len(table)) < len(presences),
            names=list(terms["feature"]),
            features=np.column_stack([columns[feature] for feature in terms["feature"]]),
            beta=terms["beta"].to_numpy(),
            factors=terms["penalty_factor"].to_numpy(),
            alpha=scalars.loc[name, "alpha"],
            entropy=scalars.loc[name, "entropy"],
            published=results.loc[name],
        )
        for name, terms in coefficients.groupby("model")
    }


def _r_feature(name, table):
    if found := re.fullmatch(r"hinge\((\w+)\):(.+):(.+)", name):
        return np.interp(table[found[1]], [float(found[2]), float(found[3])], [0, 1])
    if found := re.fullmatch(r"categorical\((\w+)\):(.+)", name):
        return (table[found[1]] == found[2]).to_numpy(float)
    if found := re.fullmatch(r"I\((\w+)\^2\)", name):
        return table[found[1]].to_numpy() ** 2
    return table[name].to_numpy()


@pytest.fixture(scope="session")
def planted():
    """A planted effect of heat, evaluated on a uniform prior."""
    return evaluate(landscape(1.0), UNIFORM)


@pytest.fixture(scope="session")
def forested():
    """The same on a forest prior."""
    return evaluate(landscape(1.0), FOREST)
