"""The fields that each command prints with --json, and the columns of each DataFrame."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd

from fleet import commissioning
from pilot import DAY, T0, centre_flight, csv, with_engines

KEYED_BY_DATA = {"ranges", "left_out", "modes", "terms", "drivers"}
RUNS = "--factor n1_pct=85:100 --factor inlet_temp_c=0:45 --factor hot_mach=0.2:0.3"
COMMANDS = f"""
assess flight.csv absent.csv
inspect flight.csv
severity --rated-n1 97
events events.json
ingest flight.csv --aircraft A
snapshots reports.csv
status
status E1
trends E1
history E1
parts
inbox
export fleet --output fleet.csv
plan --weeks 30
removals --months 1
what-if E1 --wash
least-change E1 --budget 0.001
washes
log
doubts
rejected
withdraw --file reports.csv
restore --file reports.csv
reprice --to abbas-2010 --engine E1
calibrate --engine-type cmapss-90k
backtest --engine-type cmapss-90k
adapt --from cfm56-class --name own --output own.json
life fit lives.csv
life rank lives.csv
life accelerated lives.csv --covariate x
life hazards lives.csv --covariate x
life sample-size 0.1
life study --samples 100 --checks 1
risk budget budget.json
risk form beam.py --samples 100
risk tree tree.json
risk cost E1 --part-cost 1 --consequence 9
train design faced {RUNS}
train screen runs.csv --response strain
train fit runs.csv --response strain --model linear --transform log --output takeoff.json
train assemble --name t --base cfm56-class --output t.json --takeoff takeoff.json --climb base \
    --cruise base --descent base
wear fit histories.csv --output wear.json
wear predict histories.csv --model wear.json
"""


def write_inputs():
    """Into the current folder."""
    random = np.random.default_rng(0)
    Path("flight.csv").write_bytes(csv(with_engines(centre_flight(600))[::4]))
    events = [*commissioning(), *commissioning("E2", "A", 2)]
    for engine, position, cycles in ("E1", 1, 90), ("E2", 2, 110):
        wing = {"engine": engine, "aircraft": "A", "position": position}
        events += [
            {"type": "unrecorded", "engine": engine, "time": T0 + DAY, "cycles": cycles},
            {"type": "remove", "time": T0 + 2 * DAY, "reason": "creep", **wing},
            {"type": "overhaul", "engine": engine, "time": T0 + 3 * DAY},
            {"type": "install", "time": T0 + 4 * DAY, **wing},
        ]
    events.append({"type": "register", "engine": "G7", "time": T0, "engine_type": "cfm56-class"})
    age = np.tile(np.arange(1, 13), 6) * np.repeat([10, 12, 14, 17, 20, 24], 12)
    tables = {
        "reports": {"engine": "G7", "time": T0 + DAY * np.arange(1, 7), "altitude_ft": 35_000}
        | {"mach": 0.78, "tat_c": -25, "n1_pct": 84, "egt_c": random.normal(620, 2, 6)},
        "lives": {"time": random.weibull(2, 12) * 900, "event": "failed", "x": np.arange(12)},
        "runs": {"n1_pct": np.linspace(85, 100, 8), "strain": np.geomspace(1, 9, 8)},
        "histories": {"engine": np.repeat(range(6), 12), "cycle": age}
        | {"egt": random.normal(np.tile(np.geomspace(1, 50, 12), 6), 3)},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(f"{name}.csv", index=False)
    documents = {
        "events": events,
        "budget": {"budget": [{"name": "Material", "kind": "scatter", "sigma": 0.3}]},
        "tree": {
            "top": "t",
            "events": {"a": 0.1, "b": 0.2},
            "gates": {"t": {"any_of": ["a", "b"]}},
        },
    }
    for name, document in documents.items():
        Path(f"{name}.json").write_text(json.dumps(document))
    Path("beam.py").write_text(
        "from scipy import stats\nvariables = {'load': stats.norm(1, 1)}\n"
        "def limit_state(load): return 2 - load"
    )


def printed(run, commands=COMMANDS):
    """`run` takes a command's words, and gives what it prints."""
    for line in commands.strip().splitlines():
        words = shlex.split(line)
        name = words[:2] if words[0] in ("life", "risk", "train", "wear") else words[:1]
        name += ["ENGINE"] * (words == ["status", "E1"])
        yield from _fields(f"json onwing {' '.join(name)}", "", json.loads(run(*words, "--json")))


def frames():
    import onwing

    with onwing.Fleet("onwing.db") as fleet:
        tables = {
            name: getattr(fleet, name)()
            for name in ("statuses", "limits", "parts", "inbox", "log", "plan")
        }
        tables |= {n: getattr(fleet, n)("E1") for n in ("flights", "trends", "shifts", "what_if")}
        tables["add_events"] = fleet.add_events("events.json")
        tables["add_snapshots"] = fleet.add_snapshots("reports.csv")
        tables["ingest"] = fleet.ingest("flight.csv", "A")
        tables["withdraw"] = fleet.withdraw(file="reports.csv")
        tables["reprice"] = fleet.reprice("abbas-2010", engines="E1")
    yield from ((f"columns Fleet.{name}", table.columns) for name, table in tables.items())
    yield "columns assess", onwing.assess("flight.csv").columns
    yield "columns WearModel.predict", onwing.WearModel.load("wear.json").predict("histories.csv")


def _fields(owner, path, value):
    if isinstance(value, list):
        for each in value:
            yield from _fields(owner, path, each)
    elif isinstance(value, dict):
        is_a_status = "failure_curve" in value and "version" in value
        yield f"{owner} {path}".strip(), ["(Status)"] if is_a_status else value
        for name, inner in () if is_a_status else value.items():
            if not (name in KEYED_BY_DATA and isinstance(inner, dict)):
                yield from _fields(owner, f"{path}.{name}", inner)
