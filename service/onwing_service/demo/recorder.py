"""Writes the CSV that a flight recorder would have, for a planned flight."""

import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_models import atmosphere
from onwing_models.arrays import Floats

_TAXI_S = 120
_ROLL_S = 36
_LOW_THROTTLE_DEG, _LOW_N1_PCT = (8.0, 20.0, 30.0), (21.0, 38.0, 56.0)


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
    n1_corrected_pct: tuple[float, float, float] | None = None
    """In takeoff, climb and cruise. If given, N1 is recorded in place of the throttle."""


def record(plan: Plan, random: np.random.Generator) -> bytes:
    return as_csv(samples(plan, random))


def as_csv(table: pa.Table) -> bytes:
    csv = io.BytesIO()
    pyarrow.csv.write_csv(table, csv)
    return csv.getvalue()


def samples(plan: Plan, random: np.random.Generator, every_s: int = 1) -> pa.Table:
    climb_s = (plan.cruise_ft - plan.departure_ft) / random.uniform(1600, 2000) * 60
    descent_s = (plan.cruise_ft - plan.arrival_ft) / random.uniform(1500, 2200) * 60
    takeoff, climb, cruise = plan.n1_corrected_pct or (
        top - span * plan.derate for top, span in ((98, 16), (86, 13), (70, 12))
    )
    idle, descent, approach = _LOW_N1_PCT if plan.n1_corrected_pct else _LOW_THROTTLE_DEG
    corners = np.array([
        # seconds since the last corner, altitude, Mach, power
        (0, plan.departure_ft, 0.0, idle),
        (_TAXI_S, plan.departure_ft, 0.02, idle),
        (8, plan.departure_ft, 0.06, takeoff),
        (_ROLL_S - 8, plan.departure_ft, 0.24, takeoff),
        (60, plan.departure_ft + 2000, 0.34, climb),
        (climb_s - 60, plan.cruise_ft, 0.73, climb),
        (15, plan.cruise_ft, 0.73, cruise),
        (plan.cruise_s, plan.cruise_ft, 0.73, cruise),
        (15, plan.cruise_ft - 300, 0.73, descent),
        (descent_s * 0.8, plan.arrival_ft + 4000, 0.42, descent),
        (descent_s * 0.2, plan.arrival_ft, 0.21, approach),
        (30, plan.arrival_ft, 0.03, idle),
        (_TAXI_S, plan.arrival_ft, 0.0, idle),
    ])  # fmt: skip
    corner_s = np.cumsum(corners[:, 0])
    time_s = np.arange(0.0, corner_s[-1], every_s)
    altitude_ft, mach, power = (np.interp(time_s, corner_s, column) for column in corners.T[1:])
    sat_c = (
        atmosphere.standard_temp_k(altitude_ft) - atmosphere.ZERO_CELSIUS_K + plan.isa_deviation_c
    )
    name = "n1_pct" if plan.n1_corrected_pct else "tra_deg"
    if plan.n1_corrected_pct:
        power = fan_speed_pct(
            power, (sat_c + atmosphere.ZERO_CELSIUS_K) * atmosphere.ram_ratio(mach)
        )
    channels = {
        "altitude_ft": (altitude_ft, 4.0, 0),
        "mach": (mach, 0.001, 3),
        "sat_c": (sat_c, 0.2, 1),
        f"{name}_1": (power + random.normal(0, 0.3), 0.2, 1),
        f"{name}_2": (power + random.normal(0, 0.3), 0.2, 1),
    }
    columns = {"time": (plan.start_epoch_s + time_s).astype(np.int64)} | {
        channel: random.normal(values, noise).round(digits)
        for channel, (values, noise, digits) in channels.items()
    }
    return pa.table(columns)


def fan_speed_pct(corrected_pct: Floats, inlet_k: Floats) -> Floats:
    speed_pct: Floats = corrected_pct * np.sqrt(inlet_k / atmosphere.SEA_LEVEL_TEMP_K)
    return speed_pct
