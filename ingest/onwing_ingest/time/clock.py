"""Times, however they are written, as seconds."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from onwing_ingest.errors import InputError
from onwing_ingest.numerals import as_text, blanked, cast, finite, to_floats
from onwing_ingest.profile import Profile
from onwing_ingest.time.dates import days, split_stamps, zones_of
from onwing_ingest.time.local_time import NO_ZONING, UNKNOWN_ZONE, Zoning, epoch_seconds
from onwing_models.arrays import Floats, Mask
from onwing_models.units import Unit

DAY_S = 86_400.0
EARLIEST_S = datetime(1980, 1, 1, tzinfo=UTC).timestamp()
LATEST_S = datetime(2100, 1, 1, tzinfo=UTC).timestamp()

SPREADSHEET_EPOCH_DAYS = 25_569
"""The number that a spreadsheet gives to 1 January 1970."""
_LOOKS_NUMERIC = re.compile(r"[+-]?[\d\s']*([.,][\d\s']*)*([eE][+-]?\d+)?")
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}")


class Clock(NamedTuple):
    seconds: Floats
    """NaN where a row has no usable time."""
    is_absolute: bool
    """Whether they count from 1970 in UTC, rather than from the recording or from midnight."""
    fault: str | None = None
    """Why they do not, though the column gives dates."""


def read_clock(
    column: pa.Array,
    name: str,
    profile: Profile,
    *,
    unit: Unit | None = None,
    decimal: str = ".",
    dates: pa.Array | None = None,
    zoning: Zoning = NO_ZONING,
) -> Clock:
    """Read a time column, helped by a separate column of `dates` if it holds times of day."""
    if pa.types.is_timestamp(column.type):
        seconds = epoch_seconds(column)
        return _absolute(seconds) if column.type.tz else _local(seconds, zoning, profile)
    if pa.types.is_duration(column.type):
        return Clock(epoch_seconds(column), False)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return _from_numbers(to_floats(column, name), unit, zoning, profile)
    text = as_text(column, name)
    sample = [cell for cell in text.drop_null()[:50].to_pylist() if cell]
    if 2 * sum(map(is_number, sample)) > len(sample):
        return _from_numbers(to_floats(text, name, decimal), unit, zoning, profile)
    return _from_text(text, name, profile, dates, zoning)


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


def is_number(cell: str) -> bool:
    looks_so = ":" not in cell and _LOOKS_NUMERIC.fullmatch(cell[:40])
    return bool(looks_so) and not _DOTTED_DATE.fullmatch(cell)


def outside_limits(epoch_s: float) -> str:
    return (
        f"its dates are in about the year {1970 + epoch_s / DAY_S / 365.2425 // 1:.0f}, "
        "outside the limits of 1980 to 2100. Its clock may never have been set."
    )


def _absolute(seconds: Floats) -> Clock:
    if (plausible := (seconds >= EARLIEST_S) & (seconds <= LATEST_S)).all():
        return Clock(seconds, True)
    if 2 * np.count_nonzero(plausible) < np.count_nonzero(np.isfinite(seconds)):
        # A clock that was never set still counts seconds.
        return Clock(seconds, False, outside_limits(finite(seconds[~plausible])[0]))
    return Clock(blanked(seconds, ~plausible), True)


def _local(
    local_s: Floats, zoning: Zoning, profile: Profile, own: dict[str, Mask] | None = None
) -> Clock:
    utc_s = zoning.to_utc(local_s, profile, own)
    if utc_s is not local_s and 2 * len(finite(utc_s)) < len(finite(local_s)):
        return Clock(local_s, False, UNKNOWN_ZONE)
    return _absolute(utc_s)


def _from_numbers(values: Floats, unit: Unit | None, zoning: Zoning, profile: Profile) -> Clock:
    known = finite(values)
    if not unit and _is_packed(known):
        return _from_packed(values, zoning, profile)
    typical = float(known[len(known) // 2]) if len(known) else 0.0
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if EARLIEST_S <= typical / per_second <= LATEST_S and not (
            unit and unit.scale * per_second < 1
        ):
            return _absolute(values / per_second)
    as_days = (typical - SPREADSHEET_EPOCH_DAYS) * DAY_S
    if not unit and EARLIEST_S <= as_days <= LATEST_S and np.ptp(known) < 0.002 * len(known):
        return _local(np.round((values - SPREADSHEET_EPOCH_DAYS) * DAY_S, 3), zoning, profile)
    bounded = np.where(np.abs(values) < 1e18, values, np.nan)
    # No recording has run for three years, so this is a count from 1970.
    fault = outside_limits(typical) if 1e8 < typical < 1e11 and not unit else None
    return Clock(_past_midnight(bounded * (unit.scale if unit else 1.0)), False, fault)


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


def _from_packed(values: Floats, zoning: Zoning, profile: Profile) -> Clock:
    of_day = values % 1e6 // 10_000 * 3600 + values % 10_000 // 100 * 60 + values % 100
    dates = pa.array(np.nan_to_num(values // 1e6).clip(0, 1e9).astype(int)).cast(pa.string())
    day_s = days(dates, profile) * DAY_S
    if np.isfinite(day_s).any():
        return _local(day_s + of_day, zoning, profile)
    return Clock(_past_midnight(of_day), False)


def _from_text(
    text: pa.Array, name: str, profile: Profile, dates: pa.Array | None, zoning: Zoning
) -> Clock:
    for zone in ("UTC", None):
        try:
            seconds = epoch_seconds(cast(text, pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
        return _absolute(seconds) if zone else _local(seconds, zoning, profile)

    date, of_day_s, zone_cells = split_stamps(text, name)
    day_s = days(date, profile) * DAY_S
    if np.isfinite(day_s).any():
        seconds = day_s + np.where(np.isnan(of_day_s), 0.0, of_day_s)
    elif not np.isfinite(of_day_s := blanked(of_day_s, np.isinf(of_day_s))).any():
        raise InputError(
            f"column {name!r} holds {text.drop_null()[:1].to_pylist()!r:.60}, which is not a time. "
            "Use ISO 8601 (2025-03-01T08:30:00Z), epoch seconds or elapsed seconds."
        )
    elif dates is None:
        return Clock(_past_midnight(of_day_s), False)
    else:
        day_s = days(split_stamps(as_text(dates, "date"), "date").date, profile) * DAY_S
        # Some exports keep the date of departure after midnight.
        seconds = _past_midnight(day_s + of_day_s)
    return _local(
        blanked(seconds, np.isinf(seconds)), zoning, profile, zones_of(zone_cells, profile)
    )


def _past_midnight(seconds: Floats) -> Floats:
    """Carry on counting where a time of day wraps round to zero."""
    known = np.flatnonzero(np.isfinite(seconds))
    step = np.diff(seconds[known], prepend=seconds[known[:1]])
    # The clock must land just after a midnight, or this is only a row out of order.
    wraps = (np.abs(step + DAY_S) < 1800) & (seconds[known] % DAY_S < 1800)
    unwrapped = seconds.copy()
    unwrapped[known] += DAY_S * np.cumsum(wraps)
    return unwrapped
