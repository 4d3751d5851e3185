"""The names of the files in a folder of results. Snakemake imports this: keep it light."""

from pathlib import Path

from firemaxent.pipeline import plan
from firemaxent.pipeline.settings import Study

_OUTLOOK = (
    *("outlook", "outlook_together", "outlook_contributions", "outlook_weights", "outlook_fits"),
    *("earlier_outlooks", "earlier_scores"),
)
_HINDCAST = (
    *("hindcast_totals", "hindcast_together"),
    *("hindcast_scores", "hindcast_intervals", "hindcast_reliability"),
)


class Files:
    """The files of one study or, in a study with `by`, of the value whose folder is `value`.

    A name with braces is a pattern. A list is empty if the study does not ask for those files.
    """

    def __init__(self, study: Study, value: str | None = None) -> None:
        self.home = home = f"results/{study.name}"
        self.folder = folder = f"{home}/by/{value}" if value else home
        problem, evaluation = f"{folder}/problem", f"{folder}/evaluation"
        folds, boosted = range(1, study.evaluate.folds + 1), study.prior.kind == "boosted"
        self._figures = ["png"] if value else ["png", "pdf"]  # PDFs are too slow for many models
        self._maps = "csv" if study.data.kind == "table" else "tif"

        # All the values of `by` share these.
        self.whole = f"{home}/problem/dataset.npz"
        self.whole_layers = f"{home}/problem/layers.npy"
        self.records = f"{home}/problem/records.npz"
        self.outline = [f"{home}/problem/outline.npy"] if study.data.outline else []
        self.outcome = f"{home}/by/{{value}}/{{target}}.json"

        self.dataset, self.layers = f"{problem}/dataset.npz", f"{problem}/layers.npy"
        self.design, self.columns = f"{problem}/design.npz", f"{problem}/features.csv"
        self.prior, self.empirical = f"{problem}/prior.npy", f"{problem}/empirical.npy"
        self.features, self.features_note = f"{problem}/features.npy", f"{problem}/features.txt"
        self.problem = [self.dataset, self.layers, self.design, self.columns]
        self.bias = [f"{problem}/bias.npy"] if study.prior.kind in ("raster", "published") else []
        self.problem += [self.prior, self.empirical, *self.bias]
        self.forest = f"{problem}/forest_{{season}}.npz"
        self.forests = [self.forest.format(season=season) for season in plan.seasons(study)]
        self.booster = f"{problem}/booster_{{fold}}.npz"
        self.boosters = [self.booster.format(fold=fold) for fold in folds if boosted]

        self.fit = f"{folder}/fits/{{model}}/{{solver}}.npz"
        self.timing = f"{folder}/timings/{{model}}/{{solver}}.json"
        self.timings = f"{folder}/timings/timings.json"

        saved = ["model.npz", "model_alone.npz"] if boosted else ["model.npz"]
        self.models = [f"{folder}/{name}" for name in saved]
        # In these copies a categorical layer is one column of codes.
        self.coded_models = [f"{evaluation}/{name}" for name in saved]
        self.model, self.coded_model = self.models[0], self.coded_models[0]
        self.lambdas, self.report = f"{folder}/model.lambdas", f"{folder}/report.html"
        self.blocks, self.choice = self.record("blocks"), self.record("choice")
        self.explanation, self.prediction = self.record("explanation"), self.record("prediction")
        self.fold = self.record("fold_{fold}")
        self.folds = [self.fold.format(fold=fold) for fold in folds]
        self.projection = self.record("projection_{projection}")
        self.projections = [self.projection.format(projection=name) for name in study.project]
        self.bootstrap = [self.record("bootstrap")] if study.evaluate.bootstrap else []

        self.outlook_model = f"{folder}/outlook_model.npz"
        self.outlook_page = f"{folder}/outlook.html"
        self.hindcast_model = self.record("hindcast_model")
        self.outlook = self._forecast("outlook", _OUTLOOK) if study.forecast else []
        tested = study.forecast and study.evaluate.test
        self.hindcast = self._forecast("hindcast", _HINDCAST) if tested else []

    def _forecast(self, maps: str, tables: tuple[str, ...]) -> list[str]:
        return [self.map(maps, "nc"), *(self.table(name)[0] for name in tables)]

    def record(self, name: str) -> str:
        """Return the file of one of the evaluation's intermediate results."""
        return f"{self.folder}/evaluation/{name}.npz"

    def figure(self, *names: str) -> list[str]:
        """Return the files of these figures, in each format."""
        return [f"{self.folder}/figures/{name}.{end}" for name in names for end in self._figures]

    def table(self, *names: str) -> list[str]:
        """Return the files of these tables, in each format."""
        formats = "csv", "md", "tex"
        return [f"{self.folder}/tables/{name}.{end}" for name in names for end in formats]

    def map(self, name: str, suffix: str | None = None) -> str:
        """Return a map's file: by default a GeoTIFF, or a CSV file for a study of a table."""
        return f"{self.folder}/maps/{name}.{suffix or self._maps}"

    def receipt(self, download: str | Path) -> str:
        """Return the file that stands for a download, which Snakemake must never delete."""
        return f"{self.home}/downloads/{Path(download).name}.txt"
