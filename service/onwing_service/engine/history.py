"""An engine's facts, folded in order of time into what its status needs."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import compress, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.clock import DAY_S
from onwing_models.arrays import Floats
from onwing_models.creep import SegmentTable, price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.fracture import demands
from onwing_models.gas_path.snapshot import Snapshot
from onwing_models.health import Health
from onwing_service import events
from onwing_service.engine.blades import Blades, Wear, added
from onwing_service.engine.cadence import Cadence
from onwing_service.engine.condition import Condition, Engine
from onwing_service.engine.cycles import Cycle, Stint, as_measured, doubts
from onwing_service.engine.snapshots import Happening, Reported
from onwing_service.events import Event

RECENT_FLIGHTS = 20
_BATCH_FLIGHTS = 2_000
_TAKEOFF = attrgetter("start_s")


class Charged(NamedTuple):
    """A line of an engine's log."""

    cycle: Cycle
    health_pct: Floats
    damage: float
    flags: tuple[Flag, ...]
    wear: Wear
    """After it."""


class Seen(NamedTuple):
    """A snapshot that counted, and the engine's state just after it."""

    snapshot: Snapshot
    cycles: int
    health_pct: Floats


class History(BaseModel):
    facts: int = 0
    """Flights and reported snapshots."""
    folded_s: float = 0.0
    """The time of the latest of those."""
    cycles: int = 0
    hours: float = 0.0
    cycles_without_hours: int = 0
    last_takeoff_s: float | None = None
    last_landing_s: float | None = None
    blades: Blades = Field(default_factory=Blades)
    health: Health = Field(default_factory=Health)
    cadence: Cadence = Field(default_factory=Cadence)
    condition: Condition = Field(default_factory=Condition)
    is_age_stated: bool = False
    reported_rise: tuple[int, int] | None = None
    """The count before and after the last snapshot that raised it, until another confirms that."""

    # Of whole flights only: a partial one would drag the averages down.
    whole_flights: int = 0
    whole_damage: float = 0.0
    whole_hours: float = 0.0
    recent: list[Cycle] = Field(default_factory=list)

    @property
    def cycles_on_blades(self) -> int:
        return self.cycles - self.blades.fitted_at_cycles

    def advance(
        self,
        kind: EngineType,
        cycles: Sequence[Cycle],
        happened: Sequence[Happening],
        log: list[Charged] | None = None,
        seen: list[Seen] | None = None,
    ) -> None:
        """Take in later facts, each list in order. All else comes before a flight at its time."""
        flown, stints = 0, list[Stint]()
        for each in [*happened, None]:
            due = bisect_left(cycles, each.time_s if each else math.inf, key=_TAKEOFF)
            for is_sensed, group in groupby(cycles[flown:due], key=lambda c: c.sensed is not None):
                run = list(group)
                stints += (
                    [self._sense(kind, c, seen) for c in run]
                    if is_sensed
                    else [self._count(kind, run)]
                )
            # Pricing is quicker in bulk, so it waits for a fact that needs the blades' wear.
            if stints and not _leaves_blades_alone(each):
                self._price(kind, stints, log)
                stints = []
            if isinstance(each, Reported):
                self._report(kind, each.snapshot, seen)
            elif each:
                self._apply(kind, each)
            flown = due

    def _count(self, kind: EngineType, cycles: Sequence[Cycle]) -> Stint:
        health_pct = self.health.in_force(kind.ageing, self.cycles + np.arange(float(len(cycles))))
        self.cycles += len(cycles)
        self.facts, self.folded_s = self.facts + len(cycles), cycles[-1].start_s
        return Stint(cycles, health_pct, self.health.is_assumed)

    def _sense(self, kind: EngineType, cycle: Cycle, seen: list[Seen] | None) -> Stint:
        for snapshot in self.condition.repeats.new_in(cycle):
            self._take(kind, snapshot, seen)
        excess_pct = self.condition.excess_pct(self._engine(kind), cycle)
        stint = self._count(kind, [cycle._replace(sensed=None, sisters=())])
        return stint._replace(excess_pct=excess_pct)

    def _report(self, kind: EngineType, snapshot: Snapshot, seen: list[Seen] | None) -> None:
        self.facts, self.folded_s = self.facts + 1, snapshot.time_s
        if snapshot.cycles is not None:
            self._count_to(kind, snapshot.cycles, snapshot.time_s)
        if self.condition.repeats.is_new(snapshot):
            self._take(kind, snapshot, seen)

    def _take(self, kind: EngineType, snapshot: Snapshot, seen: list[Seen] | None) -> None:
        self.condition.take(self._engine(kind), snapshot)
        if seen is not None:
            seen.append(Seen(snapshot, self.cycles, self.health.at(kind.ageing, self.cycles)))

    def _engine(self, kind: EngineType) -> Engine:
        return Engine(kind, self.health, self.cycles)

    def _price(self, kind: EngineType, stints: list[Stint], log: list[Charged] | None) -> None:
        cycles = as_measured(kind, stints)
        health_pct = np.concatenate([stint.health_pct for stint in stints])
        assumed = [stint.health_is_assumed for stint in stints for _ in stint.cycles]
        ages = self.cycles_on_blades + np.arange(-float(len(cycles)), 0.0)
        for first in range(0, len(cycles), _BATCH_FLIGHTS):
            part = slice(first, first + _BATCH_FLIGHTS)
            batch, health = cycles[part], health_pct[part]
            table = SegmentTable.of(kind, [cycle.mission for cycle in batch])
            self.blades.bear(demands(kind, table, health, ages[part]))
            pricing = price(kind, table, health)
            damages, found = pricing.damage.tolist(), doubts(batch, pricing, assumed[part])
            if log is not None:
                wears = self.blades.wear.after_each(damages)
                log += map(Charged, batch, health, damages, map(tuple, found), wears)
            self._charge(batch, damages, found)

    def _charge(
        self, cycles: Sequence[Cycle], damages: list[float], found: list[dict[Flag, float]]
    ) -> None:
        exposure, landing_s = self.blades.exposure, self.last_landing_s or 0.0
        for cycle, damage, amounts in zip(cycles, damages, found, strict=True):
            if cycle.start_s < landing_s:
                amounts[Flag.OVERLAPPING_FLIGHTS] = damage
            for flag, amount in amounts.items():
                exposure[flag] = exposure.get(flag, 0.0) + amount
            landing_s = cycle.start_s + cycle.duration_s
        self.last_takeoff_s, self.last_landing_s = cycles[-1].start_s, landing_s
        self.cadence.fly([cycle.start_s for cycle in cycles])
        wear, hours = self.blades.wear, [cycle.duration_s / 3600 for cycle in cycles]
        self.blades.wear = wear._replace(damage=added(wear.damage, damages))
        self.hours = added(self.hours, hours)

        whole = [Flag.PARTIAL_FLIGHT not in cycle.flags for cycle in cycles]
        self.whole_flights += sum(whole)
        self.whole_damage = added(self.whole_damage, compress(damages, whole))
        self.whole_hours = added(self.whole_hours, compress(hours, whole))
        self.recent = [*self.recent, *compress(cycles, whole)][-RECENT_FLIGHTS:]

    def _apply(self, kind: EngineType, event: Event) -> None:
        match event:
            case events.Register():
                self._register(kind, event)
            case events.Install():
                self.cadence.previous_s = None
                self.condition.log(self._engine(kind), "install", event.time_s)
            case events.Remove():
                self.cadence.previous_s = None
            case events.SensorChange():
                self.condition.log(self._engine(kind), event.sensor, event.time_s)
            case events.HealthReading():
                self.health.read(event.indices_pct, self.cycles, event.time_s)
            case events.Wash():
                self.health.wash(kind.ageing, self.cycles)
                self.condition.log(self._engine(kind), "wash", event.time_s)
            case events.Unrecorded():
                self._add_unrecorded(event.cycles)
                self.hours += event.hours or 0.0
                self.cycles_without_hours += event.cycles * (event.hours is None)
                self.cadence.accounted_s.append(event.time_s)
            case events.Inspection(strain_pct=None):
                self.blades.passed_at = self.blades.wear
            case events.Inspection(strain_pct=float(strain_pct)):
                self._measure(kind, strain_pct)
            case events.Overhaul():
                self.blades = Blades(fitted_at_cycles=self.cycles, fitted_s=event.time_s)
                self.cadence.long_intervals, self.reported_rise = [], None
                self.condition.log(self._engine(kind), "overhaul", event.time_s)

    def _register(self, kind: EngineType, event: events.Register) -> None:
        """Its figures are totals at its time, so they replace whatever went before."""
        if event.cycles is not None:
            self._was_older(kind, event.cycles, event.time_s)
        if event.hours is not None:
            self.hours, self.cycles_without_hours = event.hours, 0
        if event.damage is not None:
            self._open_at(event.damage)

    def _was_older(self, kind: EngineType, total_cycles: int, time_s: float) -> None:
        unseen = on_these_blades = max(total_cycles - self.cycles, 0)
        if self.blades.fitted_s is not None:
            # Only so many of a lifetime's cycles can have been flown since a known overhaul.
            days = (time_s - self.blades.fitted_s) / DAY_S
            on_these_blades = min(unseen, round(days * kind.reference_usage.cycles_per_day))
        self._add_unrecorded(on_these_blades)
        self.cycles += unseen - on_these_blades
        self.blades.fitted_at_cycles += unseen - on_these_blades
        self.cycles_without_hours += unseen
        self.is_age_stated, self.reported_rise = True, None
        self.condition.was_older(self._engine(kind), unseen)

    def _count_to(self, kind: EngineType, total_cycles: int, time_s: float) -> None:
        """A snapshot's total. One that is too high is taken back if the next says so."""
        before = self.cycles
        rise = max(total_cycles - before, 0)
        if not self.is_age_stated:
            self._was_older(kind, total_cycles, time_s)
        else:
            if (last := self.reported_rise) and last[0] <= total_cycles < last[1]:
                rise = -min(
                    before - total_cycles, last[1] - last[0], self.blades.wear.unrecorded_cycles
                )
            self._add_unrecorded(rise)
            self.cycles_without_hours = max(self.cycles_without_hours + rise, 0)
        self.reported_rise = (before, self.cycles) if rise > 0 else None
        self.cadence.count(time_s, self.cycles)

    def _open_at(self, damage: float) -> None:
        blades = self.blades
        blades.opening_damage, blades.wear, blades.exposure = damage, Wear(damage), {}
        blades.passed_at, blades.measured = Wear(), None

    def _add_unrecorded(self, cycles: int) -> None:
        self.cycles += cycles
        damage, unrecorded = self.blades.wear
        self.blades.wear = Wear(damage, unrecorded + cycles)

    def _measure(self, kind: EngineType, strain_pct: float) -> None:
        if self.blades.wear == Wear():
            # There is no computed damage to compare it with, so it is life already used.
            self._open_at(strain_pct / kind.strain_limit_pct.value)
            return
        self.blades.measured = (self.blades.wear, strain_pct)
        if strain_pct >= kind.strain_limit_pct.value:
            self.blades.passed_at = Wear()


def _leaves_blades_alone(happening: Happening | None) -> bool:
    if isinstance(happening, Reported):
        return happening.snapshot.cycles is None
    return isinstance(happening, events.HealthReading | events.Wash | events.SensorChange)
