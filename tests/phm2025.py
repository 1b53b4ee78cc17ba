"""The PHM Society's 2025 data challenge (simulated), as snapshots."""

from collections import Counter

import pandas as pd

from pilot import T0
from sensors import FLIGHT_S, flight_of

_WORK = {
    "Cumulative_HPT_SVs": "HPT visits",
    "Cumulative_HPC_SVs": "HPC visits",
    "Cumulative_WWs": "washes",
}
_NEAR_CYCLES = 30  # Three snapshots


def histories(path, sensors):
    """Each engine's table, and the cycles at which each kind of work was first seen."""
    for engine, rows in pd.read_csv(path).groupby("ESN"):
        read = rows.rename(columns=lambda name: name.removeprefix("Sensed_"))
        values = {
            "egt_c": read.T45 / 1.8 - 273.15,
            "n2_pct": read.Core_Speed / 210,  # The data gives no 100 %.
            "fuel_kg_h": read.WFuel * 3600 * 0.45359237,
            "t25_c": read.T25 / 1.8 - 273.15,
            "t3_c": read.T3 / 1.8 - 273.15,
            "ps3_kpa": read.Ps3 * 6.894757,
        }
        table = pd.DataFrame({name: values[name] for name in sensors}).assign(
            engine=str(engine),
            time=T0 + read.Cycles_Since_New * FLIGHT_S,
            phase="cruise",
            altitude_ft=read.Altitude,
            mach=read.Mach,
            tat_c=read.TAT / 1.8 - 273.15,
            n1_pct=read.Fan_Speed / 20,
            cycles=read.Cycles_Since_New,
        )
        yield table, {name: list(table.cycles[read[c].diff() > 0]) for c, name in _WORK.items()}


def found_among(shifts, table, work):
    """How much of each kind of work there was, how much began a shift, and the shifts left over."""
    onsets = {flight_of(shift.time_s): shift for shift in shifts}
    counts, explained = Counter(snapshots=len(table)), set()
    for name, cycles in work.items():
        for cycle in cycles:
            near = [onset for onset in onsets if abs(onset - cycle) <= _NEAR_CYCLES]
            counts.update({name: 1, f"{name} found": bool(near)})
            counts.update(f"{name} put down to {onsets[onset].cause}" for onset in near)
            explained.update(near)
    return counts + Counter({"false shifts": len(onsets.keys() - explained)})
