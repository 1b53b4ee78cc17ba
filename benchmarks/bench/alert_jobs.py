"""Runs under this tree and under an earlier release: see `release.py`."""

import json
import warnings
import zlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import onwing
from onwing_models.engine_type import load_engine_type
from onwing_models.snapshot import Snapshot
from onwing_service.engine.history import History
from onwing_service.engine.snapshots import Reported

DAY_S = 86_400
STANDARD = ("phase", "altitude_ft", "mach", "tat_c", "n1_pct", "egt_c", "n2_pct", "fuel_kg_h")
STANDARD += ("anti_ice", "bleed")
_FUEL_BY_EGT = 0.8  # In % for 1 % of absolute EGT, as wear of the core gives
_STARTS, _PAST_DAYS, _FEWEST_REPORTS = 2, 20, 6


class Fault(NamedTuple):
    column: str
    size: float
    grows_days: float
    due_days: float
    with_fuel: bool = False


FAULTS = {
    "gas path, 15 K at once": Fault("egt_c", 15, 0, 5, with_fuel=True),
    "gas path, 20 K over 20 days": Fault("egt_c", 20, 20, 20, with_fuel=True),
    "gas path, 20 K over 60 days": Fault("egt_c", 20, 60, 60, with_fuel=True),
    "EGT probe, +20 K at once": Fault("egt_c", 20, 0, 5),
    "EGT probe, -20 K at once": Fault("egt_c", -20, 0, 5),
    "EGT probe, +20 K over 30 days": Fault("egt_c", 20, 30, 30),
    "EGT probe, -20 K over 30 days": Fault("egt_c", -20, 30, 30),
    "fan vibration, +1.5 at once": Fault("zvb1f", 1.5, 0, 3),
    "core vibration, +2.5 over 40 days": Fault("zvb2f", 2.5, 40, 30),
    "oil pressure, -12 psi over 30 days": Fault("zpoil", -12, 30, 25),
}


def cases(engine, own):
    """Each fault's start and deadline, twice: at random, where the engine flies on to the end."""
    times_s = np.unique(own.time[own.n1_pct > 60])
    for name, fault in FAULTS.items():
        due_s = times_s + fault.due_days * DAY_S
        reached = np.searchsorted(times_s, due_s, "right")
        is_flying = (reached - np.arange(len(times_s)) >= _FEWEST_REPORTS) & (due_s <= times_s[-1])
        is_flying &= due_s - times_s[reached - 1] < 3 * DAY_S
        is_known = (times_s > times_s[0] + _PAST_DAYS * DAY_S) & (np.arange(len(times_s)) >= 60)
        random = np.random.default_rng(zlib.crc32(f"{engine} {name}".encode()))
        if len(starts_s := times_s[is_flying & is_known]):
            for start_s in random.choice(starts_s, _STARTS):
                yield name, float(start_s), float(start_s + fault.due_days * DAY_S)


def with_fault(table, name, start_s):
    fault = FAULTS[name]
    grown = np.clip((table.time - start_s + 1) / (fault.grows_days * DAY_S + 1), 0, 1)
    added = fault.size * grown
    fuel = 1 + fault.with_fuel * _FUEL_BY_EGT * added / (table.egt_c + 273.15)
    return table.assign(
        **{fault.column: table[fault.column] + added}, fuel_kg_h=table.fuel_kg_h * fuel
    )


def judged(folder):
    """Each engine's count of alerts, and for each fault whether it was an alert in time."""
    found = {"alerts": Counter(), **{name: [] for name in FAULTS}}
    for path in sorted(Path(folder).glob("CFM*.csv")):
        engine_type = adapted(path, found["alerts"])
        table = pd.read_csv(path)
        for engine, own in table.groupby("engine"):
            for name, is_in_time in trials(engine_type, engine, own, sister_of(own, table)):
                found[name].append((engine, is_in_time))
    return found


def sister_of(own, table):
    return table[(table.aircraft == own.aircraft.iloc[0]) & (table.engine != own.engine.iloc[0])]


def trials(engine_type, engine, own, sister):
    faults = [
        (start_s, name, with_fault(own[own.time.between(start_s, due_s)], name, start_s))
        for name, start_s, due_s in cases(engine, own)
    ]
    for start_s, name, history in branches(engine_type, own, sister, faults):
        yield name, any(s >= start_s for s in _alerted_s(history, engine_type, FAULTS[name].column))


def branches(engine_type, own, sister, faults):
    """Each fault is a start, a name and the reports from then. Gives the history after those."""
    history, reached_s = History(), 0.0
    theirs = {(s.time_s, s.phase): ((sister.engine.iloc[0], s),) for s in _snapshots(sister)}

    def reported(table):
        # An earlier release knows no sisters.
        each = ((s, theirs.get((s.time_s, s.phase), ())) for s in _snapshots(table))
        return [Reported(*both[: len(Reported._fields)]) for both in each]

    for start_s, name, later in sorted(faults, key=lambda fault: fault[0]):
        history.advance(
            engine_type, [], reported(own[own.time.between(reached_s, start_s, "left")])
        )
        faulty, reached_s = History.model_validate_json(history.model_dump_json()), start_s
        faulty.advance(engine_type, [], reported(later))
        yield start_s, name, faulty


def adapted(path, alerts):
    """Through the public interface, as a user would. It counts the alerts as it goes."""
    ledger, output = path.with_suffix(".db"), path.with_suffix(".type.json")
    ledger.unlink(missing_ok=True)
    with warnings.catch_warnings(action="ignore"), onwing.Fleet(ledger) as fleet:
        fleet.add_events(json.loads(path.with_suffix(".json").read_text()))
        fleet.add_snapshots(path)
        fleet.adapt("cfm56-class", name=path.stem, output=output)
        fleet.reprice(output, apply=True)
        if hasattr(fleet, "findings"):
            alerts.update(
                engines[0] for engines in fleet.findings().dropna(subset="alerted").engines
            )
        else:
            alerts.update(
                {e: int(fleet.shifts(e).needs_attention.sum()) for e in fleet.statuses().engine}
            )
    return load_engine_type(output)


def _alerted_s(history, engine_type, column):
    if not hasattr(history, "findings"):
        shifts = history.condition.shifts if column == "egt_c" else []
        return [shift.found_s for shift in shifts if shift.needs_attention]
    wanted = {"egt_c": "egt_c", "zvb1f": "vib_n1", "zvb2f": "vib_n2", "zpoil": "oil_pressure_kpa"}
    found = history.findings("E", engine_type)
    return [f.alerted.timestamp() for f in found if f.alerted and wanted[column] in f.changes]


def _snapshots(table):
    for row in table.drop(columns=["engine", "aircraft"]).to_dict("records"):
        known = {name: value for name, value in row.items() if value == value}
        fields = {name: known.pop(name) for name in STANDARD if name in known}
        yield Snapshot(time_s=known.pop("time"), others=known, **fields)
