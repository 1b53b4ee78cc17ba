"""Writes the CSV that a flight recorder would have, for a planned flight."""

import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_models import atmosphere

_TAXI_S = 120
_ROLL_S = 36
_IDLE_DEG = 8.0


@dataclass(frozen=True)
class Plan:
    start_epoch_s: float
    departure_ft: float
    arrival_ft: float
    cruise_ft: float
    cruise_s: float
    isa_deviation_c: float
    derate: float
    """From 0, the top of each throttle range, to 1, the bottom."""


def record(plan: Plan, random: np.random.Generator) -> bytes:
    climb_s = (plan.cruise_ft - plan.departure_ft) / random.uniform(1600, 2000) * 60
    descent_s = (plan.cruise_ft - plan.arrival_ft) / random.uniform(1500, 2200) * 60
    takeoff, climb, cruise = (
        top - span * plan.derate for top, span in ((98, 16), (86, 13), (70, 12))
    )
    corners = np.array([
        # seconds since the last corner, altitude, Mach, throttle
        (0, plan.departure_ft, 0.0, _IDLE_DEG),
        (_TAXI_S, plan.departure_ft, 0.02, _IDLE_DEG),
        (8, plan.departure_ft, 0.06, takeoff),
        (_ROLL_S - 8, plan.departure_ft, 0.24, takeoff),
        (60, plan.departure_ft + 2000, 0.34, climb),
        (climb_s - 60, plan.cruise_ft, 0.73, climb),
        (15, plan.cruise_ft, 0.73, cruise),
        (plan.cruise_s, plan.cruise_ft, 0.73, cruise),
        (15, plan.cruise_ft - 300, 0.73, 20),
        (descent_s * 0.8, plan.arrival_ft + 4000, 0.42, 20),
        (descent_s * 0.2, plan.arrival_ft, 0.21, 30),
        (30, plan.arrival_ft, 0.03, _IDLE_DEG),
        (_TAXI_S, plan.arrival_ft, 0.0, _IDLE_DEG),
    ])  # fmt: skip
    corner_s = np.cumsum(corners[:, 0])
    time_s = np.arange(corner_s[-1])
    altitude_ft, mach, tra_deg = (np.interp(time_s, corner_s, column) for column in corners.T[1:])
    sat_c = (
        atmosphere.standard_temp_k(altitude_ft) - atmosphere.ZERO_CELSIUS_K + plan.isa_deviation_c
    )
    channels = {
        "altitude_ft": (altitude_ft, 4.0, 0),
        "mach": (mach, 0.001, 3),
        "sat_c": (sat_c, 0.2, 1),
        "tra_deg_1": (tra_deg + random.normal(0, 0.3), 0.2, 1),
        "tra_deg_2": (tra_deg + random.normal(0, 0.3), 0.2, 1),
    }
    columns = {"time": (plan.start_epoch_s + time_s).astype(np.int64)} | {
        name: random.normal(values, noise).round(digits)
        for name, (values, noise, digits) in channels.items()
    }
    csv = io.BytesIO()
    pyarrow.csv.write_csv(pa.table(columns), csv)
    return csv.getvalue()
