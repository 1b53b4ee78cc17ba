"""An invented airline: twelve twins on short northern routes, their engines and their timetable."""

import math
from dataclasses import dataclass

import numpy as np

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_types.baseline import Rating
from onwing_service.demo.recorder import Plan

HISTORY_DAYS = 365
RATED_N1_PCT = 97.0
RATING = Rating(rated_n1_pct=RATED_N1_PCT, redline_egt_c=950)

_SEASON_C, _WEATHER_C = 7.0, 3.0
_YEAR_S, _HOTTEST_S = 365.25 * DAY_S, 200 * DAY_S
_CLIMB_N1_PCT, _CRUISE_N1_PCT = 88.0, 89.0


@dataclass(frozen=True)
class Engine:
    """As it is when the demo opens."""

    serial: str
    cycles: int
    cycles_since_overhaul: int
    wear: float = 1.0
    """Over the usual for its age."""
    is_measured: bool = True
    """Whether its blades' strain was measured in the last year."""


@dataclass(frozen=True)
class Route:
    aircraft: str
    fields_ft: tuple[float, float]
    cruise_ft: float
    cruise_minutes: float
    isa_deviation_c: float
    derate_pct: float
    flights_per_day: float
    engines: tuple[Engine, Engine]


# The engines that have something to show
HPC_FAULT = Engine("ESN-7114", 13_900, 5_200)
FAILING_PROBE = Engine("ESN-7162", 11_300, 3_900)
SHORT_PART = Engine("ESN-7131", 15_200, 6_100)
LEASED = Engine("ESN-7208", 9_800, 4_300)
LOW_MARGIN = Engine("ESN-7145", 16_100, 8_600, wear=1.37)
FAILING_BEARING = Engine("ESN-7190", 11_800, 3_500, 1.15)
OIL_LEAK = Engine("ESN-7224", 12_000, 7_800, 0.9)
OVERHEATED = Engine("ESN-7256", 8_900, 2_200, 1.1)

ROUTES = (
    Route("ZZ-OWA", (60, 400), 35_000, 70, -4, 6.5, 5.0,
          (Engine("ESN-7101", 12_400, 3_100), HPC_FAULT)),
    Route("ZZ-OWB", (60, 20), 31_000, 35, -5, 7.5, 6.0,
          (Engine("ESN-7120", 18_350, 7_400, 0.9), Engine("ESN-7126", 10_900, 2_600, 1.1))),
    Route("ZZ-OWC", (60, 2_000), 35_000, 85, -1, 6.5, 4.5,
          (SHORT_PART, Engine("ESN-7137", 12_700, 5_100, is_measured=False))),
    Route("ZZ-OWD", (60, 150), 37_000, 110, -2, 7.5, 4.0,
          (LOW_MARGIN, Engine("ESN-7150", 14_200, 4_800, 0.9))),
    Route("ZZ-OWE", (60, 900), 33_000, 55, -4, 6.5, 5.5,
          (Engine("ESN-7159", 13_100, 6_600, 1.1), FAILING_PROBE)),
    Route("ZZ-OWF", (60, 300), 35_000, 75, -8, 6.0, 5.0,
          (Engine("ESN-7173", 18_700, 5_700), Engine("ESN-7177", 9_400, 2_400, is_measured=False))),
    Route("ZZ-OWG", (60, 30), 29_000, 30, -3, 7.5, 6.0,
          (Engine("ESN-7184", 15_600, 7_100, 0.85), FAILING_BEARING)),
    Route("ZZ-OWH", (60, 1_200), 35_000, 65, -4, 6.0, 5.0,
          (Engine("ESN-7195", 14_900, 5_000, 1.2), LEASED)),
    Route("ZZ-OWJ", (60, 100), 37_000, 130, -1, 7.0, 3.5,
          (Engine("ESN-7213", 10_200, 4_100, 0.9), Engine("ESN-7219", 16_800, 6_300))),
    Route("ZZ-OWK", (60, 500), 33_000, 50, -9, 5.0, 5.5,
          (OIL_LEAK, Engine("ESN-7238", 13_500, 3_300, 0.8))),
    Route("ZZ-OWL", (60, 250), 35_000, 80, -5, 6.5, 4.5,
          (Engine("ESN-7241", 17_300, 4_500), OVERHEATED)),
    Route("ZZ-OWM", (60, 700), 33_000, 60, -3, 7.0, 5.0,
          (Engine("ESN-7262", 11_100, 5_900, 0.95), Engine("ESN-7279", 14_600, 3_700, 1.25))),
)  # fmt: skip


@dataclass(frozen=True)
class Timetable:
    """Flight 0 is each aircraft's last to have left when the demo opens."""

    opened_s: float
    seed: int
    hottest_s: float = _HOTTEST_S
    """The height of any one summer."""

    def first_flight(self, route: Route) -> int:
        return -round(HISTORY_DAYS * route.flights_per_day)

    def start_s(self, route: Route, flight: int) -> int:
        """Staggered, so that some aircraft are always in the air."""
        turns = flight - (ROUTES.index(route) + 0.8) / len(ROUTES)
        return round(self.opened_s + turns * DAY_S / route.flights_per_day)

    def random(self, *key: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(each % 2**32 for each in key)])

    def plan(self, route: Route, flight: int) -> Plan:
        random, start_s = self.random(ROUTES.index(route), flight), self.start_s(route, flight)
        weather, derate, cruise, length, level = random.normal(size=5).clip(-2, 2).tolist()
        season = math.cos(2 * math.pi * (start_s - self.hottest_s) / _YEAR_S)
        departure_ft, arrival_ft = route.fields_ft[:: 1 if flight % 2 else -1]
        takeoff_pct = RATED_N1_PCT * (1 - (route.derate_pct + 1.3 * derate) / 100)
        return Plan(
            start_epoch_s=start_s,
            departure_ft=departure_ft,
            arrival_ft=arrival_ft,
            cruise_ft=route.cruise_ft - 2_000 * (level > 0.5),
            cruise_s=route.cruise_minutes * 60 * (1 + 0.07 * length),
            isa_deviation_c=route.isa_deviation_c + _SEASON_C * season + _WEATHER_C * weather,
            derate=0.0,
            n1_corrected_pct=(takeoff_pct, _CLIMB_N1_PCT - 0.5 * derate, _CRUISE_N1_PCT + cruise),
        )
