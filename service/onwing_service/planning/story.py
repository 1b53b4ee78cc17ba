"""One engine in detail: how it came to its damage, and where that is heading."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.errors import NotFoundError
from onwing_models.arrays import Floats
from onwing_models.creep import mean_damage, price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.forecast import QUANTILES
from onwing_models.mission import HEALTH_INDICES, Mission, Phase, Segment
from onwing_models.usage.ratings import derate_pct
from onwing_models.usage.reference import Reference
from onwing_service.assessment import priced_segments
from onwing_service.engine.history import Charged, History
from onwing_service.engine.outlook import outlook, usage_of
from onwing_service.engine.snapshots import Reported
from onwing_service.engine.status import Quantiles, Status, utc
from onwing_service.ledger.ledger import Ledger
from onwing_service.wording import index_name

_LONGEST_FAN_DAYS = 36_500
_DRIVERS = {
    "Power": ("tra_deg", "n1_corrected_pct", "n1_pct"),
    "Air temperature": ("sea_level_temp_f", "inlet_temp_c"),
    "Altitude": ("altitude_ft",),
    "Speed": ("mach", "hot_mach"),
    "Rate of climb and descent": ("rate_fpm",),
}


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


class Story(BaseModel):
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


def story(ledger: Ledger, engine: str) -> Story:
    status = ledger.known_status(engine)
    history, kind, log, happened = _replay(ledger, status)
    ahead = outlook(history, kind, 1)
    on_blades = [each for each in log if each.cycle.start_s >= (history.blades.fitted_s or 0.0)]
    strain_pct = price(
        kind, [each.cycle.mission for each in on_blades], _health(on_blades)
    ).strain_pct
    by_phase = strain_pct.sum(axis=0) / kind.strain_limit_pct.value
    capacities = [ahead.capacity.quantile(1 - quantile) for quantile in QUANTILES]
    days = (cycles / status.cycles_per_day for cycles, _ in ahead.forecast.curve)
    fan = [
        FanPoint(
            time=status.forecast_from + timedelta(day),
            damage=Quantiles.of(damage / c for c in capacities),
        )
        for day, damage in zip(days, ahead.forecast.damage_on_curve, strict=True)
        if status.forecast_from and day < _LONGEST_FAN_DAYS
    ]
    return Story(
        status=status,
        flights=_summaries(kind, log, ahead.usage.severity),
        events=happened,
        fan=fan,
        damage_by_phase={phase.label: by_phase[phase] for phase in Phase},
        severity=ahead.damage_per_cycle
        / Reference.of(kind).damage(np.zeros((1, len(HEALTH_INDICES))))[0],
        drivers=_drivers(
            kind, [cycle.mission for cycle in usage_of(history, kind)], ahead.health_pct
        ),
    )


def flight_detail(ledger: Ledger, engine: str, takeoff_s: float) -> FlightDetail:
    history, kind, log, _ = _replay(ledger, ledger.known_status(engine))
    flown = next((each for each in log if abs(each.cycle.start_s - takeoff_s) <= 1), None)
    if flown is None:
        raise NotFoundError(f"engine {engine!r} has no flight at that time.")
    (summary,) = _summaries(kind, [flown], outlook(history, kind, 1).usage.severity)
    start_s, duration_s, mission, *_ = flown.cycle
    traces = [
        {"start_s": from_s - start_s, **trace.model_dump()}
        for from_s, trace in ledger.traces(engine, start_s, start_s + duration_s)
    ]
    segments = priced_segments(kind, mission, flown.health_pct)
    return FlightDetail(**dict(summary), engine=engine, segments=segments, traces=traces)


def _replay(
    ledger: Ledger, status: Status
) -> tuple[History, EngineType, list[Charged], list[dict[str, Any]]]:
    kind = ledger.engine_types()[status.engine_type]
    (cycles, events), history = ledger.facts(status.engine), History()
    log: list[Charged] = []
    history.advance(kind, cycles, events, log)
    return (
        history,
        kind,
        log,
        [
            event.model_dump(mode="json", exclude_none=True)
            for event in events
            if not isinstance(event, Reported)
        ],
    )


def _summaries(kind: EngineType, log: Sequence[Charged], severity: float) -> list[FlightSummary]:
    return [
        FlightSummary(
            takeoff=utc(each.cycle.start_s),
            hours=round(each.cycle.duration_s / 3600, 3),
            damage=each.damage,
            severity=each.damage / reference,
            derate_pct=derate_pct(kind, each.cycle.mission),
            engine_damage=each.wear.total(severity),
            health_pct=dict(zip(HEALTH_INDICES, each.health_pct.round(3).tolist(), strict=True)),
            flags=sorted({*each.cycle.flags, *each.flags}),
        )
        for each, reference in zip(log, Reference.of(kind).damage(_health(log)), strict=True)
    ]


def _drivers(kind: EngineType, missions: Sequence[Mission], health_pct: Floats) -> dict[str, float]:
    """One thing at a time, so they multiply to the whole only roughly."""

    def damage(flown: Sequence[Mission], health: Floats = health_pct) -> float:
        return max(mean_damage(kind, flown, health), 1e-300)

    # A field left blank is priced at the reference's value.
    without = {
        name: damage([[s._replace(**dict.fromkeys(fields, np.nan)) for s in m] for m in missions])  # type: ignore[arg-type]
        for name, fields in _DRIVERS.items()
    }
    without["Duration"] = damage([_for_reference_time(kind, mission) for mission in missions])
    for column, index in enumerate(HEALTH_INDICES):
        without[f"{index_name(index)} wear"] = damage(
            missions, health_pct * (np.arange(len(health_pct)) != column)
        )
    as_flown = damage(missions)
    ratios = {name: as_flown / other for name, other in without.items()}
    return dict(sorted(ratios.items(), key=lambda ratio: -ratio[1]))


def _for_reference_time(kind: EngineType, mission: Mission) -> list[Segment]:
    timed = []
    for segment in mission:
        surface = kind.phase_surfaces.get(segment.phase)
        total_s = sum(s.duration_s for s in mission if s.phase is segment.phase)
        if surface and surface.per_duration_s and total_s:
            segment = segment._replace(
                duration_s=segment.duration_s * surface.per_duration_s / total_s, hot_share=1.0
            )
        timed.append(segment)
    return timed


def _health(log: Sequence[Charged]) -> Floats:
    return np.reshape([each.health_pct for each in log], (-1, len(HEALTH_INDICES)))
