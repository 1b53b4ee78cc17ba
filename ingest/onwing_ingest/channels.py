"""Which column holds which channel, and in what unit."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from onwing_ingest import engine_names, units
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile
from onwing_ingest.units import Unit
from onwing_models.gas_path.snapshot import SENSORS

SPEEDS = ("mach", "cas", "tas", "groundspeed")
POWER = ("tra", "n1")
ENGINE_CHANNELS = (*SENSORS, *engine_names.SWITCHES)
"""They add to a flight, and never decide whether or how it is read."""

_UNITS = {
    "altitude": units.LENGTH,
    "mach": units.MACH,
    "cas": units.SPEED,
    "tas": units.SPEED,
    "groundspeed": units.SPEED,
    "sat": units.TEMPERATURE,
    "tat": units.TEMPERATURE,
    "tra": units.ANGLE,
    "time": units.TIME,
} | engine_names.UNITS
_STANDARD_SUFFIXES = {"altitude": "_ft", "mach": "", "n1": "_pct", "tra": "_deg"}
_STANDARD_SUFFIXES |= {"cas": "_kt", "tas": "_kt", "groundspeed": "_kt", "sat": "_c", "tat": "_c"}
_STANDARD_SUFFIXES |= {name: field.removeprefix(name) for name, field in SENSORS.items()}
_STANDARD_SUFFIXES |= dict.fromkeys(engine_names.SWITCHES, "")
# Without spaces, punctuation or unit; the most trustworthy first.
_NAMES = {
    "time": "time timestamp datetime utc timeutc utctime datetimeutc timestamputc gmt ts epoch "
    "unixtime plotdate elapsed elapsedtime flighttime t seconds",
    "date": "date dateutc utcdate flightdate",
    "aircraft": "aircraft tail tailnumber registration aircraftid icao24",
    "altitude": "pressurealtitude altitudestd altistd altstd altitudepress altitudepressure "
    "pressalt palt altitude alt baroaltitude altbaro altitudebaro flightlevel fl altmsl "
    "altitudemsl geoaltitude altgeom gpsaltitude altitudegps altgnss altitudedpgs altitudeaal",
    "mach": "mach machnumber machno",
    "cas": "cas calibratedairspeed computedairspeed airspeedcal airspeedcomp airspeedcalibrated "
    "kcas ias kias indicatedairspeed airspeed",
    "tas": "tas ktas trueairspeed trueairspd airspeedtrue",
    "groundspeed": "groundspeed gs grndspd gndspd groundspd gspeed velocity speed spd",
    "sat": "sat oat staticairtemperature staticairtemp outsideairtemperature outsideairtemp "
    "tempsat statictemperature",
    "tat": "tat totalairtemperature totalairtemp temptat totaltemperature",
    "n1": "n1 n1actual fanspeed",
    "tra": "tra",
}
_KNOWN = {
    name: (quantity, rank)
    for quantity, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
# OpenSky's state vectors are metric, and do not say so.
_IMPLIED_UNITS = {
    "baroaltitude": "m",
    "geoaltitude": "m",
    "velocity": "ms",
    "flightlevel": "fl",
    "fl": "fl",
}
_SIDES = {"l": 1, "left": 1, "lh": 1, "r": 2, "right": 2, "rh": 2}
_ENGINE_PREFIX = re.compile(r"^e(?:ng(?:ine)?)?[\s_.#(-]*([1-4])\)?[\s_.-]*")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SOURCE_SUFFIX = re.compile(r"-(?:(?:ads|adc|irs)\d|[lr]a)$")


class Channel(NamedTuple):
    quantity: str
    position: int = 0
    """Of the engine, from 1; 0 for a channel of the whole aircraft."""

    def __str__(self) -> str:
        return f"{self.quantity}_{self.position}" if self.position else self.quantity

    @classmethod
    def named(cls, name: str) -> "Channel":
        quantity, _, position = name.rpartition("_")
        return cls(quantity, int(position)) if position.isdigit() else cls(name)

    @property
    def standard_column(self) -> str:
        return str(self._replace(quantity=self.quantity + _STANDARD_SUFFIXES[self.quantity]))


class Source(NamedTuple):
    """Where a channel comes from."""

    column: int
    name: str
    unit: Unit | None
    """None if neither the file nor the profile states one."""


class _Name(NamedTuple):
    channel: Channel
    rank: int
    unit: str
    implied_unit: str


def default_unit(channel: Channel) -> Unit:
    return next(iter(_UNITS[channel.quantity].values()))


def guess(name: str) -> Channel | None:
    parsed = _parse(name)
    return parsed.channel if parsed else None


def is_known(name: str, profile: Profile) -> bool:
    return _parse(name) is not None or fold(name) in map(fold, profile.columns.values())


def recognise(
    names: Sequence[str], stated_units: Sequence[str], profile: Profile
) -> dict[Channel, list[Source]]:
    """The columns that could serve as each channel, best first."""
    found: dict[Channel, list[int]] = {}
    parsed = {i: name for i, name in enumerate(map(_parse, names)) if name}
    for column in sorted(parsed, key=lambda i: parsed[i].rank):
        found.setdefault(parsed[column].channel, []).append(column)
    for key, wanted in profile.columns.items():
        if Channel.named(key).quantity in ENGINE_CHANNELS:
            continue
        columns = [i for i, name in enumerate(names) if wanted and fold(name) == fold(wanted)]
        if wanted and not columns:
            raise InputError(f"the profile maps {key} to {wanted!r}, but {_listing(names)}")
        found = {channel: [i for i in old if i not in columns] for channel, old in found.items()}
        found[Channel.named(key)] = columns
    sources = {}
    for channel, columns in found.items():
        # Only time has use for a second choice, and a bad unit on a spare column is no fault.
        usable = columns if channel.quantity == "time" else columns[:1]
        told = profile.units.get(str(channel)) or profile.units.get(channel.quantity)
        if usable:
            sources[channel] = [
                Source(i, names[i], unit_of(channel, names[i], stated_units[i], told))
                for i in usable
            ]
    _require(sources, names, ("altitude",), "altitude_ft")
    _require(sources, names, SPEEDS, "mach, cas_kt, tas_kt or groundspeed_kt")
    return sources


def missing(quantity: str, standard_names: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"no {'speed' if quantity in SPEEDS else quantity} column was recognised: {_listing(names)}"
        f' Name it {standard_names}, or put {quantity} = "its name" under [columns] in a profile.'
    )


def _require(
    sources: dict[Channel, list[Source]], names: Sequence[str], any_of: Sequence[str], hint: str
) -> None:
    if not any(Channel(quantity) in sources for quantity in any_of):
        raise missing(any_of[0], hint, names)


def _listing(names: Sequence[str]) -> str:
    shown = ", ".join(f"{name!r:.40}" for name in names[:12])
    return f"the columns are {shown}{' and more' if len(names) > 12 else ''}."


def fold(name: str) -> str:
    return " ".join(name.casefold().split())


@lru_cache(maxsize=64)
def unit_of(channel: Channel, name: str, stated: str, told: str | None) -> Unit | None:
    """From what a profile `told` or, failing that, from the name and the file's row of units."""
    options = _UNITS.get(channel.quantity)
    if options is None or options is units.SWITCH:
        return None
    if parsed := _parse(name):
        in_name, implied = parsed.unit, parsed.implied_unit
    else:
        engine_name = engine_names.parse(name)
        in_name = engine_name.unit if engine_name else _unit_in_unknown_name(name, options)
        implied = ""
    claims = [c for c in map(units.spelling, [told] if told else [in_name, stated]) if c]
    if channel.quantity == "time" and not told:
        claims = [claim for claim in claims if claim in options]  # The rest are zones or formats.
    if channel.quantity in ENGINE_CHANNELS:
        claims = [claim for claim in claims if claim not in ("deg", "degrees")]  # Of which scale?
    found = {options.get(claim) for claim in claims or [implied] if claim}
    if None in found or len(found) > 1:
        choices = ", ".join(dict.fromkeys(unit.name for unit in options.values()))
        raise InputError(
            f"the unit of {name!r} is given as {' and '.join(claims)}; it must be one of {choices}."
            f' Put {channel} = "the unit" under [units] in a profile.'
        )
    return found.pop() if found else None


def _unit_in_unknown_name(name: str, options: dict[str, Unit]) -> str:
    last_word = re.split(r"[\s_(\[]+", name.strip())[-1]
    return last_word if units.spelling(last_word) in options else ""


def _parse(name: str) -> _Name | None:
    return _parse_short(name[:100])  # The cache must not keep a damaged file's megabytes.


@lru_cache(maxsize=4096)
def _parse_short(name: str) -> _Name | None:
    """Take a name such as "Eng (2) N1 [%]" or "n1_pct_2" apart."""
    text = _SOURCE_SUFFIX.sub("", name.strip().lower())
    position = 0
    if prefix := _ENGINE_PREFIX.match(text):
        position, text = int(prefix[1]), text[prefix.end() :]
    unit = "".join(_BRACKETS.findall(text))
    words = re.findall(r"[a-z0-9]+", _BRACKETS.sub(" ", text).replace("%", " pct "))
    if not position and {"n1", "tra"} & set(words):
        position, words = _take_position([*words, unit] if unit in "1234" and unit else words)
    for split in range(len(words), 0, -1):
        stem, suffix = "".join(words[:split]), "".join(words[split:])
        if stem not in _KNOWN:
            continue
        quantity, rank = _KNOWN[stem]
        if suffix and suffix not in _UNITS.get(quantity, ()):
            continue
        if position and quantity not in POWER:
            return None
        # Every aircraft has its own lever scale. Only `tra_deg` promises the engine type's.
        if quantity == "tra" and (prefix or not (suffix or unit)):
            return None
        channel = Channel(quantity, position)
        # A name that carries its unit is one of onwing's own, or at least deliberate.
        rank -= 100 * (stem == quantity and bool(suffix))
        return _Name(channel, rank, suffix or unit, _IMPLIED_UNITS.get(stem, ""))
    return None


def _take_position(words: list[str]) -> tuple[int, list[str]]:
    words = [word for word in words if word not in ("eng", "engine")]
    for i, word in enumerate(words):
        number = re.fullmatch(r"(?:e|eng|engine)?([1-4])", word)
        if position := int(number[1]) if number else _SIDES.get(word):
            return position, words[:i] + words[i + 1 :]
    return 0, words
