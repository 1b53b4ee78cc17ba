"""The times of separate occasions, such as events and snapshots. Each cell stands alone."""

import re

import numpy as np
import pyarrow as pa

from onwing_ingest.numerals import as_text, is_text, read_cells
from onwing_ingest.profile import Profile
from onwing_ingest.time.clock import DAY_S, EARLIEST_S, LATEST_S, SPREADSHEET_EPOCH_DAYS, is_number
from onwing_ingest.time.dates import days, split_stamps, zones_of
from onwing_ingest.time.local_time import NO_ZONING, Zoning, epoch_seconds
from onwing_models.arrays import Floats

_PACKED = re.compile(r"((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z?)")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_MIDNIGHT = re.compile(r"[ T]00:00(:00(\.0*)?)?Z?$")


def read_moments(
    column: pa.Array,
    name: str,
    profile: Profile,
    *,
    decimal: str = ".",
    dates: pa.Array | None = None,
    zoning: Zoning = NO_ZONING,
) -> Floats:
    """Seconds since 1970, or NaN for a cell that is no time from 1980 to 2100."""
    if pa.types.is_timestamp(column.type):
        seconds = epoch_seconds(column)
        return _within_limits(seconds if column.type.tz else zoning.to_utc(seconds, profile))
    cells = [cell or "" for cell in as_text(column, name).to_pylist()]
    if dates is not None:
        day_cells = as_text(dates, "date").to_pylist()
        cells = [_joined(day or "", cell) for day, cell in zip(day_cells, cells, strict=True)]
    cells = list(map(_unpacked, cells))

    text = pa.array(["" if is_number(cell) and not _is_date(cell) else cell for cell in cells])
    date, of_day_s, zone_cells = split_stamps(text.cast(pa.string()), name)
    of_day_s = np.where(of_day_s > DAY_S, np.inf, np.nan_to_num(of_day_s))
    local_s = _within_limits(days(date, profile) * DAY_S + of_day_s, DAY_S)

    numbers = pa.array([cell if is_number(cell) else None for cell in cells], pa.string())
    values = read_cells(numbers, name, decimal if is_text(column) else ".")[0].clip(-1, 1e20)
    as_days_s = _within_limits(np.round((values - SPREADSHEET_EPOCH_DAYS) * DAY_S))
    # A count of seconds or cycles passes through the same numbers, but not only through them.
    if (
        np.count_nonzero(np.isnan(as_days_s) & (values < 1e6))
        <= 0.1 * np.isfinite(as_days_s).sum() + 1
    ):
        local_s = np.fmin(local_s, as_days_s)
    seconds = zoning.to_utc(local_s, profile, zones_of(zone_cells, profile))
    for per_second in (1.0, 1e3, 1e6, 1e9):
        seconds = np.fmin(seconds, _within_limits(values / per_second))
    return _within_limits(seconds)


def _joined(day: str, time: str) -> str:
    """A date with no time is its midnight, and a time with its own date needs no other."""
    if _TIME_OF_DAY.match(time):
        return f"{_MIDNIGHT.sub('', day)} {time}"
    return time or day


def _unpacked(cell: str) -> str:
    if packed := _PACKED.fullmatch(cell):
        day, hour, minute, second, zone = packed.groups()
        return f"{day} {hour}:{minute}:{second or '00'}{zone}"
    return cell


def _is_date(cell: str) -> bool:
    return len(cell) == 8 and cell.isdigit()


def _within_limits(seconds: Floats, slack_s: float = 0.0) -> Floats:
    is_inside = (seconds >= EARLIEST_S - slack_s) & (seconds <= LATEST_S + slack_s)
    return np.where(is_inside, seconds, np.nan)
