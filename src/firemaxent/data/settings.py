"""The section `data` of a study. Snakemake imports this, so it loads nothing heavy."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictFloat, StrictInt, model_validator

from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis
from firemaxent.section import (
    Matches,
    Month,
    NullIsEmpty,
    Number,
    Positive,
    Section,
    Text,
    Unique,
    Unquoted,
    Whole,
    default_kind,
    key,
)

FileName = Annotated[Text, Field(min_length=1)]
Digest = Annotated[Text, Matches("[0-9a-fA-F]{64}", "64 hexadecimal digits")]
Checksum = Digest | dict[Text, Digest]


def _flag_or_number(given: Any) -> Any:
    """In a filter, 6 also finds 06 and 6.0, and yes finds Y. Any other spelling is text."""
    if isinstance(given, Unquoted) and given.is_usual() and isinstance(given.guess, int | float):
        return given.guess
    return given


Value = Annotated[StrictBool | StrictInt | StrictFloat | Text, BeforeValidator(_flag_or_number)]
Values = Annotated[list[Value], Field(min_length=1)]


class Limits(Section):
    """A condition on a column, other than one value or a list of them."""

    min: Number | Text | None = key(
        None, "The least number or date, included.", union_mode="left_to_right"
    )
    max: Number | Text | None = key(None, "The greatest, included.", union_mode="left_to_right")
    excluded: Value | list[Value] | None = key(None, "Values to leave out.", alias="not")

    @model_validator(mode="after")
    def _some(self) -> Self:
        if self.min is self.max is self.excluded is None:
            raise ValueError("needs `min`, `max` or `not`.")
        return self


Where = dict[Text, Value | Values | Limits]
_WHERE = "A [filter](../docs/data.md#filters): for each column a value, a list or limits."
_BY = "A column, such as the species: [a model for each of its values](../docs/many.md)."
_FEWEST = "With `by`, a value with fewer records is only listed. By default `evaluate.folds`."
_CRS = "The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text."


class Source(Section):
    """Files, here or at a URL."""

    bare = "path"
    derived: ClassVar[tuple[str, ...]] = ("periods",)

    path: FileName | Annotated[list[FileName], Field(min_length=12, max_length=12)] = key(
        ..., "A file or URL, a pattern with `{year}`, `{month:02}` or `{day:02}`, or 12 files."
    )
    sha256: Checksum | list[Checksum] | None = key(
        None, "The [checksums](../docs/data.md#files-and-urls), which a URL needs."
    )
    periods: list[int] | None = key(None, "The dates to write into the pattern, as yyyymmdd.")


class File(Source):
    """One file."""

    path: FileName = key(..., "A file or URL.")
    layer: Text | None = key(None, "A member of a zip archive, or a layer of a vector file.")


class ShapeSettings(File):
    """A vector file, for `outline` or `mask`."""

    crs: Text | None = key(None, _CRS)
    where: Where = key({}, _WHERE)


class RegionSettings(ShapeSettings):
    """Polygons that divide the study."""

    column: Text = key(..., "The column that identifies a region.")
    division: Text | None = key(None, "The column that groups regions in the figures.")


class TableSettings(File):
    """Delimited text or a workbook."""

    sheet: Text | None = key(None, "The sheet's name, where several fit.")
    encoding: Text | None = key(None, "Such as `cp1251`. Needed only when a message asks for it.")
    separator: Text | None = key(None, "Between columns; likewise.", min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = key(None, "The decimal mark; likewise.")
    where: Where = key({}, _WHERE)


class OccurrenceSettings(TableSettings, ShapeSettings):
    """The records: a table or a vector file."""

    x: Text | None = key(None, "The column of x. Usual names such as `lon` are found without it.")
    y: Text | None = key(None, "The column of y.")
    crs: Text | None = key(None, "The CRS of the coordinates. Columns are otherwise in EPSG:4326.")
    date: Text | None = key(None, "The column of dates. It or `month` gives the study months.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(None, "Where no date settles the order.")
    month: Text | None = key(None, "The column of months.")
    year: Text | None = key(None, "With `month`, in place of `date`, on a time axis.")
    day: Text | None = key(None, "Likewise.")
    unrecorded: list[Text] = key(
        [], "[Steps to leave out](../docs/data.md#gaps-in-the-records): `[2003, 2005-06/2005-09]`."
    )
    by: Text | None = key(None, _BY, min_length=1)
    min_records: Whole | None = key(None, _FEWEST, ge=1)


class Labels(Section):
    """What a variable is called."""

    group: Text | Annotated[list[Text], Field(min_length=1), Unique] | None = key(
        None, "For the group lasso and the figures; by default its own name. `[a, b]` is in both."
    )
    unit: Text | None = key(None, "Shown in tables and figures; by default the file's.")
    description: Text | None = key(None, "Shown in tables.")

    def groups(self, name: str) -> list[str]:
        """Those of the variable `name`: at least one."""
        return self.group if isinstance(self.group, list) else [self.group or name]


class RasterSettings(Source):
    """A raster."""

    crs: Text | None = key(None, _CRS)
    variable: Text | None = key(
        None, "A NetCDF or HDF5 variable, a GRIB element, or a band's name."
    )
    band: Whole | None = key(None, "One band, counted from 1.", ge=1)
    months: list[Month] | None = key(
        None, "The month of each band, or of each of 12 files, whatever they say.", min_length=1
    )
    nodata: Number | list[Number] | None = key(
        None, "One more stored value that means no value, or a list of all: `[]` if there is none."
    )
    fill: Number | None = key(None, "The value for cells that would have none.")


class VariableSettings(RasterSettings):
    """A variable that an index is computed from, or a layer's forecast."""

    layer: Text | None = key(None, "A member of a zip archive.")
    unit: Text | None = key(None, "Such as `m/s`, if the file states none, or after `scale`.")
    scale: Number | None = key(None, "`value × scale + offset`, after the file's own.")
    offset: Number | None = key(None, "See `scale`.")


class WeatherSettings(Section):
    """The other daily variables of an [index](../docs/weather.md#fire-weather-indices)."""

    humidity: VariableSettings | None = key(None, "The relative humidity, or the dew point.")
    wind: VariableSettings | None = key(None, "The speed at 10 m.")
    rain: VariableSettings | None = key(None, "Each day's total.")
    annual_rain: VariableSettings | None = key(None, "For `kbdi`; by default from `rain`.")


# The variables that each index needs, beside the temperature.
INDICES = {
    "vpd": ("humidity",),
    **dict.fromkeys(("dc", "kbdi"), ("rain",)),
    **dict.fromkeys(("dmc", "bui"), ("humidity", "rain")),
    **dict.fromkeys(("ffmc", "isi", "fwi"), ("humidity", "wind", "rain")),
}
Derived = Literal[
    "slope", "southness", "distance", "vpd", "ffmc", "dmc", "dc", "isi", "bui", "fwi", "kbdi"
]


class LayerSettings(Labels, RasterSettings):
    """A raster, or a vector file for `derive: distance`."""

    derived = ("periods", "baseline", "member", "wanted_unit")

    layer: Text | None = key(None, "A member of a zip archive, or a layer of a vector file.")
    years: list[Whole] | None = key(
        None, "`[first, last]` of the file's time axis, both included.", min_length=2, max_length=2
    )
    scale: Number | None = key(None, "`value × scale + offset`, after the file's own.")
    offset: Number | None = key(None, "See `scale`.")
    categorical: bool | None = key(None, "A 0/1 feature for each class.")
    classes: list[Whole] | None = key(None, "The share of the cell in these classes.", min_length=1)
    derive: Derived | None = key(None, "A [derived layer](../docs/data.md#derived-layers).")
    weather: WeatherSettings | None = key(None, "For an index, whose `path` is the temperature.")
    antecedent: Whole | None = key(
        None, "The mean of so many months before; over 12 only on a time axis.", ge=1, le=1200
    )
    aggregate: Literal["mean", "sum", "min", "max"] | None = key(
        None, "Of [the file's days](../docs/weather.md) in each step; by default `mean`."
    )
    window: Whole | None = key(
        None, "Before that, each day becomes the mean of so many days up to it.", ge=1, le=3660
    )
    anomaly: list[Whole] | None = key(
        None,
        "After that, less the mean of the same calendar month in the years `[first, last]`.",
        min_length=2,
        max_length=2,
    )
    lag: Whole | None = key(None, "Last, the value of so many steps earlier.", ge=0, le=36_600)
    known_ahead: bool = key(
        False, "An [outlook](../docs/forecast.md) may use its value at the step forecast."
    )
    forecast: VariableSettings | None = key(
        None, "With `known_ahead`, [its values](../docs/weather.md#outlooks) after the last step."
    )
    where: Where = key({}, "The shapes that `derive: distance` measures to.")
    baseline: "LayerSettings | None" = key(None, "The study's layer, whose `anomaly` this shares.")
    member: int | None = key(None, "Which member of a forecast is read, counted from 0.")
    wanted_unit: str | None = key(None, "The unit to convert its values to.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.anomaly and not 1000 <= self.anomaly[0] <= self.anomaly[1] < 3000:
            raise ValueError("must be a first and a last year, as `[1991, 2020]`.", "anomaly")
        if self.forecast and not self.known_ahead:
            raise ValueError("is used only with `known_ahead: true`. Add that.", "forecast")
        if self.forecast and (self.derive or self.years):
            raise ValueError("does not combine with `derive` or `years`.", "forecast")
        return self


class GridSettings(Section):
    """The cells: `like`, or else all of `crs`, `resolution` and `bounds`."""

    like: Text | None = key(None, "The layer whose grid to take, north up.")
    crs: Text | None = key(None, "A code such as `EPSG:5070`, WKT or PROJ text.")
    resolution: Positive | Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = (
        key(None, "A number or `[width, height]`, in the units of the CRS.")
    )
    bounds: list[Number] | None = key(
        None, "`[left, bottom, right, top]`, in the same units.", min_length=4, max_length=4
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for name in ("crs", "resolution", "bounds"):
            if self.like is None and getattr(self, name) is None:
                raise ValueError("is missing. Give it, or name a layer as `like`.", name)
        return self


class TimeSettings(Section):
    """A time axis."""

    step: Literal["month", "day"] = key(..., "Each cell has a row for each.")
    start: Text = key(..., "As `1984`, `1984-02` or `1984-02-29`.")
    end: Text = key(..., "Likewise, and included. A year or a month stands for all of it.")

    @property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.step, self.start, self.end)


class EveryMonth(Section):
    """All the months of the table."""

    step: Literal["month"] = key(..., "Each cell has a row for each.")


_TIME = "[Keep every step](../docs/scale.md), in place of the twelve calendar months."


class WumiData(Section):
    """The paper's table."""

    kind: Literal["wumi"] = "wumi"
    path: FileName | None = key(
        None, "A copy of `clim_fire_freq_12km_w2020_data.h5`; else it is fetched to `resources/`."
    )
    record: Annotated[
        Text, Matches("https?://.*", "the http or https address of a record in Zenodo's API")
    ] = key(
        "https://zenodo.org/api/records/7277980",
        "Where to find the file's address and MD5: Zenodo, or a mirror of its API.",
    )
    outline: ShapeSettings | None = key(
        None, "Drawn over the maps, in place of the table's coast and divisions."
    )
    time: EveryMonth | None = key(None, _TIME)


class SimulatedData(Section):
    """A simulated landscape in the layout of the paper's table."""

    kind: Literal["simulated"] = "simulated"
    years: Whole = key(4, "The years that it spans.", ge=1, le=100)
    rows: Whole = key(44, "Its height in cells.", ge=12, le=1000)
    columns: Whole = key(33, "Its width in cells.", ge=12, le=1000)
    time: EveryMonth | None = key(None, _TIME)
    outline: ClassVar[None] = None


class LayersData(Section):
    """Your rasters and occurrences."""

    kind: Literal["layers"] = "layers"
    grid: GridSettings = key(..., "The cells of the model.")
    occurrences: OccurrenceSettings = key(..., "Where the fires or the species were seen.")
    layers: dict[Text, LayerSettings] = key(..., "The variables, by name.", min_length=1)
    time: TimeSettings | None = key(None, _TIME)
    regions: RegionSettings | None = key(None, "Gives each cell the region that holds its centre.")
    mask: ShapeSettings | None = key(None, "Keeps the cells whose centres lie in its polygons.")
    outline: ShapeSettings | None = key(None, "Drawn over the maps.")


def time_of(data: LayersData) -> TimeAxis:
    """Return the study's time axis, the twelve calendar months, or `NO_TIME`."""
    if data.time:
        return data.time.axis
    return CALENDAR_MONTHS if data.occurrences.month or data.occurrences.date else NO_TIME


class TableData(Section):
    """Maxent's "samples with data" files."""

    kind: Literal["table"] = "table"
    samples: TableSettings = key(..., "The occurrences: species, x, y and the variables.")
    background: TableSettings = key(..., "The background, likewise.")
    species: Text | None = key(None, "One of several in the samples. For all of them, use `by`.")
    by: Text | None = key(None, _BY, min_length=1)
    min_records: Whole | None = key(None, _FEWEST, ge=1)
    categorical: Annotated[list[Text], Unique] = key([], "The variables that hold classes.")
    add_samples: Literal["all", "missing"] = key(
        "all", "The samples that join the background; `missing` is those whose values it lacks."
    )
    nodata: Number | None = key(-9999, "The mark of a gap, or `null`. A row with one is dropped.")
    layers: dict[Text, Annotated[Labels, NullIsEmpty]] = key(
        {}, "Only these variables.", min_length=1
    )
    time: ClassVar[None] = None
    outline: ClassVar[None] = None


DataSettings = Annotated[
    WumiData | SimulatedData | LayersData | TableData,
    Field(discriminator="kind"),
    default_kind("wumi"),
]
