"""What a planner asks for."""

import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from onwing_models.schema import Strict
from onwing_service.events import checked_name
from onwing_service.planning import defaults

When = date | int
"""A day, or a week of the plan, from 1."""

_WHEN = r"\d{4}-\d\d-\d\d|\d{1,3}"
_MOST_ENTRIES = 5_000


def engine_and_when(entry: str) -> tuple[str, When | None]:
    """ "E1=2026-03-02", "E1=12" or "E1"."""
    engine, sign, when = entry.rpartition("=")
    return (checked_name(engine), _when(when)) if sign else (checked_name(entry), None)


def span(entry: str) -> tuple[When, When]:
    """ "2026-12-21..2027-01-03", "3..5", or one day or week."""
    first, dots, last = entry.partition("..")
    return _when(first), _when(last if dots else first)


def _when(text: str) -> When:
    if not re.fullmatch(_WHEN, text := text.strip(), re.ASCII) or not text.strip("0"):
        raise ValueError(f"{text!r:.40} is neither a date, such as 2026-03-02, nor a week from 1")
    return int(text) if text.isdigit() else date.fromisoformat(text)


def _pin(entry: str) -> str:
    if engine_and_when(entry)[1] is None:
        raise ValueError("give an engine and its date or week, as E1=2026-03-02 or E1=12")
    return entry


def _in_shop(entry: str) -> str:
    engine_and_when(entry)
    return entry


def _closed(entry: str) -> str:
    span(entry)
    return entry


def _lines(value: Any) -> Any:
    """A form's box has an entry on each line."""
    entries = value if isinstance(value, list | tuple) else [value]
    return [line.strip() for entry in entries for line in str(entry).splitlines() if line.strip()]


_Lines = BeforeValidator(_lines)


class PlanRequest(Strict):
    slots_per_week: int = Field(default=defaults.SLOTS_PER_WEEK, ge=0, le=100_000)
    weeks: int = Field(default=defaults.WEEKS, ge=1, le=defaults.MOST_WEEKS)
    spares: int | None = Field(default=None, ge=0, le=100_000, description="Unlimited if omitted.")
    turnaround_weeks: int = Field(default=defaults.TURNAROUND_WEEKS, ge=1, le=260)
    risk_cap: float = Field(default=defaults.RISK_CAP, gt=0, le=1)
    part_cost: float = Field(
        default=defaults.PART_COST, ge=0, le=1e15, description="Of a new set of blades."
    )
    consequence: float = Field(
        default=defaults.CONSEQUENCE, gt=0, le=1e15, description="Of reaching the limit."
    )
    start: (
        Annotated[date, Field(ge=date(1980, 1, 1), le=date(2100, 1, 1))] | Literal["today"] | None
    ) = Field(default=None, description="A date, or `today`. The fleet's latest flight if omitted.")
    pin: Annotated[list[Annotated[str, AfterValidator(_pin)]], _Lines] = Field(
        default=[], max_length=_MOST_ENTRIES, description="A booked visit: ENGINE=DATE or =WEEK."
    )
    in_shop: Annotated[list[Annotated[str, AfterValidator(_in_shop)]], _Lines] = Field(
        default=[], max_length=_MOST_ENTRIES, description="ENGINE, or ENGINE=DATE that it is back."
    )
    closed: Annotated[list[Annotated[str, AfterValidator(_closed)]], _Lines] = Field(
        default=[], max_length=_MOST_ENTRIES, description="A date or a week, or FIRST..LAST."
    )
    apart_weeks: int = Field(
        default=0, ge=0, le=52, description="The least between removals from one aircraft."
    )
    run_cycles: int | None = Field(
        default=None, ge=1, le=1_000_000, description="That parts should last after a visit."
    )
