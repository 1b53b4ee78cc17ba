"""An engine's facts, folded in order of time into what its status needs."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from heapq import merge
from itertools import compress, groupby, islice, starmap
from operator import attrgetter, itemgetter
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, SerializeAsAny

from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.snapshot import Snapshot
from onwing_models.usage.reference import Reference
from onwing_service import events
from onwing_service.engine.blades import LABORATORY_TYPES, Wear, added, settle
from onwing_service.engine.cycles import Cycle, Priced, Stint, as_flown, priced, priced_reports
from onwing_service.engine.findings import Finding
from onwing_service.engine.limits.interface import LimitKind
from onwing_service.engine.limits.kinds import KINDS
from onwing_service.engine.logbook import Logbook
from onwing_service.engine.monitors.exceedances import ExceedanceMonitor
from onwing_service.engine.monitors.gathering import Responses
from onwing_service.engine.monitors.interface import Reading
from onwing_service.engine.registry import by_name
from onwing_service.engine.reported_flights import ReportedFlights
from onwing_service.engine.snapshots import Happening, Repeats, Reported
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


class History(Logbook):
    facts: int = 0
    """Flights and reported snapshots."""
    repeats: Repeats = Field(default_factory=Repeats)
    reported: ReportedFlights = Field(default_factory=ReportedFlights)
    responses: Responses = Field(default_factory=Responses)
    limits: Annotated[dict[str, SerializeAsAny[LimitKind[Any]]], by_name(KINDS)] = Field(
        default_factory=dict, validate_default=True
    )

    def findings(
        self, engine: str, engine_type: EngineType, live: Sequence[Finding] = ()
    ) -> list[Finding]:
        """Closed ones too. `live` has those of a flight in the air."""
        now = self.engine(engine_type)
        found = [
            finding
            for each in self.monitors.values()
            for finding in (
                each.with_live(live) if isinstance(each, ExceedanceMonitor) else each.findings(now)
            )
        ]
        return self.responses.gathered(engine, found)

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
        flown, stints, reported = 0, list[Stint](), list[tuple[float, Stint]]()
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
            needs_wear = not _leaves_blades_alone(each)
            if (is_due and needs_wear) or (
                reported and (stints or (needs_wear and not isinstance(each, Reported)))
            ):
                yield Unpriced(self, stints, reported, log)
                stints, reported = [], []
            if isinstance(each, Reported):
                reported += self._report(engine_type, each, seen)
            elif each:
                self._apply(engine_type, each)
            flown = due

    def _count(self, engine_type: EngineType, cycles: Sequence[Cycle]) -> Stint:
        health_pct = self.health.in_force(
            engine_type.ageing, self.cycles + np.arange(float(len(cycles)))
        )
        self.cycles += len(cycles)
        self.reported.record(engine_type, cycles)
        for limit in self.limits.values():
            limit.fly(cycles)
        self.facts, self.folded_s = self.facts + len(cycles), cycles[-1].start_s
        return Stint(cycles, health_pct, self.health.is_assumed)

    def _sense(self, engine_type: EngineType, cycle: Cycle, seen: list[Seen] | None) -> Stint:
        for snapshot in self.repeats.new_in(cycle):
            sisters = tuple(each for each in cycle.beside if each[1].phase == snapshot.phase)
            self._take(engine_type, Reading.of(snapshot, sisters), seen)
        for monitor in self.monitors.values():
            monitor.fly(self.engine(engine_type), cycle)
        excess_pct = self.gas_path.excess_pct(self.engine(engine_type), cycle)
        stint = self._count(engine_type, [cycle._replace(sensed=None, sisters=(), beside=())])
        return stint._replace(excess_pct=excess_pct)

    def _report(
        self, engine_type: EngineType, report: Reported, seen: list[Seen] | None
    ) -> list[tuple[float, Stint]]:
        """Returns the reported flight that it ends, if any, with its own time."""
        snapshot = report.snapshot
        self.facts, self.folded_s = self.facts + 1, snapshot.time_s
        if snapshot.cycles is not None:
            with self._recounting(engine_type, snapshot.time_s):
                self._count_to(engine_type, snapshot.cycles, snapshot.time_s)
        if self.repeats.is_new(snapshot):
            self._take(engine_type, Reading.of(*report), seen)
            if cycle := self.reported.take(engine_type, report):
                health_pct = self.health.at(engine_type.ageing, self.cycles)[None]
                self.blades.begin_reports(Reference.of(engine_type), health_pct)
                excess = self.reported.excess_pct(
                    engine_type, cycle.mission, self.gas_path.estimate
                )
                return [(report.time_s, Stint([cycle], health_pct, False, excess))]
        return []

    @contextmanager
    def _recounting(
        self, engine_type: EngineType, time_s: float, is_total: bool = True
    ) -> Iterator[None]:
        """Around a stated total, which no limit must take for flights of its own."""
        before = self.count(engine_type)
        yield
        for limit in self.limits.values():
            limit.recount(before, self.cycles, time_s, is_total=is_total)
        if is_total:
            self.stated_s, self.earlier_gaps = time_s, []

    def _take(self, engine_type: EngineType, reading: Reading, seen: list[Seen] | None) -> None:
        engine, snapshot = self.engine(engine_type), reading.snapshot
        self.snapshots += 1
        self.last_snapshot_s = max(self.last_snapshot_s or 0.0, snapshot.time_s)
        for monitor in self.monitors.values():
            monitor.take(engine, reading)
        for limit in self.limits.values():
            limit.take(self, engine_type, reading)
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
        hours = [cycle.duration_s / 3600 for cycle in cycles]
        self.hours = added(self.hours, hours)

        whole = [Flag.PARTIAL_FLIGHT not in cycle.flags for cycle in cycles]
        self.whole_flights += sum(whole)
        self.whole_hours = added(self.whole_hours, compress(hours, whole))

    def learn_usage(self, engine_type: EngineType, flights: Sequence[tuple[Cycle, float]]) -> None:
        """From whole flights, recorded or reported, and their severities."""
        self.usage.fly(Reference.of(engine_type).spread, starmap(as_flown, flights))
        self.recent = [*self.recent, *(cycle for cycle, _ in flights)][-RECENT_FLIGHTS:]

    def _apply(self, engine_type: EngineType, event: Event) -> None:
        if isinstance(event, events.Acknowledge):
            known = self.findings(event.engine, engine_type)
            meant = self.responses.acknowledge(event, known, self.cycles)
            # Only the exceedance that was meant may end, and not another of its channel.
            is_latest = meant and meant.kind == "exceedance" and not meant.acknowledged
            event = event.model_copy(
                update={"channel": meant.channel if meant and is_latest else None}
            )
        for monitor in self.monitors.values():
            monitor.happen(self.engine(engine_type), event)
        for limit in self.limits.values():
            limit.log(self, engine_type, event)
        match event:
            case events.Register():
                with self._recounting(engine_type, event.time_s, is_total=event.cycles is not None):
                    self._register(engine_type, event)
            case events.Install():
                self.cadence.previous_s = None
                self._log_work(engine_type, "install", event.time_s)
            case events.Remove():
                self.cadence.previous_s = None
            case events.SensorChange():
                self._log_work(engine_type, event.sensor, event.time_s)
            case events.HealthReading():
                self.health.read(event.indices_pct, self.cycles, event.time_s)
            case events.Wash():
                self.health.wash(engine_type.ageing, self.cycles)
                self._log_work(engine_type, "wash", event.time_s)
            case events.Unrecorded():
                self._flew_unrecorded(engine_type, event)
            case events.Inspection(strain_pct=None) if engine_type.name in LABORATORY_TYPES:
                # No one sees 0.5 % of strain on a real blade, so there a look proves nothing.
                self.blades.passed_at = self.blades.wear
            case events.Inspection(strain_pct=float(strain_pct)):
                self.blades.measure(strain_pct, engine_type.strain_limit_pct.value)
            case events.Overhaul():
                self.responses.overhaul(event.time)
                self._overhaul(engine_type, event.time_s)


class Unpriced(NamedTuple):
    history: History
    stints: list[Stint]
    reported: list[tuple[float, Stint]]
    """Each with the time at which it was known to be over."""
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
        reported = priced_reports(engine_type, [s for due in dues for _, s in due.reported])
        for due, count in zip(dues, counts, strict=True):
            told = [(time_s, next(reported)) for time_s, _ in due.reported]
            # Without a takeoff, reports cannot tell one flight from the next.
            due.history.blades.fly_reported(
                [f for _, f in told if Flag.DERATE_UNSEEN not in f.cycle.flags]
            )
            if own := list(islice(flights, count)):
                due.history.charge(engine_type, own, due.log)
            whole = (f for f in own if Flag.PARTIAL_FLIGHT not in f.cycle.flags)
            in_order = merge(
                [(time_s, f.cycle, f.damage / f.reference) for time_s, f in told],
                [(f.cycle.start_s, f.cycle, f.severity) for f in whole],
                key=itemgetter(0),
            )
            due.history.learn_usage(engine_type, [each[1:] for each in in_order])


def _leaves_blades_alone(happening: Happening | None) -> bool:
    if isinstance(happening, Reported):
        return happening.snapshot.cycles is None
    return isinstance(
        happening,
        events.HealthReading | events.Wash | events.SensorChange | events.Acknowledge | events.Oil,
    )
