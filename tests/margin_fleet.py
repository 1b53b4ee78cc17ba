"""A fleet whose true EGT margins are known, from a model that shares nothing with onwing's.

Margin goes quickly at first and then steadily, at each engine's own pace. Fouling builds up
between washes, and a visit restores most of it. The weather has seasons.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from fleet import event
from onwing_models.engine_type import find_engine_type
from onwing_models.engine_types.baseline import Rating
from onwing_models.snapshot import Snapshot
from onwing_service.engine.history import History
from onwing_service.engine.placements import Installation
from onwing_service.engine.report import report
from onwing_service.engine.snapshots import Reported
from onwing_service.engine.status import Policy
from onwing_service.fitting import adaptation
from pilot import DAY, T0

RATING = Rating(rated_n1_pct=98, redline_egt_c=950)
CYCLES_A_DAY, FUEL_PCT_PER_C = 5, 0.06
_HOT_INLET_K = 303.15 * (1 + 0.2 * 0.25**2)
_LONGEST = 60_000


class Engine(NamedTuple):
    name: str
    facts: list
    margin_c: float
    """This and the rest are the truth at its last report."""
    fouling_c: float
    age: int
    remaining_cycles: int


def one_run(random):
    """Margin and fouling at each cycle from a visit until the margin is gone, and its washes."""
    ages, pace = np.arange(_LONGEST), random.lognormal(0, 0.25)
    washes = np.cumsum(750 * random.lognormal(0, 0.15, _LONGEST // 400)).astype(int)
    unwashed = ages - np.append(0, washes)[np.searchsorted(washes, ages, "right")]
    fouling_c = 9 * random.lognormal(0, 0.2) * unwashed / (unwashed + 500)
    early_c = random.normal(18, 3) * np.tanh(ages / 700)
    margin_c = random.normal(68, 6) - early_c - 3.5 * pace * ages / 1000 - fouling_c
    return margin_c[: np.argmax(margin_c <= 0)], fouling_c, set(washes)


def engine(seed, days=365, every=10, age=None, added_c=lambda day: 0.0, phases=2):
    """From a random point of its life. It reports `every` so many cycles; in cruise too, if 2."""
    random, name = np.random.default_rng(seed), f"M{seed}"
    margin_c, fouling_c, washes = one_run(random)
    age = random.integers(len(margin_c)) if age is None else age
    counts = {"cycles": (first := 20_000 + int(age)), "cycles_since_overhaul": int(age)}
    facts = [event("register", name, T0, engine_type="cfm56-class", **counts)]
    for flown in range(1, days * CYCLES_A_DAY + 1):
        age, time_s = age + 1, T0 + flown * DAY / CYCLES_A_DAY
        if age >= len(margin_c):
            (margin_c, fouling_c, washes), age = one_run(random), 0
            facts.append(event("overhaul", name, time_s - 60))
        elif age in washes:
            facts.append(event("wash", name, time_s - 60))
        if flown % every == 0:
            now_c = margin_c[age] - added_c(flown / CYCLES_A_DAY)
            facts += islice(_reports(random, time_s, first + flown, now_c), phases)
    return Engine(name, facts, now_c, fouling_c[age], age, len(margin_c) - age)


def _reports(random, time_s, cycles, margin_c):
    season_k = 11 * np.sin(2 * np.pi * time_s / DAY / 365)
    for phase, after_s, altitude_ft, mach, usual_k, usual_n1, size in (
        ("takeoff", 0, 500, 0.25, 289, 93, 1.0),
        ("cruise", 2400, 35_000, 0.78, 246, 91, 0.4),
    ):
        inlet_k, n1 = usual_k + season_k + random.normal(0, 5), random.normal(usual_n1, 1.8)
        power, theta = n1 / RATING.rated_n1_pct, inlet_k / 288.15
        egt_k = (1223.15 - margin_c) * power**1.15 * (inlet_k / _HOT_INLET_K) ** 0.93
        fuel = 4500 * size * power**3.2 * theta**0.65 * (1 - FUEL_PCT_PER_C * margin_c / 100)
        snapshot = Snapshot(
            time_s=time_s + after_s, phase=phase, altitude_ft=altitude_ft, mach=mach,
            tat_c=inlet_k - 273.15, n1_pct=n1 * theta**0.5, cycles=cycles,
            egt_c=egt_k - 273.15 + random.normal(0, 4), fuel_kg_h=fuel * random.normal(1, 0.005),
            n2_pct=(99 + margin_c / 150) * power**0.4 * theta**0.5 + random.normal(0, 0.15),
        )  # fmt: skip
        yield Reported(snapshot)


def adapted_to(facts, rating=RATING):
    """`facts` has each engine's events and reports, by its name."""
    generic = find_engine_type("cfm56-class")
    evidence = adaptation.gather(generic, ((name, ([], own)) for name, own in facts.items()))
    return adaptation.adapt(generic, evidence, "mine", 1, rating).engine_type


def status_of(kind, name, facts, history=None):
    """With no ledger. Given a history, the facts are added to it."""
    (history := history or History()).advance(kind, [], facts)
    wing = Installation(name, 1, 1.0, np.inf, name)
    given = {"on_wing": wing, "in_progress": None, "is_registered": True, "version": 1}
    return report(name, history, kind, Policy(), **given).status
