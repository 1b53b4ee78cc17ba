"""Writes an engine's status from its history. The wall clock plays no part."""

import math
from datetime import date
from typing import Any

from onwing_ingest.flight import Flight
from onwing_ingest.time.clock import DAY_S
from onwing_models import DEFAULT_ENGINE_TYPE, QUANTILES
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path.diagnosis import unresolved_indices
from onwing_models.gas_path.estimate import margin
from onwing_models.mission import HEALTH_INDICES
from onwing_models.usage.reference import Reference, is_unsuited
from onwing_service.engine.condition import Condition
from onwing_service.engine.hard_limits import hard_limits
from onwing_service.engine.history import History
from onwing_service.engine.limits import limits
from onwing_service.engine.live import Aboard, progress
from onwing_service.engine.outlook import Outlook, outlook
from onwing_service.engine.placements import Installation
from onwing_service.engine.status import (
    Chance,
    FailureProbability,
    Live,
    Policy,
    Quantiles,
    Shift,
    Status,
    utc,
)

_LAST_DATE_S = 200e9  # The year 8307. Python's dates end soon after.
_RECORDING_DELAY_S = 7 * DAY_S
_SHIFTS_SHOWN = 5
_MOST_LIVES = 3


def horizon_of(engine_type: EngineType, policy: Policy) -> int:
    return policy.horizon_cycles or Reference.of(engine_type).horizon_cycles


def report(
    engine: str,
    history: History,
    engine_type: EngineType,
    policy: Policy,
    *,
    on_wing: Installation | None,
    in_progress: Flight | None,
    is_registered: bool,
    version: int,
    ahead: Outlook | None = None,
) -> Status:
    """`ahead` is its outlook to `horizon_of`, if that has been worked out already."""
    reference, horizon_cycles = Reference.of(engine_type), horizon_of(engine_type, policy)
    ahead = ahead or outlook(history, engine_type, horizon_cycles)
    remaining, modes = ahead.forecast.remaining_cycles, ahead.forecast.modes
    budget = sorted(ahead.budget.items(), key=lambda term: -term[1])
    gaps = history.cadence.gaps()
    own_pace = history.cadence.cycles_per_day()
    noted = {
        Flag.UNREGISTERED: not is_registered,
        Flag.OFF_WING: on_wing is None,
        Flag.RECORDING_GAP: bool(gaps),
        Flag.ASSUMED_USAGE: own_pace is None,
        Flag.UNSUITED_TYPE: is_unsuited(engine_type, (cycle.mission for cycle in history.recent))
        or (engine_type.name == DEFAULT_ENGINE_TYPE and Flag.POWER_FROM_N1 in ahead.flags),
        Flag.BEYOND_TYPE_LIFE: history.cycles_on_blades > _MOST_LIVES * reference.life_cycles,
        Flag.UNCOUNTED_FLIGHTS: _has_uncounted_flights(history),
    }

    pace = own_pace or engine_type.reference_usage.cycles_per_day
    from_s = on_wing and max(
        on_wing.start_s, history.last_landing_s or 0.0, history.cadence.counted_s
    )

    def limit_date(cycles: float) -> date | None:
        limit_s = from_s + cycles * DAY_S / pace if from_s else math.inf
        return utc(limit_s).date() if limit_s < _LAST_DATE_S else None

    wear = history.wear_forecast(engine_type)
    noted |= dict.fromkeys(wear.flags if wear else (), True)
    status = Status(
        engine=engine,
        version=version,
        engine_type=engine_type.name,
        engine_type_version=engine_type.version,
        aircraft=on_wing.aircraft if on_wing else None,
        position=on_wing.position if on_wing else None,
        cycles=history.cycles,
        cycles_since_overhaul=history.cycles_on_blades,
        hours=ahead.hours,
        last_flight=utc(history.last_takeoff_s) if history.last_takeoff_s else None,
        damage=ahead.damage,
        measured_damage=ahead.measured_damage,
        damage_per_cycle=ahead.damage_per_cycle,
        usage=Quantiles.of(float(f"{each:.4g}") for each in ahead.usage.at(QUANTILES)),
        level=policy.level(max(ahead.damage, ahead.measured_damage or 0.0)),
        live=_live(in_progress, on_wing, history, engine_type, ahead),
        remaining_cycles=Quantiles.of(int(cycles) for cycles in remaining),
        remaining_hours=Quantiles.of(round(c * ahead.hours_per_cycle, 1) for c in remaining),
        limit_date=Quantiles.of(map(limit_date, remaining)),
        cycles_per_day=pace,
        forecast_from=utc(from_s) if from_s else None,
        failure_probability=FailureProbability(
            now=ahead.forecast.probability_now,
            horizon=ahead.forecast.probability_at_horizon,
            horizon_cycles=horizon_cycles,
        ),
        failure_modes={mode: Chance(now=a, horizon=b) for mode, (a, b) in modes.items()},
        limiting_mode=max(modes, key=lambda mode: modes[mode][1]),
        failure_curve=[(float(f"{n:.6g}"), float(f"{p:.4g}")) for n, p in ahead.forecast.curve],
        log_life_sigma=ahead.capacity.sigma,
        uncertainty_budget={name: round(sigma, 4) for name, sigma in budget},
        largest_uncertainty=budget[0][0],
        health_pct=dict(zip(HEALTH_INDICES, ahead.health_pct.round(4).tolist(), strict=True)),
        **_of_the_sensors(history, engine_type),
        parts=history.parts.lives(history.count_at(pace)) if history.parts.fitted else [],
        former_parts=history.parts.former,
        gaps=[(utc(start_s), utc(end_s)) for start_s, end_s in gaps],
        flags=sorted(ahead.flags | {flag for flag, applies in noted.items() if applies}),
    )
    counted = hard_limits(status, history, on_wing.start_s if on_wing else 0.0)
    status.limits = limits(status, wear, limit_date, counted)
    return status


def _has_uncounted_flights(history: History) -> bool:
    """Recordings may follow their reports by some days."""
    counted_s = max(history.last_landing_s or 0.0, history.cadence.counted_s)
    return (history.condition.last_s or 0.0) > counted_s + _RECORDING_DELAY_S


def _of_the_sensors(history: History, engine_type: EngineType) -> dict[str, Any]:
    condition, sigmas = (
        history.condition,
        history.health.sigma_pct(engine_type.ageing, history.cycles),
    )
    fields: dict[str, Any] = {
        "health_sigma_pct": {index: round(sigma, 3) for index, sigma in sigmas.items()},
        "health_source": history.health.source,
        "last_snapshot": condition.last_s and utc(condition.last_s),
        "shifts": _shifts(condition),
        "acknowledged_doubts": condition.closures.doubts,
    }
    if (gas_path := engine_type.gas_path) and (monitor := condition.monitor) and condition.estimate:
        unresolved = unresolved_indices(gas_path.baselines["cruise"], monitor.sensors)
        fields["health_unresolved"] = [i for i in unresolved if i not in history.health.read_pct]
        if left := margin(monitor, gas_path, engine_type.ageing, condition.estimate):
            fields["egt_margin_c"] = left.margin_c
            fields["egt_margin_cycles"] = Quantiles.of(map(int, left.remaining_cycles))
    return fields


def _shifts(condition: Condition) -> list[Shift]:
    """Later washes must not push an open shift out of sight."""
    every = condition.shifts
    closures, earlier = condition.closures.of(every), every[:-_SHIFTS_SHOWN]
    still_open = [s for s in earlier if s.needs_attention and s.time_s not in closures]
    shown = still_open[-_SHIFTS_SHOWN:] + every[-_SHIFTS_SHOWN:]
    return [Shift.of(shift, closures.get(shift.time_s)) for shift in shown]


def _live(
    flight: Flight | None,
    on_wing: Installation | None,
    history: History,
    engine_type: EngineType,
    ahead: Outlook,
) -> Live | None:
    if not (flight and on_wing) or flight.start_s < on_wing.start_s:
        return None
    # A recording of the whole flight may have overtaken its telemetry.
    if (history.last_takeoff_s or 0) < flight.end_s and flight.start_s < (
        history.last_landing_s or 0
    ):
        return None
    return progress(
        flight, engine_type, [Aboard(on_wing.position, ahead.health_pct, ahead.damage)]
    )[0]
