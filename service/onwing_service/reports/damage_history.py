"""One engine in detail: how it came to its damage, and where that is heading."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.errors import NotFoundError
from onwing_ingest.time.clock import DAY_S
from onwing_models import QUANTILES
from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.usage.ratings import derate_pct
from onwing_models.usage.reference import Reference
from onwing_service.engine.history import Charged, History
from onwing_service.engine.limits.blade_outlook import outlook, usage_of
from onwing_service.engine.status import Quantiles, Status, utc
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.spans import ANY_NUMBER
from onwing_service.reports.assessment import priced_segments
from onwing_service.reports.drivers import drivers

_LONGEST_FAN_DAYS = 36_500


class FlightSummary(BaseModel):
    takeoff: datetime
    hours: float
    damage: float
    severity: float = Field(description="Over the reference flight's damage, at the same health.")
    derate_pct: float | None = Field(description="Of the takeoff's N1, if the type has a rating.")
    engine_damage: float = Field(description="After it.")
    health_pct: dict[str, float]
    flags: list[Flag]


class FanPoint(BaseModel):
    time: datetime
    damage: Quantiles[float] = Field(
        description="The share of their true life that the blades have used."
    )


class DamageHistory(BaseModel):
    status: Status
    flights: list[FlightSummary]
    events: list[dict[str, Any]]
    fan: list[FanPoint]
    damage_by_phase: dict[str, float] = Field(description="Of the recorded flights since overhaul.")
    severity: float = Field(
        description="Its average flight now, over the reference flight on a new engine."
    )
    drivers: dict[str, float] = Field(
        description="Damage, over what it would be with this one thing as in the reference."
    )


class FlightDetail(FlightSummary):
    engine: str
    segments: list[dict[str, Any]]
    traces: list[dict[str, Any]]


class Milestone(NamedTuple):
    takeoff: datetime
    engine_damage: float
    health_pct: dict[str, float]


def damage_history(ledger: Ledger, engine: str, most_flights: int | None = None) -> DamageHistory:
    """With all its flights or, in a time that does not grow with its age, only the latest."""
    status = ledger.known_status(engine)
    history, engine_type = ledger.history(status.engine)
    ahead = outlook(history, engine_type, 1)
    takeoffs_s = ledger.latest_takeoffs_s(status.engine, most_flights or ANY_NUMBER)
    log = (
        _log(ledger, status.engine, engine_type, takeoffs_s[-1], takeoffs_s[0])
        if takeoffs_s
        else []
    )
    # Each edge of the band meets the limit just when the status says that it will.
    further = [cycles for cycles, _ in ahead.forecast.curve]
    capacities = [
        float(np.interp(left, further, ahead.forecast.damage_on_curve))
        if left
        else min(ahead.capacity.quantile(quantile), ahead.damage) or 1.0
        for quantile, left in zip(QUANTILES, ahead.forecast.remaining_cycles, strict=True)
    ][::-1]
    days = (cycles / status.cycles_per_day for cycles in further)
    fan = [
        FanPoint(
            time=status.forecast_from + timedelta(day),
            damage=Quantiles.of(damage / c for c in capacities),
        )
        for day, damage in zip(days, ahead.forecast.damage_on_curve, strict=True)
        if status.forecast_from and day < _LONGEST_FAN_DAYS
    ]
    return DamageHistory(
        status=status,
        flights=_summaries(engine_type, log, ahead.usage.severity),
        events=[e.model_dump(mode="json", exclude_none=True) for e in ledger.events(status.engine)],
        fan=fan,
        damage_by_phase={phase.label: history.blades.damage_by_phase[phase] for phase in Phase},
        severity=ahead.damage_per_cycle
        / Reference.of(engine_type).damage(np.zeros((1, len(HEALTH_INDICES))))[0],
        drivers=drivers(
            engine_type,
            [cycle.mission for cycle in usage_of(history, engine_type)],
            ahead.health_pct,
        ),
    )


def milestones(ledger: Ledger, told: DamageHistory) -> list[Milestone]:
    """The engine's state every few hundred flights, before the first that the history has."""
    if not told.flights:
        return []
    engine, first_s = told.status.engine, told.flights[0].takeoff.timestamp()
    now, engine_type = ledger.history(engine)
    return [
        Milestone(
            utc(then.last_takeoff_s),
            then.blades.wear.total(_severity(now, engine_type)),
            _by_index(then.health.at(engine_type.ageing, then.cycles)),
        )
        for then in ledger.earlier_histories(engine, first_s - 1)
        if then.last_takeoff_s and then.folded_s - then.last_takeoff_s < DAY_S
    ]


def latest_flights(ledger: Ledger, engine: str, most: int, skipped: int) -> list[FlightSummary]:
    """Latest first."""
    history, engine_type = ledger.history(engine)
    takeoffs_s = ledger.latest_takeoffs_s(engine, most, skipped)
    log = _log(ledger, engine, engine_type, takeoffs_s[-1], takeoffs_s[0]) if takeoffs_s else []
    return _summaries(engine_type, log[::-1], _severity(history, engine_type))


def flight_detail(ledger: Ledger, engine: str, takeoff_s: float) -> FlightDetail:
    history, engine_type = ledger.history(engine)
    name = ledger.known_status(engine).engine
    flown = next(iter(_log(ledger, name, engine_type, takeoff_s - 1, takeoff_s + 1)), None)
    if flown is None:
        raise NotFoundError(f"engine {engine!r} has no flight at that time.")
    (summary,) = _summaries(engine_type, [flown], _severity(history, engine_type))
    start_s, duration_s, mission, *_ = flown.cycle
    traces = [
        {"start_s": from_s - start_s, **trace.model_dump()}
        for from_s, trace in ledger.traces(engine, start_s, start_s + duration_s)
    ]
    segments = priced_segments(engine_type, mission, flown.health_pct)
    return FlightDetail(**dict(summary), engine=engine, segments=segments, traces=traces)


def _log(
    ledger: Ledger, engine: str, engine_type: EngineType, first_s: float, last_s: float
) -> list[Charged]:
    """The flights that took off between two times, worked out afresh from a checkpoint."""
    history, log = ledger.history_before(engine, first_s), list[Charged]()
    history.advance(engine_type, *ledger.facts(engine, history.folded_s, last_s), log)
    return [each for each in log if each.cycle.start_s >= first_s]


def _severity(history: History, engine_type: EngineType) -> float:
    return history.usage.usage(Reference.of(engine_type).spread).severity


def _by_index(health_pct: Floats) -> dict[str, float]:
    return dict(zip(HEALTH_INDICES, health_pct.round(3).tolist(), strict=True))


def _summaries(
    engine_type: EngineType, log: Sequence[Charged], severity: float
) -> list[FlightSummary]:
    return [
        FlightSummary(
            takeoff=utc(each.cycle.start_s),
            hours=round(each.cycle.duration_s / 3600, 3),
            damage=each.damage,
            severity=each.damage / reference,
            derate_pct=derate_pct(engine_type, each.cycle.mission),
            engine_damage=each.wear.total(severity),
            health_pct=_by_index(each.health_pct),
            flags=sorted({*each.cycle.flags, *each.flags}),
        )
        for each, reference in zip(log, Reference.of(engine_type).damage(_health(log)), strict=True)
    ]


def _health(log: Sequence[Charged]) -> Floats:
    return np.reshape([each.health_pct for each in log], (-1, len(HEALTH_INDICES)))
