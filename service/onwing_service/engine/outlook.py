"""Projects an engine's history forward, at its own recent usage and deterioration."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

from onwing_models import fracture
from onwing_models.arrays import Floats
from onwing_models.capacity import Capacity
from onwing_models.creep import SegmentTable, mean_damage, price, reference_mission
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.forecast import Forecast, OtherModes, forecast
from onwing_models.quadrature import running_integral
from onwing_models.reliability.correlation import matrix
from onwing_service.engine.blades import Wear
from onwing_service.engine.cycles import Cycle, doubts
from onwing_service.engine.history import History

_DISAGREEMENT_SIGMAS = 3.0
_LOAD_KNOTS = np.linspace(0.0, 1.0, 9) ** 3


@dataclass(frozen=True)
class Outlook:
    damage: float
    measured_damage: float | None
    """The last measurement, plus the damage computed since."""
    average_damage: float
    hours: float
    health_pct: Floats
    damage_per_cycle: float
    hours_per_cycle: float
    capacity: Capacity
    budget: dict[str, float]
    """The terms of sigma, before any measurement."""
    forecast: Forecast
    flags: frozenset[Flag]


def outlook(history: History, kind: EngineType, horizon_cycles: int) -> Outlook:
    usage = usage_of(history, kind)
    health = history.health.at(kind.ageing, history.cycles)
    table = SegmentTable.of(kind, [cycle.mission for cycle in usage])
    next_flights = price(kind, table, health[None].repeat(len(usage), 0))
    next_damages = next_flights.damage.tolist()
    per_cycle = fmean(next_damages)
    hours_per_cycle = fmean(cycle.duration_s for cycle in usage) / 3600
    average_damage, average_hours = _averages(history, kind)
    damage = history.blades.wear.total(average_damage)

    # The doubts of a whole life: those behind the damage so far, and those behind the rest.
    exposure = defaultdict(float, history.blades.exposure)
    if unrecorded := history.blades.wear.unrecorded_cycles:
        exposure[Flag.UNRECORDED_FLIGHTS] += unrecorded * average_damage
        if not history.recent:
            exposure[Flag.ASSUMED_USAGE] += unrecorded * average_damage
    left, next_total = max(1.0 - damage, 0.0), sum(next_damages) or 1.0
    for amounts in doubts(usage, next_flights, [history.health.is_assumed] * len(usage)):
        for flag, amount in amounts.items():
            exposure[flag] += left * amount / next_total
    if (
        Flag.GENERIC_BASELINE in history.condition.flags(kind)
        and history.health.source == "sensors"
    ):
        exposure[Flag.GENERIC_BASELINE] = max(damage, 1.0) - exposure.get(Flag.ASSUMED_HEALTH, 0.0)
    sigma, budget = kind.life_sigmas({f: e / max(damage, 1.0) for f, e in exposure.items()})

    flags = set(exposure) | history.condition.flags(kind)
    capacity = Capacity(sigma, proven=history.blades.passed_at.total(average_damage))
    measured_damage = None
    if history.blades.measured:
        capacity, measured_damage, disagrees = _measured(capacity, history, kind, average_damage)
        flags |= {Flag.INSPECTION_DISAGREES} if disagrees else set()

    def rate(ahead_cycles: Floats) -> Floats:
        pricing = next_flights
        if ahead_cycles.any():
            projected = history.health.projected(kind.ageing, history.cycles, ahead_cycles)
            pricing = price(kind, table, projected.repeat(len(usage), axis=0))
        means: Floats = pricing.damage.reshape(-1, len(usage)).mean(axis=1)
        return means

    # Flight-to-flight scatter averages out, but the mean of a few flights is itself uncertain.
    scatter = stdev(next_damages) / per_cycle if len(usage) > 1 and per_cycle else 0.0
    return Outlook(
        damage=damage,
        measured_damage=measured_damage,
        average_damage=average_damage,
        hours=history.hours + history.cycles_without_hours * average_hours,
        health_pct=health,
        damage_per_cycle=per_cycle,
        hours_per_cycle=hours_per_cycle,
        capacity=capacity,
        budget=budget,
        forecast=forecast(
            damage,
            capacity,
            rate,
            rate_sigma=math.hypot(scatter / math.sqrt(len(usage)), _creep_sigma(history, kind)),
            horizon_cycles=horizon_cycles,
            others=_other_modes(history, kind, table),
        ),
        flags=frozenset(flags),
    )


def _creep_sigma(history: History, kind: EngineType) -> float:
    """Of indices read against a fitted baseline. A generic one is a flag, with its own term."""
    found, is_adapted = history.condition.findings, kind.gas_path and kind.gas_path.is_adapted
    return found.creep_sigma if found and is_adapted and history.health.source == "sensors" else 0.0


def _other_modes(history: History, kind: EngineType, usage: SegmentTable) -> OtherModes | None:
    if not (model := kind.fracture):
        return None

    def chances(ahead_cycles: Floats) -> dict[str, Floats]:
        knots = ahead_cycles[-1] * _LOAD_KNOTS
        flights = len(usage.lengths)
        health = history.health.projected(kind.ageing, history.cycles, knots).repeat(flights, 0)
        ages = (history.cycles_on_blades + knots).repeat(flights)
        each = fracture.demands(kind, usage, health, ages)
        rates = each.fatigue_damage.reshape(len(knots), -1).mean(axis=1)
        hardest_ksi = np.maximum.accumulate(each.strength_ksi.reshape(len(knots), -1).max(axis=1))
        ahead = fracture.Demands(
            np.interp(ahead_cycles, knots, running_integral(rates, knots)),
            np.interp(ahead_cycles, knots, hardest_ksi) * (ahead_cycles > 0),
        )
        blades = history.blades
        unseen = history.cycles_on_blades - blades.fatigue_cycles
        fatigue_damage = blades.fatigue_damage + unseen * rates[0]
        survived = fracture.Demands(np.array(fatigue_damage), np.array(blades.proved_ksi))
        return fracture.probabilities(model, survived, ahead)

    return OtherModes(chances, matrix(model.modes, model.correlations))


def usage_of(history: History, kind: EngineType) -> list[Cycle]:
    """The flights that stand for an engine's future."""
    duration_s = kind.reference_usage.flight_hours * 3600
    return history.recent or [
        Cycle(0.0, duration_s, tuple(reference_mission(kind)), (Flag.ASSUMED_USAGE,))
    ]


def _averages(history: History, kind: EngineType) -> tuple[float, float]:
    """The damage and hours at which an unrecorded flight is charged."""
    if flights := history.whole_flights:
        return history.whole_damage / flights, history.whole_hours / flights
    midlife = history.health.at(kind.ageing, history.cycles / 2)
    damage = mean_damage(kind, [reference_mission(kind)], midlife)
    return damage, kind.reference_usage.flight_hours


def _measured(
    prior: Capacity, history: History, kind: EngineType, average_damage: float
) -> tuple[Capacity, float, bool]:
    """The capacity given the last measured strain. Earlier ones are part of the same creep."""
    wear, strain_pct = history.blades.measured or (Wear(), 0.0)
    gauge = kind.uncertainty
    readable_pct = max(strain_pct, gauge.gauge_resolution_pct)
    noise = math.hypot(gauge.gauge_sigma, gauge.gauge_resolution_pct / readable_pct)
    computed = max(wear.total(average_damage), 1e-9)
    measured = readable_pct / kind.strain_limit_pct.value
    disagrees = abs(math.log(measured / computed)) > _DISAGREEMENT_SIGMAS * math.hypot(
        prior.sigma, noise
    )
    since = history.blades.wear.total(average_damage) - computed
    grown = strain_pct / kind.strain_limit_pct.value + max(since, 0.0)
    if strain_pct < readable_pct and computed < measured:
        return prior, grown, False  # Too little to see, just as the model says.
    return prior.given_measurement(computed, measured, noise), grown, disagrees
