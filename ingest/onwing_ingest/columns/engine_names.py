"""The names that recorders give to an engine's own parameters."""

import re
from functools import lru_cache
from typing import NamedTuple

from onwing_models import units


def ranked(names: dict[str, str], first: int = 0) -> dict[str, tuple[str, int]]:
    """Each name's quantity and rank, from each quantity's names in order of trust."""
    return {
        name: (quantity, rank)
        for quantity, each in names.items()
        for rank, name in enumerate(each.split(), first)
    }


SWITCHES = ("anti_ice", "bleed")

UNITS = {
    "n1": units.RATIO,
    "egt": units.GAS_TEMPERATURE,
    "n2": units.RATIO,
    "fuel": units.FLOW,
    "t25": units.GAS_TEMPERATURE,
    "t3": units.GAS_TEMPERATURE,
    "ps3": units.PRESSURE,
    "anti_ice": units.SWITCH,
    "bleed": units.SWITCH,
}
# Without spaces, position, unit or padding; the most trustworthy first.
_NAMES = {
    "n1": "n1 n1a n1speed n1rpm fanspeed n1fanspeed fanspeedn1 n1tach n1tachometer",
    "egt": "egt egta exhaustgastemperature exhaustgastemp exhgastemp exhausttemperature "
    "exhausttemp gastemperature gastemp egttemp t495 t49 itt interturbinetemperature tgt "
    "turbinegastemperature t45 t48",
    "n2": "n2 n2a n2speed n2rpm corespeed n2corespeed corespeedn2 n2tach n2tachometer",
    "fuel": "fuel fuelflow ff fflow fuelflowrate fuelmassflow fuelflw wf wfuel wfm",
    "t25": "t25 tt25 t24 t25temp hpcinlettemperature hpcinlettemp compressorinlettemp",
    "t3": "t3 tt3 t30 t3temp cdt hpcexittemperature hpcexittemp hpcoutlettemperature "
    "hpcoutlettemp compressordischargetemperature compressordischargetemp",
    "ps3": "ps3 ps30 ps3pressure ps3press cdp compressordischargepressure burnerpressure p3 p30",
    "anti_ice": "antiice antiicing eai nai cai cowlantiice nacelleantiice nacantiice "
    "inletantiice cowlai nacai cowltai aice",
    "bleed": "bleed bleedair airbleed ecsbleed blv prv prsov",
}
_KNOWN = ranked(_NAMES)
_PADDING = re.compile(
    "e|eng|engine|no|sys|sel|selected|ind|indicated|act|actual|sensed|measured|rotor|value"
)
_SWITCH_PADDING = re.compile("on|open|valve|vlv|sw|switch|pb|status|state|pos|position")
SIDES = {"l": 1, "left": 1, "lh": 1, "r": 2, "right": 2, "rh": 2}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POSITION = re.compile(r"\s*(?:(?:e|eng|engine)?[\s#]*[1-4]|l|r|lh|rh|left|right)\s*")
_DATA_BUS = re.compile(r"-[lr]a\b")
# Flight data monitoring programs add a C to a parameter that they have checked.
_CHECKED = re.compile(r"^((?:n[12]|ff)[1-4])c\b")
# A station's number is part of its name. Airbus's N21 is the N2 of engine 1.
_WORDS = re.compile(r"n[12]|tt?(?:2[45]|495|4[589]|30?)|ps?30?|[a-z]+|\d+")
_LOOKS_VITAL = re.compile(
    r"(?i)(?P<n1>(?<!io)n1|fan.?(speed|spd|rpm))|egt|(?<![a-z])itt(?![a-z])|(exh\w*|gas).?temp"
)
_NOT_A_READING = re.compile(
    "apu|cmd|com|command(ed)?|target|tgt|ref|reference|lim|limit|max|bug|vib|vibration|light|"
    "mode|margin|warn|warning|exceed(ance)?|redline|demand"
)


class EngineName(NamedTuple):
    quantity: str
    position: int
    """From 1; 0 if the name gives none."""
    rank: int
    unit: str
    """As written, and perhaps not one that is known."""
    side: str = ""
    """The word that gave the position, if that was no number."""


def parse(name: str) -> EngineName | None:
    """Take apart a name such as "Eng (2) Gas Temp", "SELECTED N2 #1 (%RPM)" or "fuel_kg_h_2"."""
    return _parse_short(name[:100])  # The cache must not keep a damaged file's megabytes.


def resembles(name: str) -> str | None:
    """ "n1" or "egt", if a name might be that of a reading of one."""
    return _resembles_short(name[:100])


@lru_cache(maxsize=4096)
def _resembles_short(name: str) -> str | None:
    found = _LOOKS_VITAL.search(name)
    if found is None or any(map(_NOT_A_READING.fullmatch, _words(name)[0])):
        return None
    return "n1" if found["n1"] else "egt"


def position_in(name: str) -> int:
    """0 if it gives none."""
    return _position_in_short(name[:100])


@lru_cache(maxsize=4096)
def _position_in_short(name: str) -> int:
    words, _ = _words(name)
    at = _position_word(words)
    return 0 if at is None else SIDES.get(words[at]) or int(words[at])


@lru_cache(maxsize=4096)
def _parse_short(name: str) -> EngineName | None:
    words, unit = _words(name)
    words = [word for word in words if not _PADDING.fullmatch(word)]
    at = _position_word(words)
    side = "" if at is None else words.pop(at)
    position = SIDES.get(side) or int(side or 0)
    bare = [word for word in words if not _SWITCH_PADDING.fullmatch(word)]
    for split in range(len(bare), 0, -1):
        stem, suffix = "".join(bare[:split]), "".join(bare[split:])
        if stem not in _KNOWN:
            continue
        quantity, rank = _KNOWN[stem]
        if (bare != words and quantity not in SWITCHES) or (
            suffix and suffix not in UNITS[quantity]
        ):
            continue
        if stem == "fuel" and units.spelling(suffix or unit) not in units.FLOW:
            return None  # What is in the tanks.
        # A name that carries its unit is one of onwing's own, or at least deliberate.
        rank -= 100 * (stem == quantity and bool(suffix))
        return EngineName(quantity, position, rank, suffix or unit, side * (side in SIDES))
    return None


def _words(name: str) -> tuple[list[str], str]:
    """The words of a name, and whatever it has in brackets that is not a position."""
    text = _DATA_BUS.sub("", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    text = _CHECKED.sub(r"\1", text)
    unit = "".join(each for each in BRACKETS.findall(text) if not _POSITION.fullmatch(each))
    text = BRACKETS.sub(lambda m: f" {m[1]} " if _POSITION.fullmatch(m[1]) else " ", text)
    text = text.replace("%", " pct ").replace("\N{DEGREE SIGN}", " deg")
    return _WORDS.findall(re.sub(r"(?<=t[24])\.(?=\d)|(?<=t49)\.", "", text)), unit


def _position_word(words: list[str]) -> int | None:
    """A number is sought before a side, since the R of "egt_r_1" is Rankine."""
    for positions in (("1", "2", "3", "4"), SIDES):
        for i, word in enumerate(words):
            if word in positions and (word != "r" or words[i - 1 : i] != ["deg"]):
                return i
    return None
