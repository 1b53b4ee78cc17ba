"""A large airline's five-year plan, with every kind of limit and booking, in CPU time."""

import time
from collections import Counter
from datetime import timedelta

import numpy as np

from airline import anchored
from bench.timing import Row, duration
from fleet import event, status_of
from flying import TYPES
from onwing_service.engine.history import History
from onwing_service.engine.placements import STILL_ON_WING_S, Installation
from onwing_service.engine.status import Limit, Quantiles, utc
from onwing_service.planning.plan import PlanRequest, plan
from pilot import T0

ENGINES, PARTS, WEEKS = 1_000, 18, 261
KIND = anchored(TYPES["cfm56-class"], 11_600)


def airline():
    """Twins at every stage of a run. All have parts and a margin, and one in five is leased."""
    random = np.random.default_rng(0)
    for n in range(ENGINES):
        age = int(random.integers(0, 6000))
        facts = [event("register", time=T0, engine_type=KIND.name, cycles=age)]
        for k, left in enumerate(random.integers(300, 20_000, 3).repeat(PARTS // 3).tolist()):
            tag = {"part": k, "serial": f"{n}-{k}", "limit_cycles": 20_000, "cycles": 20_000 - left}
            facts.append(event("part", time=T0, **tag))
        if n % 5 == 0:
            due = utc(T0).date() + timedelta(int(random.integers(60, 2000)))
            facts.append(event("deadline", time=T0, reason="Lease return", due=due))
        (history := History()).advance(KIND, [], facts)
        wing = Installation(f"A{n // 2}", n % 2 + 1, T0, STILL_ON_WING_S, f"E{n}")
        status = status_of(history, KIND, wing)
        margin = Quantiles.of(map(int, random.uniform(1000, 20_000) * np.array([0.55, 1, 1.8])))
        status.limits.append(
            Limit(kind="egt_margin", name="EGT margin", remaining_cycles=margin, date=None)
        )
        status.engine = wing.engine
        yield status


def five_years(_):
    fleet = list(airline())
    booked = {
        "weeks": WEEKS,
        "turnaround_weeks": 8,
        "pin": [f"E{2 * n}={n % 8 + 1}" for n in range(16)],
        "in_shop": [f"E{999 - n}={n % 8 + 2}" for n in range(10)],
        "closed": [f"{week}..{week + 1}" for week in range(43, WEEKS, 52)],
    }
    cases = {
        "all can be met": (7, 48, 0.6, 8),
        "the cap cannot be met": (7, 48, 0.25, 8),
        "hard limits cannot be met": (3, 20, 0.25, 8),
        "they cannot, and sisters may come off together": (3, 20, 0.25, 0),
    }
    for name, (slots, spares, cap, apart) in cases.items():
        request = PlanRequest(
            slots_per_week=slots, spares=spares, risk_cap=cap, apart_weeks=apart, **booked
        )
        began_s = time.process_time()
        planned = plan(fleet, request)
        seconds = time.process_time() - began_s
        by_week = Counter(visit.week for visit in planned.visits)
        away = np.convolve([by_week[week] for week in range(1, WEEKS + 1)], np.ones(8))
        assert (max(by_week.values()), away.max()) == (slots, spares)
        assert not by_week.keys() & set(planned.closed_weeks)
        yield Row(
            f"Plan {ENGINES:,} engines over five years, where {name}",
            f"{duration(seconds)} of CPU; {len(planned.visits)} visits, "
            f"{len(planned.unmet)} limits unmet, {len(planned.over_cap)} over the cap; "
            f"{100 * planned.gap:.2g} % from the bound",
            "20 s, 1 %",
            seconds <= 20 and planned.gap <= 0.01,
        )
