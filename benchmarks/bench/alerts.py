"""Alerts on a real airline's reports: how many there are, and whether they catch faults in time.

The thresholds were set on every other aircraft. The rest are held out.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from airline_data import AIRLINE, MODELS, commissioning, reports
from bench import release
from bench.alert_jobs import DAY_S, FAULTS, STANDARD, cases, judged, sister_of, with_fault
from bench.timing import Row
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_models.atmosphere import pressure_ratio

RELEASE = "7d99591"


def alerts(folder):
    if not AIRLINE.exists():
        yield Row("Alerts", "Skipped: ../shared/data/airline is absent")
        return
    fleet = prepared(folder)
    ours, released = release.on_both(judged, folder, commit=RELEASE)
    found = {"onwing": ours, "twenty lines": twenty_lines(fleet), RELEASE: released}
    engines = fleet.groupby("engine").agg(first=("time", "min"), last=("time", "max"))
    years = (engines["last"] - engines["first"]) / DAY_S / 365.25
    aircraft = fleet.groupby("engine").aircraft.first()
    held_out = aircraft.index[aircraft.isin(sorted(aircraft.unique())[1::2])]

    def rate(found, among):
        return sum(found["alerts"].get(engine, 0) for engine in among) / years[among].sum()

    def share(found, fault, among):
        return np.mean([hit for engine, hit in found[fault] if engine in among])

    said = "; ".join(f"{name} {rate(each, years.index):.2f}" for name, each in found.items())
    yield Row(
        f"Alerts an engine-year, over {years.sum():.0f}",
        f"{said}; onwing's held out {rate(ours, held_out):.2f}",
        "At most 1",
        rate(ours, years.index) <= 1,
    )
    for fault in FAULTS:
        said = "; ".join(f"{n} {share(each, fault, years.index):.0%}" for n, each in found.items())
        yield Row(
            f"In time, of {len(ours[fault])}: {fault}",
            f"{said}; onwing's held out {share(ours, fault, held_out):.0%}",
            "90 %",
            share(ours, fault, years.index) >= 0.9,
        )


def prepared(folder):
    """Writes each model's sound rows under standard names, which every release can read."""
    tables = []
    for model in MODELS:
        table = reports(model)
        read = read_snapshots((AIRLINE / f"{model}.csv.gz").read_bytes()).reports
        rows = [
            {"engine": r.engine, "aircraft": r.aircraft, "time": r.snapshot.time_s}
            | r.snapshot.model_dump(include=set(STANDARD))
            | r.snapshot.others
            for r in read
        ]
        tables.append(pd.DataFrame(rows).drop_duplicates().sort_values("time", kind="stable"))
        tables[-1].to_csv(Path(folder, f"{model}.csv"), index=False)
        events = [row for each in commissioning(table) for row in each.to_dict("records")]
        Path(folder, f"{model}.json").write_text(json.dumps(events))
    return pd.concat(
        [t.assign(model=m) for t, m in zip(tables, MODELS, strict=True)], ignore_index=True
    )


def twenty_lines(fleet):
    """The floor to beat. Its baselines are fitted on all of the data, which no monitor can do."""
    fleet = fleet[fleet.n1_pct > 60].drop_duplicates(["engine", "time"]).copy()
    theta = (fleet.tat_c + 273.15) / 288.15
    speed = np.log(fleet.n1_pct / np.sqrt(theta))
    delta = np.log(pressure_ratio(fleet.altitude_ft.to_numpy()) * (1 + 0.2 * fleet.mach**2) ** 3.5)
    terms = np.column_stack([np.ones(len(fleet)), speed, np.log(theta), delta])
    for column in ("egt_c", "zpoil"):
        for rows in (
            fleet.reset_index().dropna(subset=column).groupby(["model", "phase"]).groups.values()
        ):
            x, y = terms[rows], fleet[column].to_numpy()[rows]
            fleet.loc[fleet.index[rows], column] = y - x @ np.linalg.lstsq(x, y)[0]
    fleet["egt_c"] += 600.0  # Near enough for the share of fuel that `with_fault` adds

    def rise(values, readings):
        floor = values.rolling(60).median().rolling("120D").min()
        return values.rolling(readings).median() - floor

    def alerted_s(own, sister):
        own, sister = (t.set_index(pd.to_datetime(t.time, unit="s")) for t in (own, sister))
        gap = (own.egt_c - sister.egt_c).dropna()
        slow, quick = rise(own.egt_c, 25) / 10, rise(own.egt_c, 7) / 15
        is_on = (np.maximum(slow, quick) > 2.2) | (slow > 1) & (rise(gap, 25) > 8).reindex(
            own.index, fill_value=False
        )
        each = [is_on | (quick > 1) & (rise(gap, 7) > 12).reindex(own.index, fill_value=False)]
        for column, size in (("zvb1f", 1.0), ("zvb2f", 0.5), ("zpoil", -4.0)):
            each.append(rise(own[column].dropna() / size, 5) > 1)
        # One that comes back within a month is the same alert.
        times_s = [on.index[on].as_unit("s").astype("int64").to_numpy() for on in each]
        return [s for on in times_s for s in on[np.diff(on, prepend=0) > 30 * DAY_S]]

    found = {"alerts": {}, **{fault: [] for fault in FAULTS}}
    for engine, own in fleet.groupby("engine"):
        sister = sister_of(own, fleet)
        found["alerts"][engine] = len(alerted_s(own, sister))
        for name, start_s, due_s in cases(engine, own):
            raised_s = alerted_s(with_fault(own, name, start_s), sister)
            found[name].append((engine, any(start_s <= s <= due_s for s in raised_s)))
    return found
