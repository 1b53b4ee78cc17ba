"""Units that recorders use, and their conversion to those that onwing works in."""

import re
from typing import NamedTuple

_POUND_KG = 0.45359237
_JET_FUEL_LB_PER_GAL = 6.7
_US_QUART_L = 0.946352946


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
# Beside an air temperature, a lone R means the right-hand probe.
GAS_TEMPERATURE = TEMPERATURE | {"r": TEMPERATURE["degr"], "degreesr": TEMPERATURE["degr"]}
FLOW = _spelled(
    (Unit("kg/h"), "kgh kghr kgph kgsh kgshr kgperh kgperhr kgperhour kghour kph"),
    (Unit("lb/h", _POUND_KG), "lbh lbhr lbsh lbshr lbph pph lbmh lbmhr lbperhr lbhour lbshour"),
    (Unit("kg/s", 3600.0), "kgs kgsec kgps"),
    (Unit("lb/s", 3600 * _POUND_KG), "lbs lbsec lbss lbssec lbms lbmsec pps"),
    (Unit("kg/min", 60.0), "kgmin"),
    (Unit("lb/min", 60 * _POUND_KG), "lbmin lbsmin ppm"),
    (Unit("t/h", 1000.0), "th tph"),
    (Unit("gal/h", _JET_FUEL_LB_PER_GAL * _POUND_KG), "galh galhr gph usgph"),
)
PRESSURE = _spelled(
    (Unit("kPa"), "kpa kpaa"),
    (Unit("psia", 6.894757), "psia psi"),
    (Unit("bar", 100.0), "bar bara"),
    (Unit("hPa", 0.1), "hpa mbar mb"),
    (Unit("Pa", 0.001), "pa"),
    (Unit("MPa", 1000.0), "mpa"),
)
OIL_PRESSURE = PRESSURE | _spelled(
    (Unit("psi", 6.894757), "psi psig psid"), (Unit("bar", 100.0), "barg")
)
OIL_FLOW = _spelled(
    (Unit("L/h"), "lh lhr lph litresperhour litersperhour"),
    (Unit("qt/h", _US_QUART_L), "qth qthr qtsh qtshr qph usqth usqthr qtfh"),
    (Unit("pt/h", _US_QUART_L / 2), "pth pthr"),
)
TEMPERATURE_CHANGE = {spelling: unit._replace(offset=0.0) for spelling, unit in TEMPERATURE.items()}
# No factor converts one to another, so each engine's is trended and limited as it is shown.
VIBRATION = _spelled((Unit("units"), "units unit cu au acu su mil mils milsda ips insec mms"))
PLAIN_RATIO = _spelled((Unit("ratio"), "ratio"))
PERCENT = _spelled((Unit("%"), "pct percent"))
SWITCH = _spelled((Unit("on/off"), "onoff"))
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


def is_unit(text: str) -> bool:
    """Whether a cell is a unit of any kind, perhaps with a datum, as in "ft msl", or a zone."""
    kinds = LENGTH, SPEED, GAS_TEMPERATURE, FLOW, PRESSURE, RATIO, MACH, ANGLE, TIME
    spellings = {spelling(text), spelling(text.strip().partition(" ")[0])}
    is_zone = text.strip().lower() in ("utc", "gmt")
    return is_zone or any(not spellings.isdisjoint(kind) for kind in kinds)
