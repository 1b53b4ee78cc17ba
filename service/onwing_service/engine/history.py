"""An engine's facts, folded in order of time into what its status needs."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.clock import DAY_S
from onwing_ingest.flight import Flight
from onwing_models.arrays import Floats
from onwing_models.creep import price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.fracture import demands
from onwing_models.health import Health
from onwing_models.mission import Segment
from onwing_service import events
from onwing_service.engine.cadence import Cadence
from onwing_service.events import Event

RECENT_FLIGHTS = 20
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

    @classmethod
    def of(cls, flight: Flight, position: int) -> "Cycle":
        return cls(flight.start_s, flight.duration_s, *flight.mission(position))


class Wear(NamedTuple):
    """Unrecorded cycles are kept as a count, because the engine's average keeps improving."""

    damage: float = 0.0
    unrecorded_cycles: int = 0

    def total(self, average_damage: float) -> float:
        return self.damage + self.unrecorded_cycles * average_damage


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
        flown = 0
        for event in happened:
            due = bisect_left(cycles, event.time_s, key=lambda cycle: cycle.start_s)
            self._fly(kind, cycles[flown:due], log)
            self._apply(kind, event)
            flown = due
        self._fly(kind, cycles[flown:], log)

    def _fly(self, kind: EngineType, cycles: Sequence[Cycle], log: list[Charged] | None) -> None:
        for first in range(0, len(cycles), _BATCH_FLIGHTS):
            batch = cycles[first : first + _BATCH_FLIGHTS]
            health = self.health.in_force(kind.ageing, self.cycles + np.arange(float(len(batch))))
            ages = self.cycles_on_blades + np.arange(float(len(batch)))
            fatigue, strength_ksi = demands(kind, [cycle.mission for cycle in batch], health, ages)
            self.blades.fatigue_damage = float(
                np.append(self.blades.fatigue_damage, fatigue).cumsum()[-1]
            )
            self.blades.fatigue_cycles += len(batch)
            self.blades.proved_ksi = float(strength_ksi.max(initial=self.blades.proved_ksi))
            priced = charges(kind, batch, health, self.health.is_assumed)
            for cycle, health_pct, (damage, exposure) in zip(batch, health, priced, strict=True):
                self._charge(cycle, damage, exposure)
                if log is not None:
                    log.append(
                        Charged(cycle, health_pct, damage, tuple(exposure), self.blades.wear)
                    )

    def _charge(self, cycle: Cycle, damage: float, exposure: dict[Flag, float]) -> None:
        blades = self.blades
        blades.wear = Wear(blades.wear.damage + damage, blades.wear.unrecorded_cycles)
        if cycle.start_s < (self.last_landing_s or 0.0):
            exposure = exposure | {Flag.OVERLAPPING_FLIGHTS: damage}
        for flag, amount in exposure.items():
            blades.exposure[flag] = blades.exposure.get(flag, 0.0) + amount
        self.cycles += 1
        self.hours += cycle.duration_s / 3600
        self.last_takeoff_s, self.last_landing_s = cycle.start_s, cycle.start_s + cycle.duration_s
        self.cadence.takeoff(cycle.start_s)
        if Flag.PARTIAL_FLIGHT not in cycle.flags:
            self.whole_flights += 1
            self.whole_damage += damage
            self.whole_hours += cycle.duration_s / 3600
            self.recent = [*self.recent, cycle][-RECENT_FLIGHTS:]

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


def charges(
    kind: EngineType, cycles: Sequence[Cycle], health_pct: Floats, health_is_assumed: bool
) -> list[tuple[float, dict[Flag, float]]]:
    """Each cycle's damage, and how much of it rests on each flag."""
    pricing = price(kind, [cycle.mission for cycle in cycles], health_pct)
    found = {flag: amounts.tolist() for flag, amounts in pricing.exposure.items()}
    assumed = (Flag.ASSUMED_HEALTH,) * health_is_assumed
    return [
        (
            damage,
            {flag: damage for flag in cycle.flags + assumed if flag not in _OF_THE_FLIGHT_ONLY}
            | {flag: amounts[i] for flag, amounts in found.items() if amounts[i] > 0},
        )
        for i, (cycle, damage) in enumerate(zip(cycles, pricing.damage.tolist(), strict=True))
    ]
