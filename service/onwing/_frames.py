"""Results as DataFrames, whose columns keep the JSON's names."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from enum import Enum
from typing import Any

import pandas as pd
from pydantic import BaseModel

from onwing_service.exports.sheets import Sheet

_TIMES = frozenset({
    "action_by", "as_of", "back", "closed", "date", "due", "earliest_date", "first_limit_date",
    "fitted", "forecast_from", "found", "last_flight", "last_snapshot", "limit_date_p05",
    "limit_date_p50", "limit_date_p95", "received", "removed", "tagged", "takeoff", "time",
})  # fmt: skip
_QUANTILES = ("p05", "p50", "p95")


def frame(rows: Iterable[Mapping[str, Any]], columns: Iterable[str]) -> pd.DataFrame:
    """Times and dates are in UTC, and what is unknown is NaN or NaT."""
    rows = list(rows)
    return pd.DataFrame(
        {name: _column(name, [_plain(row.get(name)) for row in rows]) for name in columns}
    )


def of_sheet(sheet: Sheet) -> pd.DataFrame:
    return frame(sheet.rows, sheet.columns)


def of_models(models: Iterable[BaseModel], kind: type[BaseModel]) -> pd.DataFrame:
    return frame(map(dict, models), kind.model_fields)


def spread(name: str, quantiles: Any) -> dict[str, Any]:
    """`remaining_cycles` as `remaining_cycles_p05`, `_p50` and `_p95`. It may be None."""
    return {f"{name}_{q}": dict(quantiles or ()).get(q) for q in _QUANTILES}


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.value if isinstance(value, Enum) else value


def _column(name: str, values: Sequence[Any]) -> pd.Series:
    known = [value for value in values if value is not None]
    if name in _TIMES and all(isinstance(value, date | str) for value in known):
        # In microseconds, as a limit may fall after 2262, where nanoseconds end.
        stamps = [None if value is None else _in_utc(pd.Timestamp(value)) for value in values]
        return pd.Series(stamps, dtype="datetime64[us, UTC]")
    if values and not known:
        return pd.Series(values, dtype=float)
    return pd.Series(values, dtype=None if values else object)


def _in_utc(stamp: pd.Timestamp) -> pd.Timestamp:
    return stamp.tz_convert("UTC") if stamp.tz else stamp.tz_localize("UTC")
