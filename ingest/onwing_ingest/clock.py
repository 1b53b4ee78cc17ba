"""Times, however they are written, as seconds."""

import re
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest.errors import InputError
from onwing_ingest.numerals import as_text, blanked, cast, finite, to_floats
from onwing_ingest.profile import Profile
from onwing_ingest.units import Unit
from onwing_models.arrays import Floats

DAY_S = 86_400.0
EARLIEST_S = datetime(1980, 1, 1, tzinfo=UTC).timestamp()
LATEST_S = datetime(2100, 1, 1, tzinfo=UTC).timestamp()

_EXCEL_EPOCH_DAYS = 25_569
_MOST_DATES = 50_000
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = (
    r"(?i)^(?P<date>.*?)[ T,_]*(?:(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT)?(?:(?P<zh>[+-]\d\d):?(?P<zm>\d\d)?)?)?$"
)
_LOOKS_NUMERIC = re.compile(r"[+-]?[\d\s']*([.,][\d\s']*)*([eE][+-]?\d+)?")
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}")


class Clock(NamedTuple):
    seconds: Floats
    """NaN where a row has no usable time."""
    is_absolute: bool
    """Whether they count from 1970 in UTC, rather than from the recording or from midnight."""


def read_clock(
    column: pa.Array,
    name: str,
    profile: Profile,
    *,
    unit: Unit | None = None,
    decimal: str = ".",
    dates: pa.Array | None = None,
) -> Clock:
    """Read a time column, helped by a separate column of `dates` if it holds times of day."""
    if pa.types.is_timestamp(column.type):
        seconds = _epoch_seconds(column)
        return _absolute(seconds if column.type.tz else _to_utc(seconds, profile))
    if pa.types.is_duration(column.type):
        return Clock(_epoch_seconds(column), False)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return _from_numbers(to_floats(column, name), unit, profile)
    text = as_text(column, name)
    sample = [cell for cell in text.drop_null()[:50].to_pylist() if cell]
    if 2 * sum(map(_is_number, sample)) > len(sample):
        return _from_numbers(to_floats(text, name, decimal), unit, profile)
    return _from_text(text, name, profile, dates)


def parse_time(text: str) -> float:
    """One ISO 8601 time, in UTC unless it says otherwise, or seconds since 1970."""
    try:
        if re.fullmatch(r"\d{9,}(\.\d*)?", text.strip()):
            seconds = float(text)
        else:
            stamp = datetime.fromisoformat(text.strip())
            seconds = (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        seconds = np.nan
    if not EARLIEST_S <= seconds <= LATEST_S:
        raise InputError(
            f"{text!r:.60} is not a time from 1980 to 2100. Write it as 2025-03-01T08:30:00Z."
        )
    return seconds


def iso_time(epoch_s: float) -> str:
    return f"{datetime.fromtimestamp(round(epoch_s), UTC):%Y-%m-%dT%H:%M:%SZ}"


def _is_number(cell: str) -> bool:
    return bool(_LOOKS_NUMERIC.fullmatch(cell[:40])) and not _DOTTED_DATE.fullmatch(cell)


def _absolute(seconds: Floats) -> Clock:
    plausible = (seconds >= EARLIEST_S) & (seconds <= LATEST_S)
    if 2 * np.count_nonzero(plausible) < np.count_nonzero(np.isfinite(seconds)):
        return Clock(seconds, False)  # A clock that was never set still counts seconds.
    return Clock(blanked(seconds, ~plausible), True)


def _from_numbers(values: Floats, unit: Unit | None, profile: Profile) -> Clock:
    known = finite(values)
    if not unit and _is_packed(known):
        return _from_packed(values, profile)
    typical = float(known[len(known) // 2]) if len(known) else 0.0
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if EARLIEST_S <= typical / per_second <= LATEST_S and not (
            unit and unit.scale * per_second < 1
        ):
            return _absolute(values / per_second)
    as_days = (typical - _EXCEL_EPOCH_DAYS) * DAY_S
    if not unit and EARLIEST_S <= as_days <= LATEST_S and np.ptp(known) < 0.002 * len(known):
        return _absolute(np.round((values - _EXCEL_EPOCH_DAYS) * DAY_S, 3))
    bounded = np.where(np.abs(values) < 1e18, values, np.nan)
    return Clock(_past_midnight(bounded * (unit.scale if unit else 1.0)), False)


def _is_packed(values: Floats) -> bool:
    """HHMMSS, perhaps after YYYYMMDD: a count of seconds would pass through 60 to 99."""
    return bool(
        len(values) > 100
        and (values[:100] % 100 < 60).all()  # Remainders are slow, and these usually settle it.
        and values.min() >= 0
        and (values % 100 < 60).all()
        and (values % 10_000 < 6000).all()
        and (values % 1e6 < 240_000).all()
        and np.ptp(values) > 300
        and len(np.unique(values % 100)) >= 6
    )


def _from_packed(values: Floats, profile: Profile) -> Clock:
    of_day = values % 1e6 // 10_000 * 3600 + values % 10_000 // 100 * 60 + values % 100
    dates = pa.array(np.nan_to_num(values // 1e6).clip(0, 1e9).astype(int)).cast(pa.string())
    day_s = _days(dates, profile) * DAY_S
    if np.isfinite(day_s).any():
        return _absolute(_to_utc(day_s + of_day, profile))
    return Clock(_past_midnight(of_day), False)


def _from_text(text: pa.Array, name: str, profile: Profile, dates: pa.Array | None) -> Clock:
    for zone in ("UTC", None):
        try:
            seconds = _epoch_seconds(cast(text, pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
        return _absolute(seconds if zone else _to_utc(seconds, profile))

    parts = pc.extract_regex(pc.fill_null(text, ""), _STAMP)

    def number(part: str) -> Floats:
        cells = pc.struct_field(parts, part)
        return to_floats(pc.if_else(pc.equal(cells, ""), None, cells), name, ",")

    def says(part: str, pattern: str) -> Floats:
        matches = pc.match_substring_regex(pc.struct_field(parts, part), pattern, ignore_case=True)
        return to_floats(pc.fill_null(matches, False), name)

    hour = number("h")
    hour = np.where(says("half", "M"), hour % 12 + 12 * says("half", "P"), hour)
    second = np.nan_to_num(to_floats(pc.replace_substring(parts.field("s"), ",", "."), name))
    of_day = hour * 3600 + number("m") * 60 + second
    zone_s = (np.abs(number("zh")) * 60 + np.nan_to_num(number("zm"))) * 60
    zone_s *= 1 - 2 * says("zh", "-")

    day_s = _days(pc.struct_field(parts, "date"), profile) * DAY_S
    if np.isfinite(day_s).any():
        seconds = day_s + np.nan_to_num(of_day)
    elif not np.isfinite(of_day).any():
        raise InputError(
            f"column {name!r} holds {text.drop_null()[:1].to_pylist()!r:.60}, which is not a time. "
            "Use ISO 8601 (2025-03-01T08:30:00Z), epoch seconds or elapsed seconds."
        )
    elif dates is None:
        return Clock(_past_midnight(of_day), False)
    else:
        stamps = pc.extract_regex(as_text(dates, "date"), _STAMP)
        # Some exports keep the date of departure after midnight.
        seconds = _past_midnight(_days(pc.struct_field(stamps, "date"), profile) * DAY_S + of_day)
    has_zone = np.isfinite(zone_s) | (says("zone", ".") > 0)
    return _absolute(np.where(has_zone, seconds - np.nan_to_num(zone_s), _to_utc(seconds, profile)))


def _days(dates: pa.Array, profile: Profile) -> Floats:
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
                "Put day_first = true or day_first = false in a profile."
            )
        prefer_day = bool(evidence > 0)
    days: Floats = (day_first if prefer_day else month_first)[encoded.indices.to_numpy()]
    return days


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


def _epoch_seconds(stamps: pa.Array) -> Floats:
    per_second = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]
    return to_floats(stamps.cast(pa.int64()), "time") / per_second


def _to_utc(local_s: Floats, profile: Profile) -> Floats:
    if profile.timezone == "UTC":
        return local_s
    whole = np.clip(np.nan_to_num(local_s), 0, LATEST_S).astype("datetime64[s]")
    utc = pc.assume_timezone(
        pa.array(whole), profile.timezone, ambiguous="earliest", nonexistent="latest"
    )
    shifted: Floats = local_s + _epoch_seconds(utc) - whole.astype(float)
    return shifted


def _past_midnight(seconds: Floats) -> Floats:
    """Carry on counting where a time of day wraps round to zero."""
    known = np.flatnonzero(np.isfinite(seconds))
    step = np.diff(seconds[known], prepend=seconds[known[:1]])
    # The clock must land just after a midnight, or this is only a row out of order.
    wraps = (np.abs(step + DAY_S) < 1800) & (seconds[known] % DAY_S < 1800)
    unwrapped = seconds.copy()
    unwrapped[known] += DAY_S * np.cumsum(wraps)
    return unwrapped
