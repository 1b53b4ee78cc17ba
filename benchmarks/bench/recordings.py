"""The benchmarks' input: flights of two hours at 1 Hz, with two engines and noisy sensors."""

import io
import math

import numpy as np
import pandas as pd
import pyarrow as pa

from fleet import commission
from flying import CMAPSS, dated_flights
from onwing_models.creep import price
from onwing_service.demo.recorder import Plan, as_csv, record
from pilot import DAY, T0, with_engines

CRUISE_S = 4_700
INTERVAL_S = DAY / 4


def recording(n):
    random = np.random.default_rng(n)
    plan = Plan(T0 + n * INTERVAL_S, 50, 400, 33_000, CRUISE_S, *random.uniform((-5, 0), (15, 1)))
    return record(plan, random)


def with_sensors(n):
    """With N1, EGT, N2 and fuel flow in place of the throttle."""
    frame = pd.read_csv(io.BytesIO(recording(n))).drop(columns="tra_deg_2")
    frame = with_engines(frame.rename(columns={"tra_deg_1": "tra_deg"}))
    return as_csv(pa.Table.from_pandas(frame.round(1).assign(mach=frame.mach)))


def write(folder, files):
    folder.mkdir()
    for n, data in enumerate(files):
        (folder / f"{n:05}.csv").write_bytes(data)
    return folder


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
