"""Prints the tables of docs/trends.md: how well shifts are found and health is read.

Usage: PYTHONPATH=tests python benchmarks/gas_path.py [PHM_2025.csv.gz] [--engines N]
"""

import argparse
from collections import Counter

import numpy as np

from onwing_models.engine_type import find_engine_type
from phm2025 import found_among, histories
from sensors import FIVE, THREE, flight_of, followed, reports, step

BOTH, CRUISE = ("takeoff", "cruise"), ("cruise",)
BEFORE = 60


def steps_found(kind, engines):
    print("A step of 15 K in EGT alone: found within 5 flights; blamed on the probe 10 flights on")
    for phases, sensors in ((BOTH, THREE), (BOTH, FIVE), (CRUISE, THREE), (CRUISE, FIVE)):
        found = blamed = 0
        for seed in range(engines):
            error_c = step(BEFORE + 10, BEFORE, 15 if seed % 2 else -15)
            table = reports(BEFORE + 10, seed, phases=phases, sensors=sensors, egt_c=error_c)
            shifts = [
                s for s in followed(kind, table).gas_path.shifts if flight_of(s.found_s) >= BEFORE
            ]
            found += bool(shifts) and flight_of(shifts[0].found_s) < BEFORE + 5
            blamed += bool(shifts) and shifts[0].cause == "egt_sensor"
        print(f"  {phases}, {len(sensors)} sensors: {found / engines:.1%}; {blamed / engines:.1%}")


def false_shifts(kind, engines):
    print("False shifts in 1,000 flights, on engines that wear slowly")
    cases = {
        "as assumed": {},
        "2 % of readings wild": {"outliers": 0.02},
        "anti-ice in a tenth of reports": {"anti_ice": 0.1},
        "the same, not recorded": {"anti_ice": 0.1},
        "twice the scatter": {"scatter": 2},
    }
    for name, case in cases.items():
        count, runs, wear_pct = 0, engines // 5, np.linspace(0, 0.25, 500)
        for seed in range(runs):
            table = reports(500, seed, hpc=wear_pct, hpt=wear_pct, **case)
            table = table.drop(columns="anti_ice") if "not recorded" in name else table
            count += len(followed(kind, table).gas_path.shifts)
        print(f"  {name}: {count / runs * 2:.2f}, in {runs * 500:,} flights")


def health_read(kind, engines):
    print("2 % of one index, with T3 and Ps3: all five read within 0.6; its RMS error; causes")
    flights = 2 * BEFORE + 100
    shapes = {
        "step": step(flights, flights - 40, 2.0),
        "over 100 flights": np.interp(range(flights), [BEFORE, BEFORE + 100], [0, 2]),
    }
    for index in ("hpc", "hpt"):
        for name, wear_pct in shapes.items():
            errors, causes = [], Counter()
            for seed in range(engines // 4):
                history = followed(kind, reports(flights, seed, **{index: wear_pct}))
                read = history.health.sensed.health_pct
                errors.append([read[index] - 2, *(v for i, v in read.items() if i != index)])
                causes.update(shift.cause for shift in history.gas_path.shifts)
            within = (np.abs(errors).max(axis=1) < 0.6).mean()
            rms = np.sqrt((np.array(errors)[:, 0] ** 2).mean())
            print(f"  {index}, {name}: {within:.0%}; {rms:.2f}; {dict(causes)}")


def shop_visits(kind, path):
    print("The PHM Society's 2025 engines, with no events given")
    for sensors in (THREE, (*FIVE, "t25_c")):
        total = Counter()
        for table, work in histories(path, sensors):
            total.update(found_among(followed(kind, table).gas_path.shifts, table, work))
        print(f"  {len(sensors)} sensors: {dict(sorted(total.items()))}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("phm", nargs="?")
    parser.add_argument("--engines", type=int, default=100)
    given, generic = parser.parse_args(), find_engine_type("cfm56-class")
    for part in (steps_found, false_shifts, health_read):
        part(generic, given.engines)
    if given.phm:
        shop_visits(generic, given.phm)
