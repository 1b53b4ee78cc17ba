"""Forecasts for a simulated airline's mid-life engines, beside the lives that they really have."""

import numpy as np
from scipy.stats import spearmanr

import airline
from bench.timing import Row
from flying import REAL_FLIGHTS, TYPES, flights_in
from onwing_models.blades.creep import price
from onwing_models.usage.reports import mission_of, segment_of

FITTED, SCORED, TYPICAL_LIFE = 80, 600, 18_000
WITH_N1 = ("666200402020631.mat", "Specimen_Flight.hdf5", "phlab_20170320_08.csv")
CHECKPOINTS = (1, 10, 100, 1_000)


def from_reports():
    random, kind = np.random.default_rng(2028), TYPES["cfm56-class"]
    for start in airline.STARTS_S:
        fleet = [airline.Engine(random, start, stride=1_000) for _ in range(FITTED // 2)]
        for flights in (30, 1_000):
            pairs = [airline.damage_both_ways(kind, engine, flights) for engine in fleet]
            yield _agreement(f"{flights:,} flights from {start}", pairs)
    for name in WITH_N1 if REAL_FLIGHTS.exists() else ():
        (flight,) = flights_in((REAL_FLIGHTS / name).read_bytes())
        takeoff, cruise = (segment_of(kind, each) for each in flight.sensed[1].snapshots)
        missions = [flight.mission(1)[0], mission_of(kind, takeoff, cruise)]
        recorded, reported = price(kind, missions, np.zeros((2, 5))).damage
        yield Row(f"{name}: damage by its snapshots, over its own", f"{reported / recorded:.2f}")


def _agreement(what, pairs):
    recorded, reported = np.transpose(pairs)
    rank, ratios = spearmanr(recorded, reported).statistic, reported / recorded
    measured = f"{rank:.3f}; reports give {np.median(ratios):.2f} times as much"
    work = f"Rank correlation of damage by reports and by recordings: {len(pairs)} engines, {what}"
    return Row(work, measured, "Over 0.9", rank > 0.9)


def coverage(_):
    yield from from_reports()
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
