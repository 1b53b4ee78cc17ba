"""Forecasts for a simulated airline's mid-life engines, beside the lives that they really have."""

import numpy as np
from scipy.stats import spearmanr

import airline
from bench.timing import Row
from flying import TYPES

FITTED, SCORED, TYPICAL_LIFE = 80, 600, 18_000
CHECKPOINTS = (1, 10, 100, 1_000)


def coverage(_):
    random, generic = np.random.default_rng(2027), TYPES["cfm56-class"]
    fleet = [airline.Engine(random, start) for start in [*airline.STARTS_S] * (FITTED // 2)]
    ours = airline.adapted(generic, fleet, airline.RECORDED, TYPICAL_LIFE)
    forecast = airline.forecast_lives(ours, fleet, airline.RECORDED)
    true = np.array([engine.entry + engine.life(ours) for engine in fleet])
    for name, lives in (("forecast", forecast), ("true", true)):
        median = np.median(lives)
        is_near = abs(median / TYPICAL_LIFE - 1) < 0.1
        yield Row(f"Median {name} life, adapted", f"{median:,.0f}", "18,000 ± 10 %", is_near)
    yield Row("Rank correlation of the two", f"{spearmanr(forecast, true).statistic:.2f}")

    for kind, count in ((ours, SCORED), (generic, SCORED // 3)):
        for start in airline.STARTS_S:
            others = (airline.Engine(random, start) for _ in range(count))
            found = airline.coverage(kind, others, CHECKPOINTS, random)
            for doubts, shares in zip(("all doubts", "usage alone"), found, strict=True):
                yield Row(
                    f"Coverage after {CHECKPOINTS} flights: {kind.name}, {start}, {doubts}",
                    ", ".join(f"{100 * share:.1f}" for share in shares),
                    *(("86 to 94 %", all(abs(shares - 0.9) <= 0.04)) if kind is ours else ()),
                )
