"""The benchmarks' input: flights of two hours at 1 Hz, with two engines and noisy sensors."""

import math

import numpy as np

from fleet import commission
from flying import CMAPSS, dated_flights
from onwing_models.creep import price
from onwing_service.demo.recorder import Plan, record
from pilot import DAY, T0

CRUISE_S = 4_700
INTERVAL_S = DAY / 4


def recording(n):
    random = np.random.default_rng(n)
    plan = Plan(T0 + n * INTERVAL_S, 50, 400, 33_000, CRUISE_S, *random.uniform((-5, 0), (15, 1)))
    return record(plan, random)


def commission_twin(ledger, aircraft):
    for position in (1, 2):
        commission(ledger, f"{aircraft}{position}", aircraft, position)


def expected_damage(files, position):
    """Each file's price, with no ledger between."""
    missions = [dated_flights(data, "A")[0].mission(position)[0] for data in files]
    return price(CMAPSS, missions, np.zeros((len(missions), 5))).damage


def check(status, damages):
    assert status.cycles == len(damages)
    assert math.isclose(status.damage, damages.sum(), rel_tol=1e-9)
