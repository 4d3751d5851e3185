"""`Maxent`: maxnet's model as a scikit-learn classifier, fitted to a certified minimum."""

import numbers
import sys
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from firemaxent.core.layers import Layers
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import Variable
from firemaxent.model import scores
from firemaxent.model.encoding import encode, learn_variables, missing_rows
from firemaxent.model.feature_classes import resolve_classes
from firemaxent.model.fitted import Model
from firemaxent.model.inputs import named_frame, unmasked
from firemaxent.model.labels import as_fitted, find_presences, read_labels
from firemaxent.model.samples import samples_table, with_samples_added
from firemaxent.model.training import fit_table

if TYPE_CHECKING:
    import xarray

IMPORTANCE_ROWS = 500  # of the training rows, which are kept for `feature_importances_`


class Maxent(ClassifierMixin, BaseEstimator):
    """A presence and background model with maxnet's features and penalties.

    It minimises log Σ_background exp(f·w) − mean_presences(f·w) + Σ β_j |w_j|.

    Args:
        feature_classes: Letters among l (linear), q (quadratic), h (hinge), t (threshold) and
            p (product), or "auto" to choose by the number of presences.
        regularization: The multiplier of every β_j.
        categorical: Names or positions of categorical columns. A data frame's text and `category`
            columns are categorical without being named.
        add_samples: Which presences join the background: those whose values are "missing" from
            it, as in maxnet, or "all", as in a study of the kind `table`.

    Attributes:
        feature_classes_ (str): The classes used.
        feature_names_: Each feature's name.
        penalty_factors_ (NDArray): Each feature's β, on the same scale as `coef_`.
        objective_ (float): At most `gap_` above the minimum.
        gap_ (float): The certificate.
        converged_ (bool): Whether `gap_` is at most 1e-8.
        entropy_: Of raw output over the background.
        aicc_ (float): AICc on the presences.
        model_: The `Model` that predicts, and that can be saved without pickle.

    Examples:
        >>> from firemaxent import Maxent, simulate_species
        >>> X, y = simulate_species()
        >>> model = Maxent("lq").fit(X, y)
        >>> model.converged_, model.score(*simulate_species(seed=1)) > 0.8
        (True, True)
        >>> 17 < float(model.response_curve("temperature").idxmax()) < 19  # the truth is 18
        True
    """

    model_: Model
    classes_: NDArray[Any]
    entropy_: float
    feature_names_: NDArray[np.object_]
    _by_name: bool
    _presence: int = 1  # the position of the presences' label in `classes_`
    _typical: list[Any]  # each variable's mean or commonest class at the presences
    _some_rows: NDArray[np.float64]
    add_samples: str = "missing"  # as in a pickle from before it could be chosen

    def __init__(
        self,
        feature_classes: str = "auto",
        regularization: float = 1.0,
        categorical: Any = None,
        *,
        add_samples: str = "missing",
    ) -> None:
        self.feature_classes = feature_classes
        self.regularization = regularization
        self.categorical = categorical
        self.add_samples = add_samples

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Fit to presences (y = 1) and background points (y = 0)."""
        if not (isinstance(self.regularization, numbers.Real) and 0 < self.regularization < np.inf):
            raise InputError(f"regularization is {self.regularization!r}. Give a number above 0.")
        added = with_samples_added(self._read(X, y), self.add_samples)
        self._solve(added, self.feature_classes, float(self.regularization))
        return self

    @property
    def coef_(self) -> NDArray[np.float64]:
        """Each feature's weight, on the feature's own scale."""
        check_is_fitted(self)
        # scikit-learn's selectors take `coef_` for a number a column wherever it exists, and no
        # tag tells them otherwise. Hidden from them, they go on to `feature_importances_`.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("sklearn.feature_selection"):
            raise AttributeError(
                "Maxent's coef_ has a weight for each feature, not for each column of X. "
                'Give importance_getter="auto" or "feature_importances_".'
            )
        return np.asarray(self.__dict__["coef_"])

    @coef_.setter
    def coef_(self, weights: NDArray[np.float64]) -> None:
        self.__dict__["coef_"] = weights  # where pickles have it

    @property
    def feature_importances_(self) -> NDArray[np.float64]:
        """For each column of X, the standard deviation of the log rate as that column varies.

        It counts all the column's features and any trees. For a linear term it is |weight| times
        the column's standard deviation. It is estimated by shuffling the column in 500 rows.
        """
        check_is_fitted(self)
        if not hasattr(self, "_some_rows"):
            raise AttributeError("This estimator was pickled without importances. Fit it again.")
        rows, model, spread = self._some_rows, self.model_, {}
        intact, random = model.log_rate(rows), np.random.default_rng(0)
        for column, variable in enumerate(model.variables):
            shuffled = rows.copy()
            shuffled[:, column] = random.permutation(rows[:, column])
            spread[variable.name] = np.sqrt(np.mean((model.log_rate(shuffled) - intact) ** 2) / 2)
        names = getattr(self, "feature_names_in_", spread)  # the fit may have left columns out
        return np.array([spread.get(name, 0.0) for name in names])

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Return a column for each of `classes_`.

        The presences', as a rule the second, is cloglog.
        """
        log_rate = self._log_rate(X)
        cloglog = self.model_.transform(log_rate, "cloglog")
        return np.column_stack([1 - cloglog, cloglog] if self._presence else [cloglog, 1 - cloglog])

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """Return log raw output, shifted to be 0 at a cloglog of ½ and signed for `classes_[1]`."""
        shifted = self._log_rate(X) - np.log(self.model_.rows * np.log(2)) + self.entropy_
        return shifted if self._presence else -shifted

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the presences' label where cloglog is above one half, else the background's."""
        is_last = self.decision_function(X) > 0
        return self.classes_[is_last.astype(int)]

    def suitability(
        self, X: Any, output: str = "cloglog", *, clamp: bool = True
    ) -> NDArray[np.float64]:
        """Return output ("cloglog", "logistic" or "raw") for each row; NaN where a value is
        missing.
        """
        table = self._table(X)
        return self.model_.predict(table, output, clamp=clamp)

    def predict_map(
        self, layers: "xarray.Dataset", output: str = "cloglog", *, clamp: bool = True
    ) -> "xarray.DataArray":
        """Return `suitability` on the layers' grid, with their CRS; NaN where one has no value.

        `layers` is as for `annotate`, with a variable for each column that was fitted. Layers with
        months or dates give a map for each step.
        """
        check_is_fitted(self)
        # By name, so that no code which only fits depends on the readers.
        samples = import_module("firemaxent.data.arrays.samples")
        return samples.predict_map(self.model_, layers, output, clamp)

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the AUC. Accuracy means little when the zeros are background, not absences."""
        from sklearn.metrics import roc_auc_score

        decision = self.decision_function(X)
        labels = read_labels(X if isinstance(X, pd.DataFrame) else decision, y)
        is_last = as_fitted(labels, self.classes_, self._presence)
        return float(roc_auc_score(is_last, decision, sample_weight=sample_weight))

    def response_curve(self, variable: str | int, output: str = "cloglog") -> pd.Series:
        """Return output over one variable's range, with the rest at the presences' mean or mode."""
        check_is_fitted(self)
        names = [known.name for known in self.model_.variables]
        if variable not in names and variable not in range(len(names)):
            raise InputError(f"{variable!r} is not a variable. Choose among {', '.join(names)}.")
        column = names.index(variable) if isinstance(variable, str) else variable
        chosen = self.model_.variables[column]
        steps = np.linspace(chosen.minimum, chosen.maximum, len(chosen.levels or range(100)))
        values = np.tile(self._typical, (len(steps), 1))
        values[:, column] = steps
        curve = self.model_.transform(self.model_.log_rate(values), output)
        return pd.Series(curve, pd.Index(chosen.levels or steps, name=chosen.name), name=output)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _read(self, X: Any, y: ArrayLike) -> Landscape:
        """Check X and y, learn the variables and the labels, and return the table."""
        if self.add_samples not in ("missing", "all"):
            raise InputError(f'add_samples is {self.add_samples!r}. Give "missing" or "all".')
        named = named_frame(X)
        frame = self._array_as_frame(X) if named is None else named
        validate_data(self, X if named is None else named, y, skip_check_array=True)
        labels = read_labels(frame.to_numpy() if named is None else named, y)
        self.classes_, self._presence = find_presences(labels)
        is_presence = labels == self.classes_[self._presence]
        self._by_name = named is not None
        variables = learn_variables(frame, self.categorical, is_presence, self._by_name)
        values = _complete(encode(frame, variables), variables, "Remove or fill those rows.")
        return samples_table(values, variables, is_presence)

    def _solve(self, added: Landscape, classes: str, regularization: float) -> None:
        """Fit a table `with_samples_added`, and set the attributes."""
        assert added.area is not None
        values, kept, presences = added.values, added.area > 0, added.presences
        self.feature_classes_ = resolve_classes(classes, len(presences))
        design, path = fit_table(added, self.feature_classes_, [regularization])
        assert design.beta is not None
        self.feature_names_ = np.array(design.names, dtype=object)
        self.penalty_factors_ = regularization * design.beta
        self.coef_ = path.weights[0] / np.where(design.spans > 0, design.spans, 1)
        self.objective_, self.gap_ = float(path.objective[0]), float(path.gap[0])
        self.converged_ = bool(path.converged[0])
        model = Model.of(design, path.weights[0], int(kept.sum()))
        about = {"classes": self.feature_classes_, "regularization": regularization}
        about |= {"objective": self.objective_, "gap": self.gap_, "converged": self.converged_}
        link = model.link(values)
        self.model_ = replace(model, about=about).normalized(link[kept])
        self.entropy_ = self.model_.entropy
        log_raw = link[presences] - self.model_.log_normalizer - np.log(model.rows)
        self.aicc_ = scores.aicc(log_raw, len(model.features))
        self._typical = _typical(values.take(presences).astype(np.float64), added.variables)
        count = min(len(values), IMPORTANCE_ROWS)
        some = np.random.default_rng(0).choice(len(values), count, replace=False)
        self._some_rows = values.take(some).astype(np.float64)

    def _array_as_frame(self, X: Any) -> pd.DataFrame:
        if isinstance(X, list | tuple) and self.categorical is not None:
            X = np.array(X, dtype=object)  # or numbers beside text would become text
        dtype = [np.float64, np.float32] if self.categorical is None else None
        array = check_array(unmasked(X), dtype=dtype, ensure_all_finite=False, estimator=self)
        return pd.DataFrame(array, columns=[f"x{i}" for i in range(array.shape[1])], copy=False)

    def _table(self, X: Any) -> Any:
        """Return X for the model: by name if both it and the training data have names."""
        check_is_fitted(self)
        names = [variable.name for variable in self.model_.variables]
        named = named_frame(X, names if self._by_name else None)
        if named is not None and self._by_name:
            return named
        if named is not None:
            X, table = named, named.to_numpy()
        elif any(variable.levels for variable in self.model_.variables):
            table = np.array(unmasked(X), dtype=object)
        else:
            table = self._array_as_frame(X).to_numpy()
        if len(names) < self.n_features_in_:  # the fit left columns out
            whole = table.shape[1:] == (self.n_features_in_,) and hasattr(self, "feature_names_in_")
            return pd.DataFrame(table, columns=self.feature_names_in_) if whole else table
        validate_data(self, X, reset=False, skip_check_array=True)
        return table

    def _log_rate(self, X: Any) -> NDArray[np.float64]:
        values = encode(self._table(X), self.model_.variables)
        remedy = "Fill those rows, or call `suitability`, which gives NaN for them."
        return self.model_.log_rate(_complete(values, self.model_.variables, remedy))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")


def _complete(values: Layers, variables: tuple[Variable, ...], remedy: str) -> Layers:
    if (rows := np.flatnonzero(missing_rows(values))).size:
        pairs = zip(variables, values.planes, strict=True)
        names = [repr(variable.name) for variable, planes in pairs if np.isnan(planes).any()]
        raise InputError(
            f"X has missing values (NaN, inf, masked or a fill value) in {len(rows)} of its rows, "
            f"first at position {rows[0]}, in the column {', '.join(names)}. {remedy}"
        )
    return values


def _typical(presences: NDArray[np.float64], variables: tuple[Variable, ...]) -> list[Any]:
    return [
        column.mean() if variable.levels is None else np.bincount(column.astype(int)).argmax()
        for column, variable in zip(presences.T, variables, strict=True)
    ]
