"""The units that weather files state, and the conversions between them."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value × scale + offset` in the first unit of its kind."""

    kind: str
    scale: float = 1
    offset: float = 0

    def to(self, other: "Unit") -> tuple[float, float]:
        """Return the scale and the offset that give values in another unit of the same kind."""
        return self.scale / other.scale, (self.offset - other.offset) / other.scale


_DEPTHS = {"mm|millimet(er|re)s?|kgm-2": 1, "cm": 10, "m|met(er|re)s?": 1e3, "in(ch(es)?)?": 25.4}
_LENGTHS = _DEPTHS | {"km": 1e6}
_SECONDS = {"s(ec(ond)?)?": 1, "h(r|our)?": 3600, "d(ay)?": 86_400}
_UNITS = {
    "(deg(rees?)?)?(c|celsius|centigrade)(scale)?": Unit("temperature"),
    "(deg(rees?)?)?(k|kelvins?)(scale)?": Unit("temperature", 1, -273.15),
    "(deg(rees?)?)?(f|fahrenheit)(scale)?": Unit("temperature", 5 / 9, -160 / 9),
    **{name: Unit("depth", mm) for name, mm in _LENGTHS.items()},
    **{
        f"({length})({time})-1": Unit("rate", mm * 86_400 / seconds)
        for length, mm in _LENGTHS.items()
        for time, seconds in _SECONDS.items()
    },
    "mph": Unit("rate", 24 * 1_609_344),
    "kph": Unit("rate", 24e6),
    "kts?|knots?": Unit("rate", 24 * 1_852_000),
    **{f"({name})mon(th)?-1": Unit("monthly rate", mm) for name, mm in _DEPTHS.items()},
    "pa|pascals?": Unit("pressure"),
    "hpa|mb|mbar|millibars?": Unit("pressure", 100),
    "kpa": Unit("pressure", 1000),
    "%|percent": Unit("share"),
    "fraction|1|0-1": Unit("share", 100),
}


def spelled(text: str) -> str:
    """Return a unit in one spelling, as `kgm-2s-1` for `kg/m^2/s` and `kg m**-2 s**-1`."""
    text = text.casefold().replace(" per ", "/").translate(str.maketrans("²⁻¹", "2-1"))
    text = re.sub(r"[\s*^_.°º()\[\]]", "", text)
    return re.sub(r"/([a-z]+)(\d?)", lambda part: f"{part[1]}-{part[2] or 1}", text)


def parse_unit(text: str) -> Unit | None:
    """Return the unit that the text names, if it is known."""
    plain = spelled(text)
    return next((unit for name, unit in _UNITS.items() if re.fullmatch(name, plain)), None)
