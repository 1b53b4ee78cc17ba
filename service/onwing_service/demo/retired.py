"""Invented records of earlier engines, from which wear and life can be learnt."""

import numpy as np

from onwing_service.demo.records import Record

_REMOVED, _RUNNING, _CYCLES_A_ROW = 12, 4, 100
_MEDIAN_LIFE_CYCLES, _LIFE_SIGMA, _CURVATURE = 6_000, 0.25, 3.0
# When new, the change by removal, and the scatter between readings
_SENSORS = {"egt_c": (820, 55, 3), "fuel_kg_h": (2_400, 90, 10), "n2_pct": (95, -0.8, 0.1)}
_PUMPS, _PUMP_SHAPE, _PUMP_SCALE_HOURS = 60, 2.5, 12_000


def histories() -> tuple[list[Record], list[Record]]:
    """Of engines that ran to removal, and of others that still run. Their wear quickens."""
    random, removed, running = np.random.default_rng(0), list[Record](), list[Record]()
    for number in range(_REMOVED + _RUNNING):
        life = _MEDIAN_LIFE_CYCLES * random.lognormal(0, _LIFE_SIGMA)
        is_running = number >= _REMOVED
        last = life * (random.uniform(0.5, 0.95) if is_running else 1)
        for cycle in range(_CYCLES_A_ROW, round(last), _CYCLES_A_ROW):
            worn = np.expm1(_CURVATURE * cycle / life) / np.expm1(_CURVATURE)
            (running if is_running else removed).append(
                {"engine": f"ESN-{6001 + number}", "cycle": cycle}
                | {
                    name: round(random.normal(new + change * worn, scatter), 2)
                    for name, (new, change, scatter) in _SENSORS.items()
                }
            )
    return removed, running


def lives() -> list[Record]:
    """The hours of fuel pumps, some of which have not failed yet."""
    random = np.random.default_rng(1)
    lives_h = _PUMP_SCALE_HOURS * random.weibull(_PUMP_SHAPE, _PUMPS)
    ages_h = random.uniform(2_000, 16_000, _PUMPS)
    return [
        {"time": round(min(life, age)), "event": "failed" if life < age else "censored"}
        for life, age in zip(lives_h.tolist(), ages_h.tolist(), strict=True)
    ]
