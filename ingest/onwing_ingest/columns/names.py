"""The names that recorders and trackers give to time, air data and power."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from onwing_ingest import zones
from onwing_ingest.columns import engine_names
from onwing_ingest.columns.engine_names import BRACKETS, SIDES
from onwing_models import units
from onwing_models.channels import CHANNELS, follows_table, of_system
from onwing_models.units import Unit

POWER = ("tra", "n1")
LOOSE_RANK = 1_000
"""From here on, a name is a maker's own, or was recognised only with some words left out."""

_FLOWN = [channel for channel in CHANNELS.values() if not channel.is_of_an_engine]
# Without spaces, punctuation or unit; the most trustworthy first.
_NAMES = {
    "time": "time timestamp datetime utc timeutc utctime datetimeutc timestamputc gmt ts epoch "
    "unixtime plotdate elapsed elapsedtime flighttime t seconds",
    "date": "date dateutc utcdate flightdate",
    "aircraft": "aircraft tail tailnumber registration aircraftid icao24",
} | {channel.name: channel.spellings for channel in _FLOWN}
_KNOWN = engine_names.ranked(_NAMES)
# OpenSky's state vectors are metric, and do not say so.
_IMPLIED_UNITS = {
    "baroaltitude": "m",
    "geoaltitude": "m",
    "velocity": "ms",
    "flightlevel": "fl",
    "fl": "fl",
}
_ENGINE_PREFIX = re.compile(r"^e(?:ng(?:ine)?)?[\s_.#(-]*([1-4])\)?[\s_.-]*")
_SOURCE_SUFFIX = re.compile(r"-(?:(?:ads|adc|irs)\d|[lr]a)$")
_MAKERS_NAMES = {
    "time": "timeofday clock clocktime recordtime sampletime reporttime flightdatetime",
    "zone": "utcofst utcoffset gmtoffset offsetutc offsetfromutc timezone tz tzoffset "
    "timezoneoffset zoneoffset zone offset",
    "aircraft": "acreg actail aircraftregistration aircrafttail reg tailno acid aircraftreg",
} | {channel.name: channel.loose_spellings for channel in of_system("air_data")}
_ALL_KNOWN = engine_names.ranked(_MAKERS_NAMES, first=100) | _KNOWN
# Which of an aircraft's several air-data sources it is.
_SOURCE_WORD = re.compile(
    r"([dc]?adc|adm|ads|adr|adiru|adirs|irs|d?fdr|qar|acms|sys|no)?[1-3]?|capt|captain|captains|cpt|fo|l|r|lh|rh|left|"
    "right|display|displayed|sensed|recorded"
)
# "ALTITUDE (1013.25mB)" gives its datum, and not its unit.
_DATUM = re.compile(
    r"(?:[(\[]\s*)?\b(?:1013(?:[.,]\d+)?|29[.,]92\d?)\s*(?:mb|mbar|hpa|in\.? ?hg|in|hg)?\b\s*[)\]]?"
)


class Name(NamedTuple):
    quantity: str
    position: int
    rank: int
    unit: str
    implied_unit: str = ""


def units_of(quantity: str) -> Mapping[str, Unit]:
    """By spelling. A date or a name has none."""
    if quantity == "time":
        return units.TIME
    return CHANNELS[quantity].units if quantity in CHANNELS else {}


def parse(name: str) -> Name | None:
    return _parse_short(name[:100])  # The cache must not keep a damaged file's megabytes.


@follows_table
def _parse_short(name: str) -> Name | None:
    if (code := engine_names.coded(BRACKETS.sub("", name))) and not CHANNELS[
        code[0]
    ].is_of_an_engine:
        return Name(code[0], 0, LOOSE_RANK - 1, "".join(BRACKETS.findall(name)), code[1])
    text = _DATUM.sub(" ", name.strip().lower()).strip()
    if found := _parse_exactly(text, _KNOWN) or _parse_loosely(text):
        return found
    engine = engine_names.parse(name)
    if engine and engine.quantity == "n1":
        return Name(
            "n1", engine.position, LOOSE_RANK + 200 + engine.rank, engine.unit, engine.implied_unit
        )
    return None


def _parse_loosely(text: str) -> Name | None:
    found = _parse_exactly(text, _ALL_KNOWN)
    if not found:
        found = _parse_exactly(zones.without_zone(text), _ALL_KNOWN)
        found = found if found and found.quantity in ("time", "date") else None
    if not found:
        words = re.findall(r"[(\[][^()\[\]]*[)\]]|[a-z0-9%]+", text.replace("f/o", "fo"))
        kept = " ".join(word for word in words if not _SOURCE_WORD.fullmatch(word.strip("()[]")))
        found = _parse_exactly(kept, _ALL_KNOWN)
        # "T 2" and "FL 1" could be anything.
        is_air_data = found and found.quantity in {each.name for each in of_system("air_data")}
        found = found if is_air_data and found and not found.implied_unit else None
    return found and found._replace(rank=LOOSE_RANK + 100 + found.rank)


def _parse_exactly(text: str, known: dict[str, tuple[str, int]]) -> Name | None:
    """Take a name such as "Eng (2) N1 [%]" or "n1_pct_2" apart."""
    text = _SOURCE_SUFFIX.sub("", text)
    position = 0
    if prefix := _ENGINE_PREFIX.match(text):
        position, text = int(prefix[1]), text[prefix.end() :]
    unit = "".join(BRACKETS.findall(text))
    words = re.findall(r"[a-z0-9]+", BRACKETS.sub(" ", text).replace("%", " pct "))
    if not position and {"n1", "tra"} & set(words):
        position, words = _take_position([*words, unit] if unit in "1234" and unit else words)
    for split in range(len(words), 0, -1):
        stem, suffix = "".join(words[:split]), "".join(words[split:])
        if stem not in known:
            continue
        quantity, rank = known[stem]
        if suffix and suffix not in units_of(quantity):
            continue
        if position and quantity not in POWER:
            return None
        # Every aircraft has its own lever scale. Only `tra_deg` promises the engine type's.
        if quantity == "tra" and (prefix or not (suffix or unit)):
            return None
        # A name that carries its unit is one of onwing's own, or at least deliberate.
        rank -= 100 * (stem == quantity and bool(suffix))
        return Name(quantity, position, rank, suffix or unit, _IMPLIED_UNITS.get(stem, ""))
    return None


def _take_position(words: list[str]) -> tuple[int, list[str]]:
    words = [word for word in words if word not in ("eng", "engine")]
    for i, word in enumerate(words):
        number = re.fullmatch(r"(?:e|eng|engine)?([1-4])", word)
        if position := int(number[1]) if number else SIDES.get(word):
            return position, words[:i] + words[i + 1 :]
    return 0, words
