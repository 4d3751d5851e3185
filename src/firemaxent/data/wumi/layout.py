"""The layout of the paper's table: SMLFire1.0 (Buch et al.), Zenodo record 7277980."""

from firemaxent.landscape.landscape import Feature

FILE = "clim_fire_freq_12km_w2020_data.h5"
DOWNLOAD = f"resources/{FILE}"
KEY = "df"
FIRST_MONTH = 1984_01_00  # of the rows whose `month` is 0

CRS = "EPSG:5070"
CELL = 12_000.0  # metres
FIRST_CENTRE = (-2_349_250.0, 3_166_500.0)  # of the cell with X = Y = 0, at the top left

INTEGERS = ("fire_freq", "month", "reg_indx", "X", "Y")
DOUBLES = (
    *("Antprec_lag1", "Antprec_lag2", "Forest", "Grassland"),
    *("Shrub", "Urban", "Popdensity", "Housedensity"),
)
UNUSED = (
    *("Solar", "Elev", "RH", "Ant_Tmax", "Avgprec_3mo", "Ant_RH"),
    *("CAPE", "FFWI_max3", "AvgVPD_4mo", "Delta_T", "RH_min3"),
)

DIVISIONS = {
    **dict.fromkeys((1, 2, 3, 4, 5, 7, 8, 9, 11), "Forest"),
    **dict.fromkeys((6, 10, 12, 13, 16, 18), "Desert"),
    **dict.fromkeys((14, 15, 17), "Plain"),
}

_GROUPS = {
    "Fire weather": {
        "Tmax": "Daily high temperature",
        "VPD": "Vapour pressure deficit",
        "Prec": "The month's precipitation",
        "Wind": "Wind speed",
        "FM1000": "Moisture of 1000-hour dead fuels",
        "FFWI_max7": "Fosberg fire weather index, highest 7-day mean",
        "Tmin": "Daily low temperature",
        "VPD_max3": "VPD, highest 3-day mean",
        "VPD_max7": "VPD, highest 7-day mean",
        "Tmax_max3": "Tmax, highest 3-day mean",
        "Tmax_max7": "Tmax, highest 7-day mean",
        "Tmin_max3": "Tmin, highest 3-day mean",
        "Tmin_max7": "Tmin, highest 7-day mean",
        "SWE_mean": "Snow water equivalent, mean",
        "SWE_max": "Snow water equivalent, highest day",
        "Lightning": "Density of lightning strikes",
    },
    "Antecedent": {
        "AvgVPD_2mo": "VPD over the 2 months before",
        "AvgVPD_3mo": "VPD over the 3 months before",
        "Avgprec_2mo": "Precipitation over the 2 months before",
        "Avgprec_4mo": "Precipitation over the 4 months before",
        "AvgSWE_3mo": "Snow water equivalent over the 3 months before",
        "Antprec_lag1": "Precipitation one year before",
        "Antprec_lag2": "Precipitation two years before",
    },
    "Vegetation": {
        "Biomass": "Biomass above ground",
        "Forest": "Share of forest",
        "Grassland": "Share of grassland",
        "Shrub": "Share of shrubland",
    },
    "Human": {
        "Camp_dist": "Distance to a campground",
        "Camp_num": "Number of campgrounds",
        "Road_dist": "Distance to a highway",
        "Urban": "Share of urban land",
        "Popdensity": "Density of people",
        "Housedensity": "Density of housing",
    },
    "Topography": {
        "Slope": "Slope",
        "Southness": "How far slopes face south",
    },
}
FEATURES = tuple(
    Feature(name, group, description=description)
    for group, members in _GROUPS.items()
    for name, description in members.items()
)
NAMES = tuple(feature.name for feature in FEATURES)
