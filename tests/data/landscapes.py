"""One simulated monthly layer, and the many ways in which programs write it."""

import calendar
import datetime
import json
from pathlib import Path

import numpy as np
import rasterio.shutil
from affine import Affine
from data.builders import write_netcdf, write_raster

from firemaxent.data.layers.layer import read_layer
from firemaxent.data.settings import LayerSettings
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import CALENDAR_MONTHS

GRID = Grid("EPSG:4326", (-120, 35, -112, 41), (6, 8))
PLACE = Affine(1, 0, -120, 0, -1, 41)
LAT, LON = 40.5 - np.arange(6), np.arange(8) - 119.5
XY = {"lat": (LAT, {"units": "degrees_north"}), "lon": (LON, {"units": "degrees_east"})}
WARMTH = np.float32(np.random.default_rng(0).integers(-40, 120, (12, 6, 8)) / 4)
WATER_YEAR = [10, 11, 12, *range(1, 10)]
DAYS_SINCE = "days since 1900-01-01"


def day(month, year=2001, number=15):
    return datetime.date(year + (month - 1) // 12, (month - 1) % 12 + 1, number)


def days(*date):
    return (day(*date) - datetime.date(1900, 1, 1)).days


NAMES = {
    "number": lambda m: f"tmax_{m}",
    "among numbers": lambda m: f"CHELSA_tas_{m:02}_1981-2010_V.2.1",
    "after years": lambda m: f"wc2.1_10m_tmax_1970-2000_{m:02}",
    "from zero": lambda m: f"{m - 1}_tavg",
    "word": lambda m: f"tmax_max_{calendar.month_name[m]}",
    "joined word": lambda m: f"tmax{calendar.month_abbr[m].lower()}",
    "word and year": lambda m: f"{calendar.month_abbr[m]} {2001 - (m > 9)}",
    "water year": lambda m: f"WY2001_{2001 - (m > 9)}{m:02}",
    "R": lambda m: day(m).strftime("X%Y.%m.%d"),
    "day first": lambda m: day(m, 2001, 1).strftime("%d.%m.%Y"),
    "month first": lambda m: f"{m}/1/2001",
    "month and year": lambda m: f"t_{m:02}_{2001 - (m > 9)}",
    "day of year": lambda m: day(m).strftime("doy%j"),
    "MODIS": lambda m: day(m, 2001, 1).strftime("MOD13A3.A%Y%j.h08v05.061.2020045123456"),
    "Earth Engine": lambda m: day(m, 2001, 1).strftime("%Y_%m_%d_NDVI"),
}
TAGS = {
    "terra": lambda m: {"DATE_TIME": str(day(m))},
    "terra's months": lambda m: {"DATE_TIME": f"0000-{m:02}-00"},
    "month": lambda m: {"month": m, "processing_date": str(day(13 - m))},
    "ArcGIS": lambda m: {"StdTime": days(m) + 2},
    "Earth Engine": lambda m: {"system:time_start": (days(m) - 25_567) * 86_400_000},
}
AXES = {
    "CF": ("time", days, DAYS_SINCE),
    "valid_time": ("valid_time", lambda m: (days(m) - 25_567) * 86_400, "seconds since 1970-01-01"),
    "absolute": ("time", lambda m: 20010015.5 + 100 * m, "day as %Y%m%d.%f"),
    "absolute months": ("time", lambda m: 200100.5 + m, "month as %Y%m.%f"),
    "yyyymmdd": ("date", lambda m: 20010001 + 100 * m, ""),
    "yyyymm": ("time", lambda m: 200100 + m, ""),
    "decimal years": ("time", lambda m: round(2001 + (m - 1) / 12, 3), "year"),
    "month": ("month", lambda m: m, ""),
    "month from zero": ("month", lambda m: m - 1, ""),
    "day of year": ("time", lambda m: int(day(m).strftime("%j")), "days"),
}


def geotiff(path, values, names=(), tags=(), place=PLACE, scale=1, offset=0, **profile):
    def edit(file):
        for band, name in enumerate(names, 1):
            file.set_band_description(band, name)
        for band, own in enumerate(tags, 1):
            file.update_tags(band, **own)
        if (scale, offset) != (1, 0):
            file.scales, file.offsets = [scale] * file.count, [offset] * file.count

    return write_raster(path, values, place, GRID.crs, edit=edit, **profile)


def netcdf(path, values, axis, months=WATER_YEAR, xy=XY, **attributes):
    name, value, units = AXES[axis]
    steps = [value(month) for month in months], {"units": units} if units else {}
    return write_netcdf(path, {name: steps, **xy}, {"tmax": values}, **attributes)


def terra_sidecar(path, months):
    times = [f"2001-{month}-1" for month in months]
    Path(f"{path}.aux.json").write_text(json.dumps({"time": times, "timestep": "days"}))


def grib(path, messages):
    """Each message is its values, its start, and its template's number and values."""
    with path.open("wb") as joined:
        for values, start, number, template in messages:
            rasterio.shutil.copy(
                geotiff(path.with_name("one.tif"), values),
                one := path.with_name("one.grib2"),
                driver="GRIB",
                DISCIPLINE=0,
                IDS=f"CENTER=7 REF_TIME={start}T00:00:00Z",
                PDS_PDTN=number,
                PDS_TEMPLATE_ASSEMBLED_VALUES=template,
                DATA_ENCODING="IEEE_FLOATING_POINT",
            )
            joined.write(one.read_bytes())
    return str(path)


def in_order(months):
    return WARMTH[np.array(months) - 1]


def layer(path, time=CALENDAR_MONTHS, name="a", **settings):
    path = list(map(str, path)) if isinstance(path, list) else str(path)
    return read_layer(name, LayerSettings(path=path, **settings), GRID, time)


def read(path, time=CALENDAR_MONTHS, **settings):
    """The layer in each step; or once, if it has no time."""
    found = layer(path, time, **settings)
    return found.planes[found.order] if len(found.planes) > 1 else found.planes[0]
