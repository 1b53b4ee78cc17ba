"""Snapshots of an engine that is not onwing's: the high-bypass turbofan example of NASA's pyCycle.

Its figures are differences between runs of that example, in cruise and at takeoff. Columns are
EGT, N2, fuel flow, T25, T3 and Ps3.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from onwing_models.channels import SENSORS
from onwing_models.engine_type import find_engine_type
from onwing_models.engine_types.baseline import Rating
from onwing_models.mission import HEALTH_INDICES
from onwing_models.snapshot import Snapshot
from onwing_service.engine.history import History
from onwing_service.engine.snapshots import Reported
from onwing_service.fitting import adaptation
from pilot import DAY, T0

THREE = ("egt_c", "n2_pct", "fuel_kg_h")
FIVE = (*THREE, "t3_c", "ps3_kpa")
FLIGHT_S = DAY / 5


class Point(NamedTuple):
    after_s: float
    mach: float
    altitude_ft: float
    tat_k: float
    levels: list
    n1_exponents: list
    theta_exponents: list
    per_bleed_pct: list
    per_index_pct: list


POINTS = {
    "takeoff": Point(
        40, 0.25, 0, 291.75,
        [1074.3, 97.6, 4466.4, 402.5, 790.5, 2645.6],
        [0.965, 0.395, 3.39, 0.573, 0.73, 2.473],
        [1.042, 0.488, 0.758, 0.926, 0.901, -0.031],
        [0.788, 0.107, 0.71, -0.219, -0.047, -0.424],
        [[0.267, 0.065, 0.216, -0.012, 0.111, -0.064],
         [0.285, 0.07, 0.162, 0.0, 0.12, -0.134],
         [0.71, -0.045, 0.671, 0.315, 0.444, 0.093],
         [0.852, -0.198, 0.783, 0.374, -0.141, -0.198],
         [0.787, 0.152, 1.393, -0.276, 0.215, 0.699]],
    ),
    "cruise": Point(
        2400, 0.78, 35_000, 245.5,
        [905.8, 89.1, 1333.4, 339.9, 669.6, 885.8],
        [1.282, 0.449, 3.981, 0.461, 0.837, 2.836],
        [0.992, 0.516, 0.7, 1.007, 0.933, 0.042],
        [0.691, 0.117, 0.591, -0.212, -0.046, -0.468],
        [[0.235, 0.055, 0.043, -0.015, 0.103, -0.224],
         [0.281, 0.074, 0.185, 0.021, 0.14, -0.112],
         [0.724, -0.043, 0.626, 0.285, 0.45, -0.046],
         [0.856, -0.195, 0.705, 0.344, -0.161, -0.267],
         [0.863, 0.141, 1.453, -0.227, 0.248, 0.683]],
    ),
}  # fmt: skip
_IN_KELVIN = np.array([field.endswith("_c") for field in SENSORS.values()])


def step(flights, at, size):
    return np.where(np.arange(flights) >= at, size, 0.0)


def flight_of(time):
    """The number of the flight at a time in seconds, or a datetime."""
    return int(((time if isinstance(time, float) else time.timestamp()) - T0) // FLIGHT_S)


def reports(
    flights,
    seed=0,
    *,
    engine="E1",
    phases=tuple(POINTS),
    sensors=FIVE,
    scatter=1.0,
    weather_seed=None,
    first_cycle=0,
    anti_ice=0.0,
    outliers=0.0,
    **changes,
):
    """A table of them, scattering by 4 K in each temperature, 0.2 % in N2 and 0.6 % in the rest.

    `changes` gives a health index, or an error in a column, as a number or one for each flight.
    """
    noise, air = np.random.default_rng(seed), np.random.default_rng([weather_seed or seed, 1])
    wear_pct = np.array([np.broadcast_to(changes.pop(i, 0.0), flights) for i in HEALTH_INDICES]).T
    season_k = 8 * np.sin(np.arange(flights) * FLIGHT_S / DAY * 2 * np.pi / 365 + air.uniform(0, 7))
    tables = []
    for phase in phases:
        p = POINTS[phase]
        n1_corrected = 91 + air.normal(0, 1.5, flights)
        tat_k = p.tat_k + season_k + air.normal(0, 4, flights)
        iced = air.random(flights) < anti_ice
        logs = np.outer(np.log(n1_corrected / 93), p.n1_exponents)
        logs += np.outer(np.log(tat_k / p.tat_k), p.theta_exponents)
        logs += (wear_pct @ p.per_index_pct + np.outer(4 * iced, p.per_bleed_pct)) / 100
        values = p.levels * np.exp(logs)
        sigmas = np.where(_IN_KELVIN, 4.0, values * [0, 0.002, 0.006, 0, 0, 0.006])
        wild = 1 + 14 * (noise.random(values.shape) < outliers)
        values += scatter * sigmas * wild * noise.normal(size=values.shape) - 273.15 * _IN_KELVIN
        table = pd.DataFrame(values, columns=list(SENSORS.values()))[list(sensors)].assign(
            engine=engine,
            time=T0 + np.arange(flights) * FLIGHT_S + p.after_s,
            phase=phase,
            altitude_ft=p.altitude_ft,
            mach=p.mach,
            tat_c=tat_k - 273.15,
            n1_pct=n1_corrected * np.sqrt(tat_k / 288.15),
            anti_ice=iced.astype(int),
            cycles=first_cycle + 1 + np.arange(flights),
        )
        tables.append(table.assign(**{name: table[name] + by for name, by in changes.items()}))
    return pd.concat(tables).sort_values("time", ignore_index=True).round(3)


def as_reported(table):
    rows = table.drop(columns="engine").rename(columns={"time": "time_s"}).to_dict("records")
    return [Reported(Snapshot(**row)) for row in rows]


def followed(kind, table, *events):
    """The history of an engine that reported so, with no ledger."""
    history = History()
    history.advance(kind, [], sorted([*events, *as_reported(table)], key=lambda each: each.time_s))
    return history


def adapted(table, **rating):
    """`cfm56-class`, fitted to one engine's reports, as `mine`."""
    generic = find_engine_type("cfm56-class")
    evidence = adaptation.gather(generic, [("E1", ([], as_reported(table)))])
    rating = Rating(**{"rated_n1_pct": 96, "redline_egt_c": 950} | rating)
    return adaptation.adapt(generic, evidence, "mine", 1, rating).engine_type
