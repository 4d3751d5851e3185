"""A fitted model: all that a prediction needs, in one versioned file without pickle."""

import os
from collections import ChainMap
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import entr, expit

from firemaxent.core.archive import Archive
from firemaxent.core.layers import Layers
from firemaxent.core.terms import Term
from firemaxent.errors import InputError
from firemaxent.landscape.variables import Variable, with_indicators
from firemaxent.model.chance import Chance
from firemaxent.model.design import Design
from firemaxent.model.encoding import encode, missing_rows
from firemaxent.model.history import History
from firemaxent.model.inputs import named_frame
from firemaxent.model.scores import log_sum
from firemaxent.model.trees import BoostedPrior, Pool, Prior, prior_from

_FILE = Archive("a saved model", "Save the model again.", "model", 2, compressed=True)
OUTPUTS = ("cloglog", "logistic", "raw", "rate", "expected", "probability")
FROM_LAMBDAS = "lambdas"  # `about["source"]` of a model that Java's file gave

Values = Layers | NDArray[np.floating]  # rows × variables


@dataclass(frozen=True)
class WeightedFeature:
    """A feature, scaled to [0, 1] by its training range, and its weight on that scale."""

    name: str
    term: Term
    minimum: float
    maximum: float
    weight: float


@dataclass(frozen=True)
class Model:
    """rate = prior × exp(Σ weight × scaled feature − log_normalizer).

    The rate averages 1 over the training rows, so raw output is rate / rows.

    Examples:
        >>> from firemaxent import Maxent, Model, simulate_species
        >>> X, y = simulate_species()
        >>> Maxent("lq").fit(X, y).model_.save("species.npz")
        >>> cloglog = Model.load("species.npz").predict(X)
        >>> bool(cloglog[y == 1].mean() > 2 * cloglog[y == 0].mean())
        True
    """

    variables: tuple[Variable, ...]
    features: tuple[WeightedFeature, ...]  # those whose weight is not zero
    rows: int
    log_normalizer: float = 0.0
    entropy: float = 0.0  # of raw output over the training rows
    prior: Prior | None = None
    about: dict[str, Any] = field(default_factory=dict)  # the penalty, t, the certificate
    history: History | None = None  # the last variables, by cell and calendar month
    mean_count: float | None = None  # of occurrences in a training row
    clustering: float = 1.0  # clusters for each occurrence, in the `Chance` of at least one
    as_java: bool = False  # Java's arithmetic: raw output stops at 1, and cloglog is rounded
    effort_factor: float = 1.0  # times the expected count and the effort: what would be recorded
    region_factors: tuple[tuple[int, float], ...] = ()  # undo the regions' weights, for counts
    dispersion: float = 0.0  # of the `Chance`

    @classmethod
    def of(cls, design: Design, weights: ArrayLike, rows: int, prior: Prior | None = None) -> Self:
        """The design's features that have a weight, not yet `normalized`."""
        w = np.asarray(weights)
        used = np.flatnonzero((w != 0) & (design.spans > 0))
        kept = design.select(used)
        numbers = kept.minimum.tolist(), kept.maximum.tolist(), w[used].tolist()
        features = tuple(map(WeightedFeature, kept.names, kept.terms, *numbers))
        return cls(design.variables, features, rows, prior=prior)

    def pooled(self, trees: Prior | None, pool: Pool) -> Self:
        """Return the weighted sum of this model's log rate and the trees', not `normalized`."""
        features = tuple(replace(f, weight=pool.maxent * f.weight) for f in self.features)
        if isinstance(trees, BoostedPrior):
            trees = replace(trees, power=pool.trees * trees.power) if pool.trees else None
        return replace(self, features=features if pool.maxent else (), prior=trees)

    def predict(
        self,
        table: Any,
        output: str = "cloglog",
        *,
        month: ArrayLike | None = None,
        clamp: bool = True,
    ) -> NDArray[np.float64]:
        """One number for each row of a data frame or array; NaN where a value is missing.

        `month` (1 to 12, one or one a row) is needed where the prior has a forest for each season,
        and by a model with a history. That takes the columns `x` and `y`, in the study's CRS.
        """
        values = self._encode(table, month)
        prediction = self.transform(self.log_rate(values, month, clamp), output)
        return np.where(missing_rows(values), np.nan, prediction)

    def log_rate(
        self, values: Values, month: ArrayLike | None = None, clamp: bool = True
    ) -> NDArray[np.float64]:
        """The logarithm of the rate, for values already encoded."""
        link = self.link(values, clamp)
        return link + self.log_prior(values, month) if self.prior and len(link) else link

    def log_prior(self, values: Values, month: ArrayLike | None = None) -> NDArray[np.float64]:
        """The logarithm of the trees' prediction, which is not normalised."""
        assert self.prior
        season, prior = self.prior.seasons(month, len(values)), np.empty(len(values))
        for rows, block in _layers(values).blocks(width=len(self._indicators())):
            prior[rows] = self.prior.predict(with_indicators(block, self.variables), season[rows])
        return np.log(prior, out=prior)

    def link(self, values: Values, clamp: bool = True) -> NDArray[np.float64]:
        """The logarithm of the factor by which the model multiplies its prior."""
        if not len(values):
            return np.empty(0)
        numbers = [(f.minimum, f.maximum, f.weight) for f in self.features]
        minimum, maximum, weights = np.reshape(numbers, (-1, 3)).T
        design = Design(self.variables, tuple(f.term for f in self.features), minimum, maximum)
        [link] = design.scores(_layers(values), weights[None], clamp)
        link -= self.log_normalizer
        return link

    def with_indicators(self) -> Self:
        """The same model, for a table that has a column of 0 and 1 for each level."""
        variables = self._indicators()
        starts = np.cumsum([0, *(len(v.indicator_names()) for v in self.variables)]).tolist()

        def moved(term: Term) -> Term:
            if term.kind == "categorical":
                return Term(term.kind, (starts[term.variables[0]] + int(term.knots[0]),), (1.0,))
            return term._replace(variables=tuple(starts[i] for i in term.variables))

        features = tuple(replace(feature, term=moved(feature.term)) for feature in self.features)
        return replace(self, variables=variables, features=features)

    def _encode(self, table: Any, month: ArrayLike | None) -> Layers:
        """A frame need not have the history's columns."""
        frame, count = named_frame(table), self.history.count if self.history else 0
        if not self.history or frame is None or self.variables[-1].name in frame.columns:
            return encode(table, self.variables, self.about.get("source") == FROM_LAMBDAS)
        if (
            not {"x", "y"} <= set(frame.columns)
            or not np.isin(np.asarray(month), range(1, 13)).all()
        ):
            raise InputError(
                "This model looks up the history of each place and calendar month. Give the table "
                "the columns `x` and `y`, in the study's CRS, and give `month`, from 1 to 12."
            )
        if np.asarray(month).shape not in ((), (len(frame),)):
            raise InputError("Give `month` as one number, or as one for each row.")
        x, y = (frame[axis].to_numpy(np.float64) for axis in "xy")
        past = self.history.at(x, y, np.broadcast_to(np.asarray(month), len(frame)))
        return encode(frame, self.variables[:-count]).beside(Layers.of(past))

    def _indicators(self) -> tuple[Variable, ...]:
        return tuple(
            Variable(name, 0.0, 1.0) if variable.levels else variable
            for variable in self.variables
            for name in variable.indicator_names()
        )

    def transform(self, log_rate: NDArray[np.float64], output: str) -> NDArray[np.float64]:
        """One of OUTPUTS. With v = e^entropy × raw, cloglog is 1 − e^−v and logistic v/(1+v)."""
        log_raw = log_rate - np.log(self.rows)
        if self.as_java:
            log_raw = np.minimum(log_raw, 0)
        with np.errstate(over="ignore"):
            match output:
                case "cloglog" | "logistic" if np.isnan(self.entropy):
                    raise InputError(
                        f"{output!r} needs an entropy, and this model has none. Ask for 'raw'."
                    )
                case "cloglog" if self.as_java:  # Java's 1 − exp(−v), in multiples of 1e-16
                    # NumPy's own exp may be a multiple out on some processors.
                    return 1 - (1 + np.expm1(-np.exp(log_raw + self.entropy)))
                case "cloglog":
                    return -np.expm1(-np.exp(log_raw + self.entropy))
                case "logistic":
                    return expit(log_raw + self.entropy)
                case "raw":
                    return np.exp(log_raw)
                case "rate":
                    return np.exp(log_rate)
                case "expected" | "probability" if self.mean_count is None:
                    raise InputError(f"Only a study's model gives {output!r}. Ask for 'rate'.")
                case "expected" | "probability" if self.region_factors:
                    raise InputError(
                        "This model's rate carries the regions' weights, so it gives no "
                        f"{output!r}. Ask for 'rate', or fit it with `empirical: counts`."
                    )
                case "expected":
                    return np.float64(self.mean_count) * np.exp(log_rate)
                case "probability":
                    return self.probability(self.transform(log_rate, "expected"))
        raise InputError(f"The output is {output!r}. Choose one of {', '.join(OUTPUTS)}.")

    def probability(self, expected: NDArray[np.float64]) -> NDArray[np.float64]:
        """The chance of at least one occurrence where so many are expected."""
        return Chance(self.clustering, self.dispersion)(expected)

    def normalized(
        self, log_rate: NDArray[np.float64], area: NDArray[np.float64] | None = None
    ) -> Self:
        """The model whose rate averages 1, given this one's log rate on the training rows."""
        share = np.full(self.rows, 1 / self.rows) if area is None else area / area.sum()
        shift = float(log_sum(log_rate, share))
        entropy = float(np.log(self.rows) + share @ entr(np.exp(log_rate - shift)))
        return replace(self, log_normalizer=self.log_normalizer + shift, entropy=entropy)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an npz archive: the model as JSON under `model`, and the forests as arrays."""
        header = {
            "format": "firemaxent model",
            "variables": [asdict(variable) for variable in self.variables],
            "features": [
                vars(feature) | {"term": feature.term._asdict()} for feature in self.features
            ],
            "rows": self.rows,
            "log_normalizer": self.log_normalizer,
            "entropy": self.entropy,
            "about": self.about,
            "mean_count": self.mean_count,
            "clustering": self.clustering,
            "as_java": self.as_java,
            "effort_factor": self.effort_factor,
            "region_factors": self.region_factors,
            "dispersion": self.dispersion,
        }
        parts = [part.arrays() for part in (self.prior, self.history) if part]
        # Version 1 knows no boosted prior, history, centred product or cap, and would ignore them.
        centred = any(
            f.term.knots for f in self.features if f.term.kind in ("quadratic", "product")
        )
        newer = (
            centred
            or self.dispersion
            or self.as_java
            or self.history
            or isinstance(self.prior, BoostedPrior)
        )
        replace(_FILE, version=2 if newer else 1).save(path, dict(ChainMap(*parts)), header)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote. Nothing in the file is executed."""
        with _FILE.open(path) as (arrays, header):
            return cls(
                tuple(map(Variable.of, header["variables"])),
                tuple(map(_feature, header["features"])),
                header["rows"],
                header["log_normalizer"],
                header["entropy"],
                prior_from(arrays),
                header["about"],
                History.from_arrays(arrays),
                header.get("mean_count"),
                header.get("clustering", 1.0),
                header.get("as_java", False),
                header.get("effort_factor", 1.0),
                tuple(map(tuple, header.get("region_factors", ()))),
                header.get("dispersion", 0.0),
            )

    def to_lambdas(self, file: str | os.PathLike[str]) -> None:
        """Write Java Maxent's model file, with which Java predicts the same.

        Args:
            file: Its name, which by custom ends in `.lambdas`.

        Raises:
            InputError: The format cannot hold the model: it has trees, a history, categories
                that are text, or a name that Java would misread. Nothing is written.

        Examples:
            >>> from firemaxent import Maxent, simulate_species
            >>> X, y = simulate_species()
            >>> Maxent("lq").fit(X[["rain", "slope"]], y).model_.to_lambdas("species.lambdas")
            >>> with open("species.lambdas") as lines:
            ...     [line.split(",")[0] for line in lines][:3]
            ['rain', 'slope', 'rain^2']
        """
        from firemaxent.model.lambdas.writer import write_lambdas  # which imports this module

        write_lambdas(self, file)

    @classmethod
    def from_lambdas(cls, file: str | os.PathLike[str]) -> "Model":
        """Read Java Maxent's model file. The model predicts as Java does with clamping on.

        Args:
            file: A `.lambdas` file. An array to predict on has its variables in the file's order.

        Raises:
            InputError: The file is cut short or damaged. The message names the line.

        Examples:
            >>> import numpy as np
            >>> from firemaxent import Maxent, Model, simulate_species
            >>> X, y = simulate_species()
            >>> model = Maxent().fit(X[["rain", "slope"]], y).model_
            >>> model.to_lambdas("species.lambdas")
            >>> np.allclose(Model.from_lambdas("species.lambdas").predict(X), model.predict(X))
            True
        """
        from firemaxent.model.lambdas.reader import read_lambdas  # which imports this module

        return read_lambdas(file)


def _layers(values: Values) -> Layers:
    return values if isinstance(values, Layers) else Layers.of(values)


def _feature(entry: dict[str, Any]) -> WeightedFeature:
    stored = entry["term"]
    term = Term(stored["kind"], tuple(stored["variables"]), tuple(stored["knots"]))
    return WeightedFeature(entry["name"], term, entry["minimum"], entry["maximum"], entry["weight"])
