"""A shop-visit schedule that weighs life thrown away against risk."""

import datetime as dt
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError
from onwing_models.schema import Strict
from onwing_service.engine.status import Status
from onwing_service.planning import defaults
from onwing_service.planning.calendar import cycles_by, fleet_today, silent_days, start_warnings
from onwing_service.planning.prospects import Prospects, Stakes, prospects
from onwing_service.planning.slots import Assignment, Shop, assign

_MOST_CHOICES = 600_000
# For each week over the cap, in part cost plus consequence: safety comes well before savings.
_EXCESS_PENALTY = 100.0


class PlanRequest(Strict):
    slots_per_week: int = Field(default=defaults.SLOTS_PER_WEEK, ge=0, le=100_000)
    weeks: int = Field(default=defaults.WEEKS, ge=1, le=260)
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


class Visit(BaseModel):
    engine: str
    aircraft: str | None
    week: int = Field(description="From 1. The engine comes off on its first day.")
    date: dt.date
    back: dt.date
    probability: float = Field(description="Of reaching the limit by then.")
    life_discarded: float = Field(description="The expected share of its life that is left unused.")
    cost: float
    silent_days: int = Field(description="Before the start, with no data but assumed to be flown.")


class Miss(BaseModel):
    engine: str
    week: int | None
    probability: float


class Plan(BaseModel):
    request: PlanRequest
    start: date
    visits: list[Visit]
    over_cap: list[Miss]
    on_wing: int = Field(description="Engines with no visit in these weeks.")
    expected_cost: float
    gap: float = Field(description="How far the plan may be from the best, as a share.")
    warnings: list[str] = Field(default_factory=list, description="About when it starts.")


def weekly_prospects(flying: Sequence[Status], start: date, request: PlanRequest) -> Prospects:
    """A row for each engine; a column for each week, and a last for staying on wing."""
    stakes = Stakes(request.part_cost, request.consequence, request.risk_cap)
    days = 7.0 * np.arange(request.weeks + 1, dtype=np.float64)
    rows = [prospects(status, cycles_by(status, start, days), stakes) for status in flying]
    return Prospects(*np.reshape(rows, (len(flying), 3, len(days))).transpose(1, 0, 2))


def plan(fleet: Sequence[Status], request: PlanRequest) -> Plan:
    """One visit at most for each installed engine."""
    flying = sorted((status for status in fleet if status.aircraft), key=lambda s: s.engine)
    if len(flying) * request.weeks > _MOST_CHOICES:
        raise InputError(f"engines times weeks must not pass {_MOST_CHOICES:,}. Plan fewer weeks.")
    latest, today = fleet_today(flying), datetime.now(UTC).date()
    start = max(latest, today) if request.start == "today" else request.start or latest
    if start < latest and any(status.last_flight for status in flying):
        raise InputError(f"the plan cannot start before the fleet's latest flight, on {latest}.")
    ahead = weekly_prospects(flying, start, request)
    choices, gap = _choose(ahead, request) if flying else Assignment(np.zeros(0, int), 0.0)
    visits, misses, total = [], [], 0.0
    for row, (status, choice) in enumerate(zip(flying, map(int, choices), strict=True)):
        probability, discarded, cost = (float(table[row, choice]) for table in ahead)
        week, total = choice + 1 if choice < request.weeks else None, total + cost
        if probability > request.risk_cap:
            misses.append(Miss(engine=status.engine, week=week, probability=probability))
        if week:
            day = start + timedelta(weeks=choice)
            visits.append(
                Visit(
                    engine=status.engine, aircraft=status.aircraft, week=week, date=day,
                    back=day + timedelta(weeks=request.turnaround_weeks),
                    probability=probability, life_discarded=discarded, cost=cost,
                    silent_days=silent_days(status, start),
                )
            )  # fmt: skip
    return Plan(
        request=request,
        start=start,
        visits=sorted(visits, key=lambda visit: (visit.week, -visit.probability)),
        over_cap=sorted(misses, key=lambda miss: -miss.probability),
        on_wing=len(flying) - len(visits),
        expected_cost=total,
        gap=gap,
        warnings=start_warnings(start, latest, today),
    )


def _choose(ahead: Prospects, request: PlanRequest) -> Assignment:
    shop = Shop(request.slots_per_week, request.spares, request.turnaround_weeks)
    excess = np.maximum(ahead.probability - request.risk_cap, 0.0)
    # If the cap cannot be met, every week spent over it is charged, so the riskiest go first.
    # Otherwise an engine that is surely past its limit would cost the same whenever it came off.
    penalty = _EXCESS_PENALTY * (request.part_cost + request.consequence) * excess.cumsum(axis=1)
    found = assign(ahead.cost, excess == 0, shop) or assign(ahead.cost + penalty, excess >= 0, shop)
    if found is None:
        raise InputError("no plan was found in a minute. Plan fewer weeks.")
    return found
