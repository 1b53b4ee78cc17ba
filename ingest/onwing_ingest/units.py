"""Units that recorders use, and their conversion to feet, knots, Celsius, percent and seconds."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    scale: float = 1.0
    offset: float = 0.0


def _spelled(*units: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, spellings in units for spelling in spellings.split()}


# The first unit of each kind is the one onwing works in.
LENGTH = _spelled(
    (Unit("ft"), "ft feet foot"),
    (Unit("m", 1 / 0.3048), "m meter meters metre metres"),
    (Unit("FL", 100.0), "fl flightlevel hft"),
    (Unit("km", 1000 / 0.3048), "km"),
)
SPEED = _spelled(
    (Unit("kt"), "kt kts knot knots kn"),
    (Unit("km/h", 1 / 1.852), "kmh kph kmph"),
    (Unit("m/s", 3.6 / 1.852), "ms mps msec"),
    (Unit("mph", 1.609344 / 1.852), "mph"),
    (Unit("ft/s", 0.3048 * 3.6 / 1.852), "fts fps"),
)
TEMPERATURE = _spelled(
    (Unit("C"), "c degc celsius degreesc deg"),
    (Unit("F", 1 / 1.8, -32 / 1.8), "f degf fahrenheit degreesf"),
    (Unit("K", 1.0, -273.15), "k degk kelvin"),
    (Unit("R", 1 / 1.8, -273.15), "degr rankine"),
)
RATIO = _spelled(
    (Unit("%"), "pct percent pctrpm"), (Unit("fraction", 100.0), "fraction frac ratio")
)
MACH = _spelled((Unit("Mach"), "mach m ma ratio"))
ANGLE = _spelled((Unit("deg"), "deg degree degrees"))
TIME = _spelled(
    (Unit("s"), "s sec secs second seconds"),
    (Unit("ms", 1e-3), "ms msec millis milliseconds"),
    (Unit("min", 60.0), "min mins minutes"),
    (Unit("h", 3600.0), "h hr hrs hours"),
)


def spelling(text: str) -> str:
    """Letters only, so that a degree sign reads the same in any code page."""
    letters = re.sub("[^a-z]", "", text.lower().replace("%", "pct"))
    return "" if letters in ("none", "na", "nd", "unitless") else letters
