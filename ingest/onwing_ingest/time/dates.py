"""Dates and times of day that are written as text, in any of the usual ways."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest import zones
from onwing_ingest.errors import InputError
from onwing_ingest.numerals import to_floats
from onwing_ingest.profile import Profile
from onwing_models.arrays import Floats, Mask

_MOST_DATES = 50_000
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MOST_ZONES = 200
_STAMP = (
    r"(?i)^(?P<date>.*?)[ T,_]*(?:(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>(?:UTC|GMT)?[+-]\d\d?:?(?:\d\d)?|[A-Z]{1,5})?)?$"
)


class Stamps(NamedTuple):
    """The parts of each cell."""

    date: pa.Array
    of_day_s: Floats
    """NaN where there is none, and infinite where it is one that no day has."""
    zone: pa.Array


def split_stamps(text: pa.Array, name: str) -> Stamps:
    parts = pc.extract_regex(pc.fill_null(text, ""), _STAMP)

    def number(part: str) -> Floats:
        cells = pc.replace_substring(pc.struct_field(parts, part), ",", ".")
        return to_floats(pc.if_else(pc.equal(cells, ""), None, cells), name)

    def says(pattern: str) -> Floats:
        matches = pc.match_substring(pc.struct_field(parts, "half"), pattern, ignore_case=True)
        return to_floats(pc.fill_null(matches, False), name)

    hour, minute, second = number("h"), number("m"), np.nan_to_num(number("s"))
    hour = np.where(says("M"), hour % 12 + 12 * says("P"), hour)
    of_day_s = np.where((minute > 59) | (second >= 61), np.inf, hour * 3600 + minute * 60 + second)
    return Stamps(pc.struct_field(parts, "date"), of_day_s, pc.struct_field(parts, "zone"))


def zones_of(cells: pa.Array, profile: Profile) -> dict[str, Mask]:
    """For each zone that a column of text names, the rows that name it."""
    encoded = pc.fill_null(cells, "").dictionary_encode()
    codes = encoded.indices.to_numpy()
    rows: dict[str, Mask] = {}
    for code, cell in enumerate(encoded.dictionary[:_MOST_ZONES].to_pylist()):
        if cell:
            told = profile.stated_timezone
            zone = zones.named(cell[:100]) or zones.LOCAL
            zone = told if told and zone == zones.LOCAL else zone
            rows[zone] = rows.get(zone, False) | (codes == code)
    return rows


def days(dates: pa.Array, profile: Profile) -> Floats:
    """Days since 1970. Each distinct date is parsed once."""
    encoded = pc.fill_null(dates, "").dictionary_encode()
    if len(encoded.dictionary) > _MOST_DATES:
        return np.full(len(dates), np.nan)
    distinct = encoded.dictionary.to_pylist()
    day_first = np.array([_day(text, day_first=True) for text in distinct])
    month_first = np.array([_day(text, day_first=False) for text in distinct])
    prefer_day = profile.day_first
    if prefer_day is None:
        evidence = np.isfinite(day_first).sum() - np.isfinite(month_first).sum()
        differ = np.flatnonzero(np.isfinite(day_first) & (day_first != month_first))
        if evidence == 0 and len(differ):
            raise InputError(
                f"the date {distinct[differ[0]]!r} could be day first or month first. "
                "Put day_first = true or day_first = false in a profile (a text file, given as "
                "--profile), or write dates as YYYY-MM-DD."
            )
        prefer_day = bool(evidence > 0)
    found: Floats = (day_first if prefer_day else month_first)[encoded.indices.to_numpy()]
    return found


def _day(text: str, *, day_first: bool) -> float:
    words = re.findall(r"[a-z]+|\d+", text[:60].lower())
    numbers = [word for word in words if word.isdigit()]
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    match [int(number) for number in numbers], months:
        case [packed], [] if len(numbers[0]) == 8:
            year, month, day = packed // 10_000, packed // 100 % 100, packed % 100
        case [a, b], [month]:
            year, day = (a, b) if a > 31 else (b, a)
        case [year, month, day], [] if year > 31:
            pass
        case [a, b, year], []:
            # Nobody writes month first with dots.
            day, month = (a, b) if day_first or "." in text else (b, a)
        case _:
            return np.nan
    year += 0 if year > 99 else 1900 if year >= 80 else 2000
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return np.nan
