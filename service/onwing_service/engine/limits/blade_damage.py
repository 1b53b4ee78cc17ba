"""An engine as it is now: its damage and usage, and how sure those are."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from onwing_models.arrays import Floats
from onwing_models.blades.capacity import Capacity
from onwing_models.blades.creep import mean_damage
from onwing_models.blades.failure_chance import BladeState, Measurement, Unrecorded
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.usage.estimate import Usage
from onwing_models.usage.reference import Reference
from onwing_service.engine.blades import LABORATORY_TYPES, Wear
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.logbook import Logbook

USAGE_TERM = "usage"
"""Its name in the uncertainty budget."""

_MOSTLY = 0.5
_DISAGREEMENT_SIGMAS = 3.0


@dataclass(frozen=True)
class Present:
    """An engine as it is now."""

    damage: float
    measured_damage: float | None
    """The last measurement, plus the damage computed since."""
    usage: Usage
    hours: float
    health_pct: Floats
    damage_per_cycle: float
    hours_per_cycle: float
    capacity: Capacity
    """With usage's share of the doubt."""
    budget: dict[str, float]
    """The terms of sigma, before any measurement."""
    flags: frozenset[Flag]


class NextFlights(NamedTuple):
    """An engine's next flights, at today's health."""

    flights: Sequence[Cycle]
    health_pct: Floats
    damages: list[float]
    doubts: list[dict[Flag, float]]
    reference_damage: float


def present_of(
    logbook: Logbook, engine_type: EngineType, ahead: NextFlights, is_flown_otherwise: bool
) -> tuple[Present, BladeState]:
    blades, usage = logbook.blades, logbook.usage.usage(Reference.of(engine_type).spread)
    per_cycle = usage.severity * ahead.reference_damage
    if is_flown_otherwise and (
        usual := mean_damage(
            engine_type, [c.mission for c in usage_of(logbook, engine_type)], ahead.health_pct
        )
    ):
        per_cycle *= fmean(ahead.damages) / usual
    damage = blades.wear.total(usage.severity)

    exposure = _exposure(logbook, engine_type, usage, ahead)
    sigma, budget = engine_type.life_sigmas({f: e / max(damage, 1.0) for f, e in exposure.items()})
    flags = set(exposure)
    flags |= {Flag.ASSUMED_USAGE} if usage.credibility < _MOSTLY else set()
    capacity = given = Capacity(sigma, proven=blades.passed_at.total(usage.severity))
    now, when_proven = (usage.severity * w.unseen_damage for w in (blades.wear, blades.passed_at))
    unrecorded = Unrecorded(now, when_proven)
    at_usage, measured_damage = unrecorded.now + max(1.0 - damage, 0.0), None
    if blades.is_gauged and engine_type.name not in LABORATORY_TYPES:
        measured_damage = damage  # Unless it is set below, the strain was the opening damage.
    if blades.measured:
        found, measured_damage, disagrees = _measured(sigma, logbook, engine_type, usage)
        flags |= {Flag.INSPECTION_DISAGREES} if disagrees else set()
        if found:
            given = capacity.given_measurement(found.computed, found.measured, found.sigma)
            unrecorded, at_usage = (
                unrecorded._replace(measurement=found),
                at_usage - found.unrecorded,
            )
    usage_sigma = usage.sigma * max(at_usage, 0.0) / max(damage, 1.0)
    recorded_s = [c.duration_s for c in ahead.flights if Flag.USAGE_FROM_REPORTS not in c.flags]
    average_hours = _average_hours(logbook, engine_type)
    present = Present(
        damage=damage,
        measured_damage=measured_damage,
        usage=usage,
        hours=logbook.hours + logbook.cycles_without_hours * average_hours,
        health_pct=ahead.health_pct,
        damage_per_cycle=per_cycle,
        hours_per_cycle=fmean(recorded_s) / 3600 if recorded_s else average_hours,
        capacity=replace(given, sigma=math.hypot(given.sigma, usage_sigma)),
        budget=budget | {USAGE_TERM: usage_sigma},
        flags=frozenset(flags),
    )
    rate_sigma = math.hypot(usage.sigma, _creep_sigma(logbook, engine_type))
    return present, BladeState(damage, capacity, rate_sigma, unrecorded)


def _exposure(
    logbook: Logbook, engine_type: EngineType, usage: Usage, ahead: NextFlights
) -> dict[Flag, float]:
    """The doubts of a whole life: those behind the damage so far, and those behind the rest."""
    exposure, wear = defaultdict(float, logbook.blades.exposure), logbook.blades.wear
    damage, unrecorded = wear.total(usage.severity), usage.severity * wear.unseen_damage
    left, total = max(1.0 - damage, 0.0), sum(ahead.damages) or 1.0
    if wear.unrecorded_cycles or wear.reported_damage:
        exposure[Flag.UNRECORDED_FLIGHTS] += unrecorded + wear.reported_damage
    # What is doubtful in its flights matters only as far as its usage rests on them.
    on_its_flights = (left + unrecorded) * usage.credibility
    for amounts in ahead.doubts:
        for flag, amount in amounts.items():
            exposure[flag] += on_its_flights * amount / total
    if logbook.health.is_assumed:
        exposure[Flag.ASSUMED_HEALTH] += left
    if (
        Flag.GENERIC_BASELINE in logbook.gas_path.flags(engine_type)
        and logbook.health.source == "sensors"
    ):
        exposure[Flag.GENERIC_BASELINE] = max(damage, 1.0) - exposure.get(Flag.ASSUMED_HEALTH, 0.0)
    return exposure


def _creep_sigma(logbook: Logbook, engine_type: EngineType) -> float:
    """Of indices read against a fitted baseline. A generic one is a flag, with its own term."""
    found, is_adapted = (
        logbook.gas_path.estimate,
        engine_type.gas_path and engine_type.gas_path.is_adapted,
    )
    return found.creep_sigma if found and is_adapted and logbook.health.source == "sensors" else 0.0


def usage_of(logbook: Logbook, engine_type: EngineType) -> list[Cycle]:
    """The flights that show how an engine is flown, though not how hard on average."""
    duration_s = engine_type.reference_usage.flight_hours * 3600
    return logbook.recent or [
        Cycle(0.0, duration_s, Reference.of(engine_type).mission, (Flag.ASSUMED_USAGE,))
    ]


def _average_hours(logbook: Logbook, engine_type: EngineType) -> float:
    flights = logbook.whole_flights
    return logbook.whole_hours / flights if flights else engine_type.reference_usage.flight_hours


def _measured(
    sigma: float, logbook: Logbook, engine_type: EngineType, usage: Usage
) -> tuple[Measurement | None, float, bool]:
    """The last measured strain, what it has grown to, and whether it is a surprise.

    Earlier ones are part of the same creep.
    """
    wear, strain_pct = logbook.blades.measured or (Wear(), 0.0)
    gauge = engine_type.uncertainty
    readable_pct = max(strain_pct, gauge.gauge_resolution_pct)
    noise = math.hypot(gauge.gauge_sigma, gauge.gauge_resolution_pct / readable_pct)
    computed = max(wear.total(usage.severity), 1e-9)
    unrecorded = usage.severity * wear.unseen_damage
    measured = readable_pct / engine_type.strain_limit_pct.value
    since = logbook.blades.wear.total(usage.severity) - computed
    grown = strain_pct / engine_type.strain_limit_pct.value + max(since, 0.0)
    if strain_pct < readable_pct and computed < measured:
        return None, grown, False  # Too little to see, just as the model says.
    expected_sigma = math.hypot(sigma, noise, usage.sigma * unrecorded / computed)
    disagrees = abs(math.log(measured / computed)) > _DISAGREEMENT_SIGMAS * expected_sigma
    return Measurement(computed, unrecorded, measured, noise), grown, disagrees
