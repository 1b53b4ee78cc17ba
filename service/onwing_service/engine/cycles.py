"""Flights as one engine flew them, and what each is charged."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from onwing_ingest.flight import ANY_POSITION, Flight
from onwing_models.arrays import Floats
from onwing_models.blades.creep import Pricing, SegmentTable, price
from onwing_models.blades.fracture import demands
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path.heat import with_creep_factors
from onwing_models.mission import Segment
from onwing_models.snapshot import HotReading, Sensed, Snapshot
from onwing_models.usage import ratings, reports
from onwing_models.usage.estimate import Flown
from onwing_models.usage.reference import Reference

_BATCH_FLIGHTS = 2_000
# These describe a flight, and say nothing about how far an engine's figures can be trusted.
_OF_THE_FLIGHT_ONLY = frozenset({
    Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR, Flag.STITCHED,
    Flag.NO_CRUISE, Flag.GO_AROUND, Flag.REJECTED_TAKEOFF,
})  # fmt: skip


class Cycle(NamedTuple):
    """A flight as one engine flew it."""

    start_s: float
    duration_s: float
    mission: tuple[Segment, ...]
    flags: tuple[Flag, ...]
    sensed: Sensed | None = None
    sisters: tuple[tuple[tuple[Segment, ...], tuple[HotReading, ...]], ...] = ()
    """The missions and hot readings of the aircraft's other engines."""
    beside: tuple[tuple[str, Snapshot], ...] = ()
    """Their snapshots, each with its engine's name, or "" if that is not known."""

    @classmethod
    def of(cls, flight: Flight, position: int, names: Mapping[int, str] = {}) -> "Cycle":
        """`names` has those of the aircraft's engines, by position."""
        beside = tuple(
            (names.get(other, ""), snapshot)
            for other, sensed in sorted(flight.sensed.items())
            if position in flight.sensed and other not in (position, ANY_POSITION)
            for snapshot in sensed.snapshots
        )
        sisters = tuple(
            (flight.mission(other)[0], sensed.hot_readings)
            for other, sensed in sorted(flight.sensed.items())
            if position in flight.sensed
            and other not in (position, ANY_POSITION)
            and sensed.hot_readings
        )
        flown = flight.mission(position)
        return cls(
            flight.start_s, flight.duration_s, *flown, flight.sensed_by(position), sisters, beside
        )


class Stint(NamedTuple):
    """Flights between two events, counted but not yet priced."""

    cycles: Sequence[Cycle]
    health_pct: Floats
    health_is_assumed: bool
    excess_pct: Floats | None = None
    """Of a flight whose EGT or N2 was measured, which is then a stint by itself."""


class Priced(NamedTuple):
    """A flight, and what it did to the blades."""

    cycle: Cycle
    health_pct: Floats
    damage: float
    damage_by_phase: list[float]
    severity: float
    doubts: dict[Flag, float]
    fatigue_damage: float
    strength_ksi: float


def priced(
    engine_type: EngineType, stints: Sequence[Stint], ages_cycles: Floats
) -> Iterator[Priced]:
    """Each flight of the stints, which may be of several engines. The ages are their blades'."""
    reference, cycles = Reference.of(engine_type), as_measured(engine_type, stints)
    health_pct = np.concatenate([stint.health_pct for stint in stints])
    assumed = [stint.health_is_assumed for stint in stints for _ in stint.cycles]
    for first in range(0, len(cycles), _BATCH_FLIGHTS):
        part = slice(first, first + _BATCH_FLIGHTS)
        batch, health = cycles[part], health_pct[part]
        table = SegmentTable.of(engine_type, [cycle.mission for cycle in batch])
        pricing, loads = (
            price(engine_type, table, health),
            demands(engine_type, table, health, ages_cycles[part]),
        )
        damages, found = pricing.damage.tolist(), doubts(batch, pricing)
        for amounts, damage in compress(zip(found, damages, strict=True), assumed[part]):
            amounts[Flag.ASSUMED_HEALTH] = damage
        by_phase = (pricing.strain_pct / engine_type.strain_limit_pct.value).tolist()
        severities = (pricing.damage / reference.damage(health)).tolist()
        yield from map(
            Priced,
            batch,
            health,
            damages,
            by_phase,
            severities,
            found,
            *(x.tolist() for x in loads),
        )


def as_measured(engine_type: EngineType, stints: Sequence[Stint]) -> list[Cycle]:
    """Their flights, each with its creep factors if it was measured."""
    measured = [
        (s.cycles[0].mission, s.excess_pct, s.health_pct)
        for s in stints
        if s.excess_pct is not None
    ]
    if not measured:
        return [cycle for stint in stints for cycle in stint.cycles]
    missions, excess_pct, health_pct = zip(*measured, strict=True)
    shifted = iter(
        with_creep_factors(engine_type, missions, np.vstack(excess_pct), np.vstack(health_pct))
    )
    return [
        cycle if stint.excess_pct is None else cycle._replace(mission=next(shifted))
        for stint in stints
        for cycle in stint.cycles
    ]


def doubts(cycles: Sequence[Cycle], pricing: Pricing) -> list[dict[Flag, float]]:
    """How much of each cycle's damage rests on each flag."""
    each = [
        {flag: damage for flag in cycle.flags if flag not in _OF_THE_FLIGHT_ONLY}
        for cycle, damage in zip(cycles, pricing.damage.tolist(), strict=True)
    ]
    for flag, amounts in pricing.exposure.items():
        for found, amount in zip(each, amounts.tolist(), strict=True):
            if amount > 0:
                found[flag] = amount
    return each


class PricedReport(NamedTuple):
    cycle: Cycle
    damage: float
    reference: float
    """The reference flight's damage, at the same health."""


def priced_reports(engine_type: EngineType, stints: Sequence[Stint]) -> Iterator[PricedReport]:
    """`priced`, for flights that only their reports show."""
    cycles, health_pct = as_measured(engine_type, stints), np.vstack([s.health_pct for s in stints])
    damage = price(engine_type, [cycle.mission for cycle in cycles], health_pct).damage
    reference = Reference.of(engine_type).damage(health_pct)
    yield from map(PricedReport, cycles, damage.tolist(), reference.tolist())


def as_flown(cycle: Cycle, severity: float) -> Flown:
    """What a whole flight says of an engine's usage."""
    first, unseen = cycle.mission[0], 0.0
    if Flag.USAGE_FROM_REPORTS in cycle.flags:
        has_takeoff = Flag.DERATE_UNSEEN not in cycle.flags
        unseen = reports.UNSEEN_WITH_TAKEOFF if has_takeoff else reports.UNSEEN_WITHOUT
    day_c = None if first.sea_level_temp_f is None else ratings.day_c(first)
    has_weather = Flag.ASSUMED_TEMPERATURE not in cycle.flags
    return Flown(cycle.start_s, severity, has_weather, day_c, unseen)
