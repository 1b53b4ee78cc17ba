"""An engine's facts, folded in order of time into what its status needs."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import accumulate, compress
from operator import add, attrgetter
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.clock import DAY_S
from onwing_models.arrays import Floats
from onwing_models.creep import SegmentTable, price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.fracture import Demands, demands
from onwing_models.health import Health
from onwing_service import events
from onwing_service.engine.cadence import Cadence
from onwing_service.engine.cycles import Cycle, doubts
from onwing_service.events import Event

RECENT_FLIGHTS = 20
_BATCH_FLIGHTS = 2_000
_TAKEOFF = attrgetter("start_s")


class Wear(NamedTuple):
    """Unrecorded cycles are kept as a count, because the engine's average keeps improving."""

    damage: float = 0.0
    unrecorded_cycles: int = 0

    def total(self, average_damage: float) -> float:
        return self.damage + self.unrecorded_cycles * average_damage

    def after_each(self, damages: Iterable[float]) -> list["Wear"]:
        totals = accumulate(damages, initial=self.damage)
        return [Wear(damage, self.unrecorded_cycles) for damage in totals][1:]


class Charged(NamedTuple):
    """A line of an engine's log."""

    cycle: Cycle
    health_pct: Floats
    damage: float
    flags: tuple[Flag, ...]
    wear: Wear
    """After it."""


class Blades(BaseModel):
    """All that an overhaul resets."""

    fitted_at_cycles: int = 0
    fitted_s: float | None = None
    wear: Wear = Wear()
    opening_damage: float = 0.0
    """The part of the wear that was stated, not computed."""
    exposure: dict[Flag, float] = Field(default_factory=dict)
    """The damage that rests on each flag."""
    passed_at: Wear = Wear()
    """The wear at the last inspection that found them within limits."""
    measured: tuple[Wear, float] | None = None
    """The wear at the last measurement, and the strain it found, in %."""
    fatigue_damage: float = 0.0
    fatigue_cycles: int = 0
    """The recorded flights behind `fatigue_damage`."""
    proved_ksi: float = 0.0
    """The greatest strength that a flight has asked of them."""

    def bear(self, loads: Demands) -> None:
        self.fatigue_damage = _added(self.fatigue_damage, loads.fatigue_damage.tolist())
        self.fatigue_cycles += len(loads.fatigue_damage)
        self.proved_ksi = float(loads.strength_ksi.max(initial=self.proved_ksi))


class _Stint(NamedTuple):
    """Flights between two events, counted but not yet priced."""

    cycles: Sequence[Cycle]
    health_pct: Floats
    health_is_assumed: bool


class History(BaseModel):
    cycles: int = 0
    hours: float = 0.0
    cycles_without_hours: int = 0
    last_takeoff_s: float | None = None
    last_landing_s: float | None = None
    blades: Blades = Field(default_factory=Blades)
    health: Health = Field(default_factory=Health)
    cadence: Cadence = Field(default_factory=Cadence)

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
        happened: Sequence[Event],
        log: list[Charged] | None = None,
    ) -> None:
        """Take in later facts, each list in order. An event comes before a flight at its time."""
        flown, stints = 0, []
        for event in [*happened, None]:
            due = bisect_left(cycles, event.time_s if event else math.inf, key=_TAKEOFF)
            if due > flown:
                stints.append(self._count(kind, cycles[flown:due]))
            # Pricing is quicker in bulk, so it waits for an event that needs the blades' wear.
            if stints and not isinstance(event, events.HealthReading | events.Wash):
                self._price(kind, stints, log)
                stints = []
            if event:
                self._apply(kind, event)
            flown = due

    def _count(self, kind: EngineType, cycles: Sequence[Cycle]) -> _Stint:
        health_pct = self.health.in_force(kind.ageing, self.cycles + np.arange(float(len(cycles))))
        self.cycles += len(cycles)
        return _Stint(cycles, health_pct, self.health.is_assumed)

    def _price(self, kind: EngineType, stints: list[_Stint], log: list[Charged] | None) -> None:
        cycles = [cycle for stint in stints for cycle in stint.cycles]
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
        self.blades.wear = wear._replace(damage=_added(wear.damage, damages))
        self.hours = _added(self.hours, hours)

        whole = [Flag.PARTIAL_FLIGHT not in cycle.flags for cycle in cycles]
        self.whole_flights += sum(whole)
        self.whole_damage = _added(self.whole_damage, compress(damages, whole))
        self.whole_hours = _added(self.whole_hours, compress(hours, whole))
        self.recent = [*self.recent, *compress(cycles, whole)][-RECENT_FLIGHTS:]

    def _apply(self, kind: EngineType, event: Event) -> None:
        match event:
            case events.Register():
                self._register(kind, event)
            case events.Install() | events.Remove():
                self.cadence.previous_s = None
            case events.HealthReading():
                self.health.read(event.indices_pct, self.cycles, event.time_s)
            case events.Wash():
                self.health.wash(kind.ageing, self.cycles)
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
                self.cadence.long_intervals = []

    def _register(self, kind: EngineType, event: events.Register) -> None:
        """Its figures are totals at its time, so they replace whatever went before."""
        if event.cycles is not None:
            unseen = max(event.cycles - self.cycles, 0)
            on_these_blades = unseen
            if self.blades.fitted_s is not None:
                # Only so many of a lifetime's cycles can have been flown since a known overhaul.
                days = (event.time_s - self.blades.fitted_s) / DAY_S
                on_these_blades = min(unseen, round(days * kind.reference_usage.cycles_per_day))
            self._add_unrecorded(on_these_blades)
            self.cycles += unseen - on_these_blades
            self.blades.fitted_at_cycles += unseen - on_these_blades
            self.cycles_without_hours += unseen
        if event.hours is not None:
            self.hours, self.cycles_without_hours = event.hours, 0
        if event.damage is not None:
            self._open_at(event.damage)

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


def _added(total: float, amounts: Iterable[float]) -> float:
    """One by one, unlike `sum`, so that the last digit does not depend on how they were batched."""
    return reduce(add, amounts, total)
