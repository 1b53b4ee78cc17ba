"""The plan beside removal at a fixed interval, on a simulated fleet whose true lives are drawn."""

import numpy as np

from bench.timing import Row
from fleet import WORN, commission, event, flight
from flying import CMAPSS
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.plan import PlanRequest, plan
from pilot import DAY, T0

ENGINES, DRAWS = 100, 20_000
REQUEST = PlanRequest(slots_per_week=3, weeks=260, risk_cap=1)


def compare(folder):
    random = np.random.default_rng(0)
    with Ledger(str(folder / "fleet.db")) as ledger:
        for n in range(ENGINES):
            commission(ledger, f"E{n:03}", f"A{n}")
            ledger.add_events([event("health", f"E{n:03}", **WORN)])
            route = int(random.choice([600, 3600, 10_800])), int(random.choice([72, 77, 82]))
            days = 10 * np.arange(-random.integers(2, 9), 0) + 100
            ledger.add_flights(f"A{n}", [flight(T0 + day * DAY, *route) for day in days])
        fleet = ledger.statuses()

    # Fully worn engines cost the same on every flight, so the truth needs none of the forecast.
    flown, per_cycle, per_day, sigma = (
        np.array([getattr(s, name) for s in fleet])
        for name in ("cycles", "damage_per_cycle", "cycles_per_day", "log_life_sigma")
    )
    shared = np.sqrt(sigma**2 - CMAPSS.scatter_sigma**2) * random.normal(size=(DRAWS, 1))
    life = np.exp(shared + random.normal(0, CMAPSS.scatter_sigma, (DRAWS, ENGINES))) / per_cycle

    def outcome(weeks):
        """The cost of a cycle and the exceedances, for removals so many weeks from now."""
        cycles = flown + 7 * per_day * weeks
        exceeded = (life <= cycles).mean(axis=0)
        costs = REQUEST.part_cost + REQUEST.consequence * exceeded
        return (costs / np.minimum(life, cycles).mean(axis=0)).mean(), exceeded.sum()

    def at_interval(cycles):
        """Each takes the latest free slot before it is due, or else the first after."""
        due = np.maximum((cycles - flown) // (7 * per_day), 0).astype(int)
        free, weeks = np.full(due.max() + ENGINES, REQUEST.slots_per_week), np.zeros(ENGINES)
        for engine in np.argsort(due, kind="stable"):
            open_weeks = np.flatnonzero(free)
            weeks[engine] = week = max(open_weeks[open_weeks <= due[engine]], default=open_weeks[0])
            free[week] -= 1
        return weeks

    planned = plan(fleet, REQUEST)
    assert planned.on_wing == 0
    cost, exceedances = outcome(
        np.array([v.week - 1 for v in sorted(planned.visits, key=lambda v: v.engine)])
    )
    assert np.isclose(sum(visit.probability for visit in planned.visits), exceedances, rtol=0.05)
    best = min(range(2, 60), key=lambda cycles: outcome(at_interval(cycles))[0])
    outcomes = {
        "The plan": (cost, exceedances),
        f"The best fixed interval, {best} cycles": outcome(at_interval(best)),
    }
    for name, (cost, exceedances) in outcomes.items():
        yield Row(name, f"{cost:,.0f} a cycle; {exceedances:.1f} of {ENGINES} pass the limit")
