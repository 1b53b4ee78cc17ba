"""Time zones, as a header, a row of units, a column or a profile states them."""

import re
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

LOCAL = "local"
"""Stands for a zone that is said not to be UTC, or whose name is used for several."""

_HOURS = {
    "UTC GMT Z ZULU WET": 0,
    "CET WEST WAT MEZ": 1,
    "CEST EET SAST MESZ": 2,
    "EEST MSK": 3,
    "PKT": 5,
    "ICT WIB": 7,
    "HKT SGT AWST": 8,
    "JST KST": 9,
    "ACST": 9.5,
    "AEST": 10,
    "ACDT": 10.5,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "BRT ADT": -3,
    "EDT": -4,
    "EST CDT": -5,
    "MDT": -6,
    "MST PDT": -7,
    "PST AKDT": -8,
    "AKST": -9,
    "HST": -10,
}
_ABBREVIATIONS = {name: hours for names, hours in _HOURS.items() for name in names.split()}
_UNSETTLED = ("LOCAL", "LCL", "LT", "CST", "IST", "BST", "AST", "GST")
_MINUS = "\N{MINUS SIGN}"
_OFFSET = rf"(?:(?:UTC|GMT) ?)?([-+{_MINUS}]) ?(\d\d?)(?::?(\d\d)|(\.\d+))?(?: ?h)?"
_IN_LABEL = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
    rf"|(?:(?<![a-z])(?=UTC|GMT)|(?<![^(\[ ])(?=.\d\d:?\d\d)){_OFFSET}(?!\d)"
    rf"|(?<![a-z])(?:{'|'.join([*_ABBREVIATIONS, *_UNSETTLED])})(?![a-z])",
    re.IGNORECASE,
)


@lru_cache(maxsize=256)
def named(text: str) -> str | None:
    """ "UTC", an offset such as "-05:00", a name such as "Europe/Paris", or `LOCAL`."""
    text = text.strip()
    if text.upper() in _UNSETTLED:
        return LOCAL
    if text.upper() in _ABBREVIATIONS:
        return from_hours(_ABBREVIATIONS[text.upper()])
    if offset := re.fullmatch(_OFFSET, text, re.IGNORECASE):
        sign, hours, minutes, fraction = offset.groups()
        size = float(hours + (fraction or "")) + int(minutes or 0) / 60
        return from_hours(size if sign == "+" else -size)
    return text if is_region(text) else None


def is_region(name: str) -> bool:
    """Whether the IANA database has it."""
    try:
        return bool(ZoneInfo(name))
    except (ZoneInfoNotFoundError, OSError, ValueError):
        return False


def from_hours(hours: float) -> str | None:
    if not abs(hours) <= 14:
        return None
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def offset_s(zone: str) -> float | None:
    """Ahead of UTC. None for a zone with a name, whose offset depends on the date."""
    if zone == "UTC":
        return 0.0
    if zone[0] not in "+-":
        return None
    return (int(zone[1:3]) * 3600.0 + int(zone[4:]) * 60) * (-1 if zone[0] == "-" else 1)


@lru_cache(maxsize=256)
def in_label(label: str, told: str | None = None) -> str | None:
    """The zone in a label such as "Local time (UTC-5)".

    People write EST all year round, so an abbreviation gives way to a zone that a profile `told`.
    """
    found = [match[0] for match in _IN_LABEL.finditer(label)]
    if not found:
        return None
    word = max(found, key=lambda each: (not each.isalpha(), each.upper() not in _UNSETTLED))
    zone = named(word) or LOCAL
    return told if told and zone != "UTC" and (word.isalpha() or zone == LOCAL) else zone


def without_zone(label: str) -> str:
    return _IN_LABEL.sub(" ", label)


def label_in(label: str) -> str:
    """The part of a label that gives its zone, if any does."""
    return " ".join(match[0] for match in _IN_LABEL.finditer(label[:100]))
