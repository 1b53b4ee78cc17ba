"""Twin-engined aircraft that differ by route, climate, derate and deterioration."""

import asyncio
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from onwing_ingest.clock import DAY_S
from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_service.delivery import Delivery
from onwing_service.demo.recorder import Plan, record
from onwing_service.intake import Intake
from onwing_service.server import pause

_FLIGHTS_PER_DAY = 3
_CYCLES_PER_READING = 4
_CYCLES_PER_WASH = 30
_SECONDS_PER_FLIGHT = 2.0
_WEAR_SHARE = {"fan": 0.6, "lpc": 0.7, "hpc": 1.0, "hpt": 0.9, "lpt": 0.5}


@dataclass(frozen=True)
class Route:
    aircraft: str
    fields_ft: tuple[float, float]
    cruise_ft: float
    cruise_minutes: float
    isa_deviation_c: float
    derate: float
    wear_pct_per_cycle: float
    flights_so_far: int


ROUTES = (
    Route("DESERT", (60, 2000), 33_000, 70, 19, 0.1, 0.070, 62),
    Route("SHUTTLE", (20, 400), 24_000, 25, 2, 0.3, 0.045, 66),
    Route("HIGHLAND", (5400, 4200), 35_000, 55, 12, 0.0, 0.040, 52),
    Route("ISLANDS", (10, 30), 27_000, 35, 14, 0.6, 0.060, 45),
    Route("OCEAN", (100, 80), 37_000, 240, 0, 0.5, 0.025, 36),
    Route("ARCTIC", (300, 50), 31_000, 80, -12, 0.9, 0.015, 40),
)


class DemoFleet:
    def __init__(self, intake: Intake, seed: int = 0) -> None:
        self._intake = intake
        intake.holds_future = False  # Its clock outruns the real one.
        self._random = np.random.default_rng(seed)
        self._opened_s = time.time()
        self._flown = dict.fromkeys(ROUTES, 0)
        self._wear_pct: dict[str, float] = {}

    def catch_up(self) -> Iterator[None]:
        """Fly each aircraft's past, yielding after every flight."""
        for route in ROUTES:
            for position, engine in _engines(route):
                self._send(route, engine, type="register", engine_type=DEFAULT_ENGINE_TYPE)
                self._send(
                    route, engine, type="install", aircraft=route.aircraft, position=position
                )
                self._wear_pct[engine] = self._random.uniform(0, 1.5)
            for _ in range(route.flights_so_far):
                self._fly(route)
                yield

    async def run(self, stopping: asyncio.Event) -> None:
        routes = cycle(ROUTES)
        while await pause(stopping, _SECONDS_PER_FLIGHT):
            await asyncio.to_thread(self._fly, next(routes))

    def trouble(self) -> None:
        return None

    def _fly(self, route: Route) -> None:
        for _, engine in _engines(route):
            self._maintain(route, engine)
        departure_ft, arrival_ft = route.fields_ft[:: 1 if self._flown[route] % 2 else -1]
        plan = Plan(
            start_epoch_s=self._now_s(route),
            departure_ft=departure_ft,
            arrival_ft=arrival_ft,
            cruise_ft=route.cruise_ft + 1000 * self._random.integers(-2, 1),
            cruise_s=route.cruise_minutes * 60 * self._random.uniform(0.85, 1.15),
            isa_deviation_c=route.isa_deviation_c + self._random.uniform(-3, 3),
            derate=float(np.clip(self._random.normal(route.derate, 0.1), 0, 1)),
        )
        self._intake.flights(
            Delivery("flights", "demo", record(plan, self._random), route.aircraft)
        )
        self._flown[route] += 1

    def _maintain(self, route: Route, engine: str) -> None:
        flown, status = self._flown[route], self._intake.ledger.status(engine)
        self._wear_pct[engine] += route.wear_pct_per_cycle * self._random.uniform(0.5, 1.5)
        if status and status.damage >= 1.0:
            self._send(route, engine, type="overhaul")
            self._wear_pct[engine] = 0.5
        elif flown and flown % _CYCLES_PER_WASH == 0:
            self._send(route, engine, type="wash")
            self._wear_pct[engine] *= 0.85
        elif flown % _CYCLES_PER_READING:
            return
        wear_pct = self._wear_pct[engine]
        reading = {
            index: round(min(wear_pct * share, 8.0), 2) for index, share in _WEAR_SHARE.items()
        }
        self._send(route, engine, type="health", **reading)

    def _now_s(self, route: Route) -> float:
        """The simulated clock meets the real one when the demo opens, and then outruns it."""
        flights_ahead = self._flown[route] - route.flights_so_far
        return round(self._opened_s + flights_ahead * DAY_S / _FLIGHTS_PER_DAY)

    def _send(self, route: Route, engine: str, **fields: object) -> None:
        event = {"engine": engine, "time": self._now_s(route), **fields}
        self._intake.events(Delivery("events", "demo", json.dumps(event).encode()))


def _engines(route: Route) -> list[tuple[int, str]]:
    return [(position, f"E{ROUTES.index(route) + 1}0{position}") for position in (1, 2)]
