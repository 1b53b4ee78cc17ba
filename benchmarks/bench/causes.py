"""Whether a cause that is named is right: two simulators' faults, put into real reports."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from airline_data import AIRLINE
from bench.alert_jobs import DAY_S, adapted, branches, cases, sister_of
from bench.alerts import prepared
from bench.timing import Row
from onwing_models.gas_path.causes import GROUPS
from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.monitors.gathering import as_shifts
from sensors import POINTS

_CASE, _DAYS = "gas path, 15 K at once", 8
_EGT_PCT, _N2_PCT = 2.0, 1.5


def causes(folder):
    if not AIRLINE.exists():
        yield Row("Causes", "Skipped: ../shared/data/airline is absent")
        return
    prepared(folder)
    tally, faults = Counter(), list(_signatures())
    for path in sorted(Path(folder).glob("CFM*.csv")):
        engine_type, table = adapted(path, Counter()), pd.read_csv(path)
        for engine, own in table.groupby("engine"):
            starts_s = [start_s for name, start_s, _ in cases(engine, own) if name == _CASE]
            trials = [
                (
                    start_s,
                    fault[:2],
                    _with(own[own.time.between(start_s, start_s + _DAYS * DAY_S)], fault[2]),
                )
                for start_s in starts_s[:1]
                for fault in faults
            ]
            for start_s, fault, history in branches(
                engine_type, own, sister_of(own, table), trials
            ):
                found = history.findings(engine, engine_type)
                new = [each for each in found if each.found.timestamp() >= start_s]
                tally[*fault, "tried"] += 1
                tally[*fault, "recovery"] += any(not f.alerted and f.has_gas_path for f in new)
                shifts = [
                    s
                    for s in as_shifts(history.gas_path.shifts, found)
                    if s.found.timestamp() >= start_s
                ]
                for each in [*(f for f in new if f.is_alert), *shifts][:1]:
                    if each.causes.get(each.cause, 0) >= 0.8:
                        tally[*fault, "named"] += 1
                        tally[*fault, "right"] += fault[1] in GROUPS.get(each.cause, {each.cause})
    for simulator in ("pyCycle", "GSPy"):
        tried, recovery, named, right = (
            sum(n for key, n in tally.items() if key[::2] == (simulator, what))
            for what in ("tried", "recovery", "named", "right")
        )
        measured = f"{right} of {named} right, in {tried} faults; {recovery} passed as a note"
        yield Row(f"Causes at 80 % or more, {simulator}", measured, "80 %", right >= 0.8 * named)


def _signatures():
    """The simulator, the cause, and by phase the change of EGT, N2 and fuel flow in %."""
    for i, index in enumerate(HEALTH_INDICES):
        yield "pyCycle", index, {phase: p.per_index_pct[i][:3] for phase, p in POINTS.items()}
    gspy = json.loads((AIRLINE.parent / "sensors/gspy_influences.json").read_text())
    for name in [*(f"{index}_eta" for index in HEALTH_INDICES), "fan_wc", "hpc_wc"]:
        cause = "vsv" if name == "hpc_wc" else name[:3]
        yield "GSPy", cause, {phase: each[name][:3] for phase, each in gspy.items()}


def _with(table, signature):
    """As large as moves EGT by about 18 K, or N2 by 1.5 %."""
    egt, n2, _ = np.abs(signature["cruise"])
    size = min(_EGT_PCT / egt, _N2_PCT / n2)
    egt, n2, fuel = 1 + size * np.array([signature[phase] for phase in table.phase]).T / 100
    return table.assign(
        egt_c=(table.egt_c + 273.15) * egt - 273.15,
        n2_pct=table.n2_pct * n2,
        fuel_kg_h=table.fuel_kg_h * fuel,
    )
