"""Feeds the airline's last year to a ledger, and then its flights as they are flown."""

import asyncio
import json
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle

import numpy as np
import pyarrow as pa

from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.engine_type import EngineType, find_engine_type
from onwing_service.demo import airline
from onwing_service.demo.airline import ROUTES as ROUTES
from onwing_service.demo.airline import Route as Route
from onwing_service.demo.recorder import as_csv, samples
from onwing_service.demo.records import records
from onwing_service.demo.reports import reports
from onwing_service.engine.snapshots import Reported
from onwing_service.events import EVENT
from onwing_service.fitting import adaptation
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.server import pause

ENGINE_TYPE = "cfm56-demo"

# The year is thinned to be ready soon. Reports state the cycles, so every flight is still counted.
_DAYS_PER_REPORT, _DAYS_IF_FAULTY = 6.0, 2.5
_FAULTY = {airline.HPC_FAULT, airline.FAILING_PROBE, airline.FAILING_BEARING, airline.OIL_LEAK}
_RECORDINGS = 13
_REPORTS_TO_ADAPT = 12
_SAMPLE_S = 2
_SECONDS_PER_CHUNK = 2.0


class DemoFleet:
    """Nothing that it sends is dated after `clock`."""

    steps = len(ROUTES) + 1
    """How often `catch_up` yields."""

    def __init__(
        self, intake: Intake, seed: int = 0, clock: Callable[[], float] = time.time
    ) -> None:
        self._intake, self._clock = intake, clock
        self._generic = find_engine_type(GENERIC_ENGINE_TYPE)
        self._timetable = airline.Timetable(round(clock()), seed)
        self._flight = dict.fromkeys(ROUTES, 0)
        self._samples_sent = dict.fromkeys(ROUTES, 0)

    def catch_up(self) -> Iterator[None]:
        """Adapt the engine type, and fly each aircraft's past, yielding after each."""
        self._intake.ledger.reprice(self._adapted(), lambda _: False, commit=True)
        yield
        for route in ROUTES:
            self._fly_past(route)
            self.fly(route)
            yield

    async def run(self, stopping: asyncio.Event) -> None:
        routes = cycle(ROUTES)

        def send_a_chunk() -> bool:
            return any(self.fly(next(routes)) for _ in ROUTES)

        while await pause(stopping, _SECONDS_PER_CHUNK):
            await asyncio.to_thread(send_a_chunk)

    def trouble(self) -> None:
        return None

    def fly(self, route: Route) -> bool:
        """Send what an aircraft has recorded since it last sent. False if that is nothing."""
        flight, sent, now_s = self._flight[route], self._samples_sent[route], self._clock()
        recorded = self._samples(route, flight)
        due = int(np.searchsorted(recorded["time"].to_numpy(), now_s))
        has_landed = due == len(recorded)
        if due < sent + 2 and not has_landed:
            return False
        chunk = as_csv(recorded[min(sent, due - 2) : due])
        self._intake.telemetry(
            Delivery("telemetry", "demo", chunk, route.aircraft, is_final=has_landed)
        )
        if has_landed:
            self._intake.snapshots(self._reports(route, [flight]))
        self._flight[route] += has_landed
        self._samples_sent[route] = 0 if has_landed else due
        return True

    def _fly_past(self, route: Route) -> None:
        """Its reports come last, so that they are folded only once."""
        intake = self._intake
        flights = np.linspace(self._timetable.first_flight(route), -1, _RECORDINGS).round()
        files = (as_csv(self._samples(route, int(flight))) for flight in flights)
        intake.store([intake.read(Delivery("flights", "demo", f, route.aircraft)) for f in files])
        logged = list(records(self._timetable, route, ENGINE_TYPE))
        intake.events(Delivery("events", "demo", json.dumps(logged).encode()))
        intake.snapshots(self._reports(route, self._reported(route)))

    def _adapted(self) -> EngineType:
        """As `onwing adapt` would have made it, from the first reports."""
        evidence = adaptation.Evidence()
        for route in ROUTES:
            first = self._reports(route, self._reported(route)[:_REPORTS_TO_ADAPT])
            table = first.snapshots(self._intake.profile)
            logged = records(self._timetable, route, GENERIC_ENGINE_TYPE)
            for event in (EVENT.validate_python(e) for e in logged if e["type"] == "register"):
                own = (Reported(r.snapshot) for r in table.reports if r.engine == event.engine)
                happened = [event, *sorted(own, key=lambda each: each.time_s)]
                evidence.add(self._generic, event.engine, ([], happened))
        return adaptation.adapt(self._generic, evidence, ENGINE_TYPE, 1, airline.RATING).engine_type

    def _reported(self, route: Route) -> range:
        is_faulty = _FAULTY & {*route.engines}
        every = round((_DAYS_IF_FAULTY if is_faulty else _DAYS_PER_REPORT) * route.flights_per_day)
        return range(-1, self._timetable.first_flight(route), -every)[::-1]

    def _reports(self, route: Route, flights: Sequence[int]) -> Delivery:
        table = reports(self._generic, self._timetable, route, flights)
        return Delivery("snapshots", "demo", as_csv(table))

    def _samples(self, route: Route, flight: int) -> pa.Table:
        random = self._timetable.random(ROUTES.index(route), flight, 1)
        return samples(self._timetable.plan(route, flight), random, _SAMPLE_S)
