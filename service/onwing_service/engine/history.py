"""An engine's facts, folded in order of time into what its status needs."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress, groupby, islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from pydantic import Field

from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.snapshot import Snapshot
from onwing_models.usage.estimate import UsageRecord
from onwing_models.usage.reference import Reference
from onwing_models.wear.model import WearForecast
from onwing_service import events
from onwing_service.engine.age import Age
from onwing_service.engine.blades import Wear, added, settle
from onwing_service.engine.cycles import Cycle, Priced, Stint, priced, whole_flights
from onwing_service.engine.deadlines import Deadlines
from onwing_service.engine.learnt_wear import LearntWear, Run
from onwing_service.engine.parts import Count, Parts
from onwing_service.engine.snapshots import Happening, Reported
from onwing_service.events import Event

RECENT_FLIGHTS = 20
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


class History(Age):
    facts: int = 0
    """Flights and reported snapshots."""
    folded_s: float = 0.0
    """The time of the latest of those."""
    last_takeoff_s: float | None = None
    last_landing_s: float | None = None
    learnt_wear: LearntWear = Field(default_factory=LearntWear)
    parts: Parts = Field(default_factory=Parts)
    deadlines: Deadlines = Field(default_factory=Deadlines)

    # Of whole flights only: a partial one would drag the averages down.
    whole_flights: int = 0
    whole_hours: float = 0.0
    recent: list[Cycle] = Field(default_factory=list)
    usage: UsageRecord = Field(default_factory=UsageRecord)

    @property
    def run(self) -> Run:
        return Run(self.blades.fitted_s, self.blades.fitted_at_cycles, self.is_age_stated)

    def wear_forecast(self, engine_type: EngineType) -> WearForecast | None:
        age = self.cycles_on_blades
        return (
            self.learnt_wear.forecast(engine_type.wear, self.run, age) if engine_type.wear else None
        )

    def count_at(self, usual_cycles_per_day: float) -> Count:
        """The pace that is given stands in until the engine has its own."""
        pace = self.cadence.cycles_per_day() or usual_cycles_per_day
        flown_s = self.last_landing_s or 0.0
        return Count(self.cycles, self.is_age_stated, self.cadence.gaps(), pace, flown_s)

    def advance(
        self,
        engine_type: EngineType,
        cycles: Sequence[Cycle],
        happened: Sequence[Happening],
        log: list[Charged] | None = None,
        seen: list[Seen] | None = None,
    ) -> None:
        """Take in later facts, each list in order. All else comes before a flight at its time."""
        advance_together(engine_type, [self.advancing(engine_type, cycles, happened, log, seen)])

    def advancing(
        self,
        engine_type: EngineType,
        cycles: Sequence[Cycle],
        happened: Sequence[Happening],
        log: list[Charged] | None = None,
        seen: list[Seen] | None = None,
    ) -> Iterator["Unpriced"]:
        """`advance`, pausing whenever flights must be priced. `advance_together` prices them."""
        flown, stints = 0, list[Stint]()
        for each in [*happened, None]:
            due = bisect_left(cycles, each.time_s if each else math.inf, key=_TAKEOFF)
            for is_sensed, group in groupby(cycles[flown:due], key=lambda c: c.sensed is not None):
                run = list(group)
                stints += (
                    [self._sense(engine_type, c, seen) for c in run]
                    if is_sensed
                    else [self._count(engine_type, run)]
                )
            # Pricing is quicker in bulk, so it waits for a fact that needs the blades' wear.
            is_due = stints or (self.blades.unpriced and not isinstance(each, Reported))
            if is_due and not _leaves_blades_alone(each):
                yield Unpriced(self, stints, log)
                stints = []
            if isinstance(each, Reported):
                self._report(engine_type, each.snapshot, seen)
            elif each:
                self._apply(engine_type, each)
            flown = due

    def _count(self, engine_type: EngineType, cycles: Sequence[Cycle]) -> Stint:
        health_pct = self.health.in_force(
            engine_type.ageing, self.cycles + np.arange(float(len(cycles)))
        )
        self.cycles += len(cycles)
        self.parts.fly(cycles[0].start_s)
        self.facts, self.folded_s = self.facts + len(cycles), cycles[-1].start_s
        return Stint(cycles, health_pct, self.health.is_assumed)

    def _sense(self, engine_type: EngineType, cycle: Cycle, seen: list[Seen] | None) -> Stint:
        for snapshot in self.condition.repeats.new_in(cycle):
            self._take(engine_type, snapshot, seen)
        excess_pct = self.condition.excess_pct(self._engine(engine_type), cycle)
        stint = self._count(engine_type, [cycle._replace(sensed=None, sisters=())])
        return stint._replace(excess_pct=excess_pct)

    def _report(self, engine_type: EngineType, snapshot: Snapshot, seen: list[Seen] | None) -> None:
        self.facts, self.folded_s = self.facts + 1, snapshot.time_s
        if snapshot.cycles is not None:
            with self._recounting(engine_type, snapshot.time_s):
                self._count_to(engine_type, snapshot.cycles, snapshot.time_s)
        if self.condition.repeats.is_new(snapshot):
            self._take(engine_type, snapshot, seen)

    @contextmanager
    def _recounting(
        self, engine_type: EngineType, time_s: float, is_total: bool = True
    ) -> Iterator[None]:
        """Around a stated total, which the parts must not take for flights of their own."""
        before = (
            self.count_at(engine_type.reference_usage.cycles_per_day) if self.parts.fitted else None
        )
        yield
        self.parts.recount(before, self.cycles, time_s, is_total=is_total)

    def _take(self, engine_type: EngineType, snapshot: Snapshot, seen: list[Seen] | None) -> None:
        self.condition.take(self._engine(engine_type), snapshot)
        if engine_type.wear:
            self.learnt_wear.take(engine_type.wear, self.run, self.cycles_on_blades, snapshot)
        if seen is not None:
            seen.append(
                Seen(snapshot, self.cycles, self.health.at(engine_type.ageing, self.cycles))
            )

    def charge(
        self, engine_type: EngineType, flights: Sequence[Priced], log: list[Charged] | None
    ) -> None:
        """Flights that it has counted."""
        cycles, landing_s = [flight.cycle for flight in flights], self.last_landing_s or 0.0
        if log is not None:
            wears = self.blades.wear.after_each(flight.damage for flight in flights)
            for f, wear in zip(flights, wears, strict=True):
                log.append(Charged(f.cycle, f.health_pct, f.damage, tuple(f.doubts), wear))
        for cycle, flight in zip(cycles, flights, strict=True):
            if cycle.start_s < landing_s:
                flight.doubts[Flag.OVERLAPPING_FLIGHTS] = flight.damage
            landing_s = cycle.start_s + cycle.duration_s
        self.last_takeoff_s, self.last_landing_s = cycles[-1].start_s, landing_s
        self.blades.fly(flights)
        self.cadence.fly([cycle.start_s for cycle in cycles])
        severities = [flight.severity for flight in flights]
        self.usage.fly(Reference.of(engine_type).spread, whole_flights(cycles, severities))
        hours = [cycle.duration_s / 3600 for cycle in cycles]
        self.hours = added(self.hours, hours)

        whole = [Flag.PARTIAL_FLIGHT not in cycle.flags for cycle in cycles]
        self.whole_flights += sum(whole)
        self.whole_hours = added(self.whole_hours, compress(hours, whole))
        self.recent = [*self.recent, *compress(cycles, whole)][-RECENT_FLIGHTS:]

    def _apply(self, engine_type: EngineType, event: Event) -> None:
        match event:
            case events.Register():
                with self._recounting(engine_type, event.time_s, is_total=event.cycles is not None):
                    self._register(engine_type, event)
            case events.Part():
                self.parts.fit(event, self.count_at(engine_type.reference_usage.cycles_per_day))
            case events.Deadline():
                self.deadlines.take(event, self.cycles)
            case events.Acknowledge():
                self.condition.closures.acknowledge(event)
            case events.Install():
                self.cadence.previous_s = None
                self.condition.log(self._engine(engine_type), "install", event.time_s)
            case events.Remove():
                self.cadence.previous_s = None
            case events.SensorChange():
                self.condition.log(self._engine(engine_type), event.sensor, event.time_s)
            case events.HealthReading():
                self.health.read(event.indices_pct, self.cycles, event.time_s)
            case events.Wash():
                self.health.wash(engine_type.ageing, self.cycles)
                self.condition.log(self._engine(engine_type), "wash", event.time_s)
            case events.Unrecorded():
                self._flew_unrecorded(engine_type, event)
                self.parts.flew_unrecorded()
            case events.Inspection(strain_pct=None):
                self.blades.passed_at = self.blades.wear
            case events.Inspection(strain_pct=float(strain_pct)):
                self.blades.measure(strain_pct, engine_type.strain_limit_pct.value)
            case events.Overhaul():
                self.parts.keep_gaps(self.cadence.gaps())
                self._overhaul(engine_type, event.time_s)


class Unpriced(NamedTuple):
    history: History
    stints: list[Stint]
    log: list[Charged] | None


def advance_together(engine_type: EngineType, advancing: Sequence[Iterator[Unpriced]]) -> None:
    """Run each to its end. Pricing one engine's flight takes nearly as long as a hundred's."""
    while paused := [(each, due) for each in advancing if (due := next(each, None))]:
        advancing, dues = zip(*paused, strict=True)
        settle(Reference.of(engine_type), (due.history.blades for due in dues))
        counts = [sum(len(stint.cycles) for stint in due.stints) for due in dues]
        ages = [
            d.history.cycles_on_blades + np.arange(-n, 0.0)
            for d, n in zip(dues, counts, strict=True)
        ]
        flights = priced(engine_type, [s for due in dues for s in due.stints], np.concatenate(ages))
        for due, count in zip(dues, counts, strict=True):
            if count:
                due.history.charge(engine_type, list(islice(flights, count)), due.log)


def _leaves_blades_alone(happening: Happening | None) -> bool:
    if isinstance(happening, Reported):
        return happening.snapshot.cycles is None
    return isinstance(
        happening, events.HealthReading | events.Wash | events.SensorChange | events.Acknowledge
    )
