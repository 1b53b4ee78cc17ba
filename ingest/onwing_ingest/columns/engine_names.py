"""The names that recorders give to an engine's own parameters."""

import re
from functools import lru_cache
from typing import NamedTuple

from onwing_models import units
from onwing_models.channels import CHANNELS, SWITCHES, follows_table


def ranked(names: dict[str, str], first: int = 0) -> dict[str, tuple[str, int]]:
    """Each name's quantity and rank, from each quantity's names in order of trust."""
    return {
        name: (quantity, rank)
        for quantity, each in names.items()
        for rank, name in enumerate(each.split(), first)
    }


_CODE_RANK = 50
_PADDING = re.compile(
    "e|eng|engine|no|sys|sel|selected|ind|indicated|act|actual|sensed|measured|rotor|value|"
    "fadec|eec|ecu|d?fdr|qar|acms"
)
_SWITCH_PADDING = re.compile("on|open|valve|vlv|sw|switch|pb|status|state|pos|position")
SIDES = {"l": 1, "left": 1, "lh": 1, "r": 2, "right": 2, "rh": 2}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POSITION = re.compile(r"\s*(?:(?:e|eng|engine)?[\s#]*[1-4]|l|r|lh|rh|left|right)\s*")
_DRESSED_CODE = re.compile(
    r"(?:e(?:ng)?(?P<before>[1-4])[ _.])?(?P<code>[a-z0-9]+)(?:[ _.]e?(?P<after>[1-4]))?"
    r"(?: ?[(\[](?P<unit>.*)[)\]])?"
)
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
    implied_unit: str = ""


@follows_table
def _known() -> dict[str, tuple[str, int]]:
    own = {name: each.spellings for name, each in CHANNELS.items() if each.is_of_an_engine}
    return ranked({"n1": CHANNELS["n1"].loose_spellings} | own)


@follows_table
def _codes() -> dict[str, tuple[str, str]]:
    return {code: (c.name, unit) for c in CHANNELS.values() for code, unit in c.codes.items()}


def coded(name: str) -> tuple[str, str] | None:
    """The quantity and unit that a trend program's heading, such as ZWF36, stands for."""
    return _codes().get(name.strip().lower())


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


@follows_table
def _parse_short(name: str) -> EngineName | None:
    dressed = _DRESSED_CODE.fullmatch(name.strip().lower())
    if dressed and (code := coded(dressed["code"])) and CHANNELS[code[0]].system != "air_data":
        position = int(dressed["before"] or dressed["after"] or 0)
        return EngineName(code[0], position, _CODE_RANK, dressed["unit"] or "", "", code[1])
    words, unit = _words(name)
    words = [word for word in words if not _PADDING.fullmatch(word)]
    at = _position_word(words)
    side = "" if at is None else words.pop(at)
    position = SIDES.get(side) or int(side or 0)
    bare = [word for word in words if not _SWITCH_PADDING.fullmatch(word)]
    splits = [(each, n) for each in (bare, words) for n in range(len(each), 0, -1)]
    for kept, split in splits:
        stem, suffix = "".join(kept[:split]), "".join(kept[split:])
        if stem not in _known():
            continue
        quantity, rank = _known()[stem]
        options = CHANNELS[quantity].units
        if (kept != words and quantity not in SWITCHES) or (suffix and suffix not in options):
            continue
        if stem in ("fuel", "oil") and units.spelling(suffix or unit) not in options:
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
            is_rankine = word == "r" and words[i - 1 : i] == ["deg"]
            is_litres = word == "l" and words[i + 1 : i + 2] in (["h"], ["hr"])
            if word in positions and not (is_rankine or is_litres):
                return i
    return None
