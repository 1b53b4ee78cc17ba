"""The benchmarks' input: flights of two hours at 1 Hz, with two engines and noisy sensors."""

import math

import numpy as np

from fleet import commission
from flying import DAY, T0, TYPES, dated_flights
from onwing_models.creep import price
from onwing_service.demo.recorder import Plan, record

CRUISE_S = 4_700
INTERVAL_S = DAY / 4


def recording(n):
    random = np.random.default_rng(n)
    plan = Plan(T0 + n * INTERVAL_S, 50, 400, 33_000, CRUISE_S, *random.uniform((-5, 0), (15, 1)))
    return record(plan, random)


def commission_twin(ledger, aircraft):
    for position in (1, 2):
        commission(ledger, f"{aircraft}{position}", aircraft, position)


def check_damage(status, files):
    """Beside the sum of each file's price, with no ledger between."""
    missions = [dated_flights(data, "A")[0].mission(status.position)[0] for data in files]
    expected = price(TYPES[status.engine_type], missions, np.zeros((len(files), 5))).damage.sum()
    assert status.cycles == len(files)
    assert math.isclose(status.damage, expected, rel_tol=1e-9)
