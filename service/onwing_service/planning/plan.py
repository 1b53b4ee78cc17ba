"""A shop-visit schedule that meets hard limits, and weighs life thrown away against risk."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError
from onwing_models.arrays import Ints
from onwing_service.engine.limits.risks import hard_limit
from onwing_service.engine.status import Status
from onwing_service.planning.bookings import Bookings, book, week_of
from onwing_service.planning.calendar import cycles_by, fleet_today, silent_days, start_warnings
from onwing_service.planning.priorities import choose
from onwing_service.planning.remedies import Remedy, remedies
from onwing_service.planning.removal_costs import RemovalCosts, Stakes, driving_risk, removal_costs
from onwing_service.planning.request import PlanRequest as PlanRequest
from onwing_service.planning.workscope import ShortPart, next_run_cycles, short_parts

_MOST_CHOICES = 600_000
_NAMED = 5


class Visit(BaseModel):
    engine: str
    aircraft: str | None
    week: int = Field(description="From 1. The engine comes off on its first day, unless pinned.")
    date: dt.date
    back: dt.date
    probability: float = Field(description="Of reaching by then a limit that is forecast.")
    life_discarded: float = Field(description="The expected share of its life that is left unused.")
    cost: float
    silent_days: int = Field(description="Before the start, with no data but assumed to be flown.")
    cause: str = Field(
        default="blades", description="The kind of limit that it forestalls, or pin."
    )
    limit: str = Field(default="Blades", description="That limit's name.")
    due: dt.date | None = Field(default=None, description="Its first part's or deadline's day.")
    pinned: bool = False
    run_cycles: int | None = Field(default=None, description="That its parts should last after it.")
    short_parts: list[ShortPart] = Field(default_factory=list, description="Those that would not.")


class Miss(BaseModel):
    engine: str
    week: int | None
    probability: float


class Unmet(BaseModel):
    """A part or deadline that its engine would reach before it comes off."""

    engine: str
    kind: str
    name: str
    due: dt.date
    week: int | None = Field(description="Of its visit, if it has one.")
    remedy: str


class InShop(BaseModel):
    engine: str
    back: dt.date


class Plan(BaseModel):
    request: PlanRequest
    start: date
    visits: list[Visit]
    over_cap: list[Miss]
    on_wing: int = Field(description="Engines with no visit in these weeks.")
    expected_cost: float
    gap: float = Field(description="How far the plan may be from the best, as a share.")
    warnings: list[str] = Field(default_factory=list, description="About its start and its data.")
    unmet: list[Unmet] = Field(default_factory=list)
    remedies: list[Remedy] = Field(
        default_factory=list, description="Each alone meets the limits that lack only room."
    )
    in_shop: list[InShop] = Field(default_factory=list)
    closed_weeks: list[int] = Field(default_factory=list)


def weekly_costs(
    flying: Sequence[Status], start: date, request: PlanRequest, pins: Mapping[int, date] = {}
) -> RemovalCosts:
    """A row for each engine; a column for each week, and a last for staying on wing."""
    rows = []
    for row, status in enumerate(flying):
        days = 7.0 * np.arange(request.weeks + 1, dtype=np.float64)
        if row in pins and week_of(pins[row], start) < request.weeks:
            days[week_of(pins[row], start)] = (pins[row] - start).days
        cycles = cycles_by(status, start, days)
        rows.append(removal_costs(status, cycles, _stakes(request), _hard_cycles(status)))
    return RemovalCosts(*np.reshape(rows, (len(flying), 3, request.weeks + 1)).transpose(1, 0, 2))


def plan(fleet: Sequence[Status], request: PlanRequest) -> Plan:
    """One visit at most for each installed engine."""
    installed = [status for status in fleet if status.aircraft]
    if len(installed) * request.weeks > _MOST_CHOICES:
        raise InputError(f"engines times weeks must not pass {_MOST_CHOICES:,}. Plan fewer weeks.")
    latest, today = fleet_today(installed), datetime.now(UTC).date()
    start = max(latest, today) if request.start == "today" else request.start or latest
    if start < latest and any(status.last_flight for status in installed):
        raise InputError(f"the plan cannot start before the fleet's latest flight, on {latest}.")
    booked = book(fleet, start, request)
    ahead = weekly_costs(booked.flying, start, request, booked.pins)
    last = np.array([_last_week(status, start, request) for status in booked.flying], int)
    pinned = {row: min(week_of(day, start), request.weeks) for row, day in booked.pins.items()}
    choices, gap = choose(ahead, last, pinned, booked.shop, request)

    visits, misses, total = [], [], 0.0
    for row, (status, choice) in enumerate(zip(booked.flying, map(int, choices), strict=True)):
        outcome = probability, _, cost = [float(table[row, choice]) for table in ahead]
        week, total = choice + 1 if choice < request.weeks else None, total + cost
        if probability > request.risk_cap:
            misses.append(Miss(engine=status.engine, week=week, probability=probability))
        if week:
            visits.append(_visit(status, week, booked.pins.get(row), outcome, start, request))
    is_late = choices > np.maximum(last, 0)
    is_late[list(pinned)] = False
    due = {r: max(int(w), 0) for r, w in enumerate(last) if w < request.weeks}
    mending = remedies(due, pinned, booked.shop, request.weeks) if is_late.any() else []
    return Plan(
        request=request,
        start=start,
        visits=sorted(visits, key=lambda visit: (visit.week, -visit.probability)),
        over_cap=sorted(misses, key=lambda miss: -miss.probability),
        on_wing=len(booked.flying) - len(visits),
        expected_cost=total,
        gap=gap,
        warnings=[
            *start_warnings(start, latest, today),
            *booked.warnings,
            *_unlisted(booked.flying),
            *_guessed(booked.flying, visits),
        ],
        unmet=_unmet(booked, choices, start, request, mending),
        remedies=mending,
        in_shop=[InShop(engine=name, back=back) for name, back in booked.in_shop.items()],
        closed_weeks=[week + 1 for week in booked.shop.closed_weeks],
    )


def _unlisted(flying: Sequence[Status]) -> list[str]:
    """Where others have parts, an engine with none is likely missing from the list."""
    bare = [status.engine for status in flying if not status.parts]
    return [f"No life-limited parts are known for {_some(bare)}."] * (0 < len(bare) < len(flying))


def _guessed(flying: Sequence[Status], visits: Sequence[Visit]) -> list[str]:
    for_blades = {visit.engine for visit in visits if visit.cause == "blades" and not visit.pinned}
    unseen = (s for s in flying if s.measured_damage is None and "unrecorded_flights" in s.flags)
    guessed = [status.engine for status in unseen if status.engine in for_blades]
    warning = (
        f"The blades of {_some(guessed)} come off on an estimate of their unrecorded past. A "
        "measured strain may move those visits by years."
    )
    return [warning] * bool(guessed)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _stakes(request: PlanRequest) -> Stakes:
    return Stakes(request.part_cost, request.consequence, request.risk_cap)


def _hard_cycles(status: Status) -> float:
    hard = hard_limit(status)
    return float(cycles_by(status, hard[1], np.zeros(1))[0]) if hard else math.inf


def _last_week(status: Status, start: date, request: PlanRequest) -> int:
    """From 0, in which it may come off: -1 if that is past, and `weeks` if it may stay on."""
    hard = hard_limit(status)
    return min(max(week_of(hard[1], start), -1), request.weeks) if hard else request.weeks


def _visit(
    status: Status,
    week: int,
    pin: date | None,
    outcome: Sequence[float],
    start: date,
    request: PlanRequest,
) -> Visit:
    day, hard = pin or start + timedelta(weeks=week - 1), hard_limit(status)
    cycles = float(cycles_by(status, day, np.zeros(1))[0])
    risk = driving_risk(status, cycles, _stakes(request), _hard_cycles(status))
    cause = risk or (hard and hard[0])
    kind, name = (cause.kind, cause.name) if cause else ("pin", "Booked visit")
    run = (request.run_cycles or next_run_cycles(status)) if status.parts else None
    probability, discarded, cost = outcome
    return Visit(
        engine=status.engine, aircraft=status.aircraft, week=week, date=day,
        back=day + timedelta(weeks=request.turnaround_weeks),
        probability=probability, life_discarded=discarded, cost=cost,
        silent_days=silent_days(status, start), cause=kind, limit=name,
        due=hard and hard[1], pinned=pin is not None,
        run_cycles=run, short_parts=short_parts(status, day, run or 0),
    )  # fmt: skip


def _unmet(
    booked: Bookings, choices: Ints, start: date, request: PlanRequest, mending: list[Remedy]
) -> list[Unmet]:
    found = []
    for row, (status, choice) in enumerate(zip(booked.flying, map(int, choices), strict=True)):
        off = booked.pins.get(row) or start + timedelta(weeks=choice)
        for limit in status.limits:
            if not (due := limit.earliest_date) or due >= off:
                continue
            if due < start:
                remedy = "It is already due. Take the engine off, or log what has been done."
            elif row in booked.pins:
                remedy = f"Move its pin to {due} or earlier."
            else:
                ways = "; or ".join(each.message.lower() for each in mending)
                remedy = f"There is no room for it in time. To make some, {ways}."
            if limit.date and limit.date >= off:
                remedy += " Confirming its count of cycles may be enough."
            week = choice + 1 if choice < request.weeks else None
            found.append(
                Unmet(
                    engine=status.engine, kind=limit.kind, name=limit.name, due=due, week=week,
                    remedy=remedy,
                )
            )  # fmt: skip
    return sorted(found, key=lambda unmet: (unmet.due, unmet.engine))
