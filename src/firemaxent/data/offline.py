"""Keeping GDAL off the network: a study's files are fetched, and verified, only by `sources`."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyogrio

# Some formats can point at a URL from inside. curl rejects this proxy before it connects.
GDAL_OPTIONS = {
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}

NETWORK_DRIVERS = frozenset(
    {"DAAS", "EEDA", "EEDAI", "GTI", "HTTP", "KMLSUPEROVERLAY", "NGW", "OGCAPI", "PLMOSAIC"}
    | {"PostGISRaster", "STACIT", "STACTA", "WCS", "WMS", "WMTS"}
)


@contextmanager
def vectors_offline() -> Iterator[None]:
    """pyogrio has a GDAL of its own, whose options are global."""
    before = {key: pyogrio.get_gdal_config_option(key) for key in GDAL_OPTIONS}
    pyogrio.set_gdal_config_options(GDAL_OPTIONS)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
