"""The benchmarks' input: flights of two hours at 1 Hz, with two engines and noisy sensors."""

import io
import math

import numpy as np
import pandas as pd
import pyarrow as pa

from fleet import commission
from flying import CMAPSS, dated_flights
from onwing_models import atmosphere
from onwing_models.blades.creep import price
from onwing_service.demo.recorder import Plan, as_csv, record, samples
from pilot import DAY, T0, with_engines

CRUISE_S = 4_700
INTERVAL_S = DAY / 4


def recording(n, cruise_s=CRUISE_S):
    random = np.random.default_rng(n)
    plan = Plan(T0 + n * INTERVAL_S, 50, 400, 33_000, cruise_s, *random.uniform((-5, 0), (15, 1)))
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


def recording_with_engines(n):
    """With N1 in place of throttle, and all eight engine channels of each engine."""
    random = np.random.default_rng(n)
    day = random.uniform(-5, 15), 0, tuple(random.normal((94, 95, 86), 1))
    table = samples(Plan(T0 + n * INTERVAL_S, 50, 400, 33_000, CRUISE_S, *day), random)
    columns = {name: table[name].to_numpy() for name in table.column_names}
    ram = atmosphere.ram_ratio(columns["mach"])
    theta = (columns["sat_c"] + atmosphere.ZERO_CELSIUS_K) * ram / atmosphere.SEA_LEVEL_TEMP_K
    delta = atmosphere.pressure_ratio(columns["altitude_ft"]) * ram**3.5
    for position in (1, 2):
        fan = columns[f"n1_pct_{position}"] / np.sqrt(theta) / 100
        sensors = {
            "egt_c": ((620 + 520 * fan**2) * theta**0.9 - atmosphere.ZERO_CELSIUS_K, 1.0, 0),
            "n2_pct": ((55 + 43 * fan) * np.sqrt(theta), 0.1, 1),
            "fuel_kg_h": ((300 + 3_900 * fan**3) * delta * theta**0.62, 5.0, 0),
            "t25_c": ((290 + 95 * fan**2) * theta - atmosphere.ZERO_CELSIUS_K, 0.3, 1),
            "t3_c": ((440 + 390 * fan**2) * theta - atmosphere.ZERO_CELSIUS_K, 0.5, 0),
            "ps3_kpa": ((350 + 2_600 * fan**3) * delta, 2.0, 0),
            "anti_ice": (np.zeros(len(fan)), 0.0, 0),
            "bleed": (np.ones(len(fan)), 0.0, 0),
        }
        for name, (values, noise, digits) in sensors.items():
            columns[f"{name}_{position}"] = random.normal(values, noise).round(digits)
    return as_csv(pa.table(columns))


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
