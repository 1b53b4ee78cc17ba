"""Engines that enter monitoring with thousands of cycles."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import spearmanr

import airline
from fleet import commission, event, flight, status_of
from flying import CMAPSS, TYPES, flights_in, only_flight, real
from onwing_ingest.errors import InputError
from onwing_models.snapshot import Snapshot
from onwing_models.usage.reference import Reference
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.snapshots import Reported
from onwing_service.engine.status import utc
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.opening import open_ledger, outdated_types
from onwing_service.reports.damage_history import damage_history
from pilot import DAY, T0, Pilot, csv
from sample_ledger import SAMPLES

CFM = TYPES["cfm56-class"]
WORST = dict.fromkeys(("fan", "lpc", "hpc", "hpt", "lpt"), 25)


def after(*happened, cycles=(), kind=CFM):
    history = History()
    history.advance(kind, cycles, happened)
    return status_of(history, kind)


def registered(day=-9, **fields):
    return event("register", time=T0 + day * DAY, engine_type="x", **fields)


def counted(day, cycles):
    return Reported(Snapshot(time_s=T0 + day * DAY, cycles=cycles))


def n1_recording(n1_pct=92, sea_level_f=59):
    pilot = Pilot().take_off(n1_pct).to(31_000, 2000, 0.72, n1_pct).leg(900, tra=85)
    pilot.to(0, 2000, 0.3, 50).leg(30, mach=0, tra=20).leg(60)
    return pilot.record(sea_level_f=sea_level_f).rename(columns={"tra_deg": "n1_pct"})


def test_no_real_flight_moves_the_past_by_a_fifth_alone_or_after_others():
    names = [
        "Specimen_Flight.hdf5",
        "666200402020631.mat",
        "phlab_20170320_08.csv",
        "JL516_3376ab31.csv",
    ]
    # Each is earlier than the last, so it changes how all the others are taken.
    cycles = [
        Cycle.of(flights_in(real(name).read_bytes())[0], 1)._replace(
            start_s=T0 + (9 - n) * 40 * DAY
        )
        for n, name in enumerate(names)
    ]
    for kind in (CFM, CMAPSS):
        damages = [
            after(registered(cycles=8_000), cycles=flown[::-1], kind=kind).damage
            for flown in [*(cycles[:n] for n in range(5)), *([cycle] for cycle in cycles)]
        ]
        moves = [*np.divide(damages[1:5], damages[:4]), *np.divide(damages[5:], damages[0])]
        assert 0.8 < min(moves) < 1 < max(moves) < 1.2


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
@pytest.mark.parametrize("day", [-900, -10, -8, 900])
def test_a_reading_leaves_the_past_alone_whenever_it_is_dated(kind, day):
    entry, reading = registered(cycles=8_000), event("health", time=T0 + day * DAY, **WORST)
    read = after(*sorted([entry, reading], key=lambda each: each.time), kind=kind)
    unread = after(entry, kind=kind)
    assert (read.damage, read.damage_per_cycle > unread.damage_per_cycle) == (unread.damage, True)


def test_the_past_is_charged_along_the_ageing_curve_by_every_door():
    ages = np.arange(8_000.0)
    exact = Reference.of(CFM).damage(np.array([CFM.ageing.at(age) for age in ages])).sum()
    for happened in (
        [registered(cycles=8_000)],
        [event("unrecorded", cycles=8_000)],
        [
            registered(cycles=0),
            event("health", time=T0 - DAY, **WORST),
            registered(0, cycles=8_000),
        ],
        [registered(cycles=7_000), *(counted(day, 7_005 + 5 * day) for day in range(200))],
        [counted(0, 80_000), counted(1, 8_000)],
    ):
        assert after(*happened).damage == pytest.approx(exact, rel=0.002)


def test_cycles_missed_after_a_reading_are_charged_at_that_reading():
    known = registered(cycles=8_000), event("health", time=T0, **WORST)
    before, later = after(*known), after(*known, counted(2, 8_010))
    assert later.damage - before.damage == pytest.approx(10 * before.damage_per_cycle)


@pytest.mark.parametrize(
    "happened",
    [
        [registered(cycles=30_000, cycles_since_overhaul=4_000)],
        [registered(cycles=30_000), registered(0, cycles=30_000, cycles_since_overhaul=4_000)],
        [registered(cycles_since_overhaul=3_990), counted(-7, 30_000)],
        [registered(cycles=26_000), event("overhaul"), event("unrecorded", time=T0, cycles=4_000)],
    ],
    ids=["at once", "corrected", "total from a snapshot", "as it happened"],
)
def test_only_cycles_since_overhaul_are_on_the_blades(happened):
    status, young = after(*happened), after(registered(cycles=4_000))
    assert (status.cycles, status.cycles_since_overhaul) == (30_000, 4_000)
    assert status.damage == pytest.approx(young.damage, rel=0.002)
    assert status.health_pct == young.health_pct


def test_cycles_since_overhaul_change_no_earlier_events_id_and_are_checked():
    assert "overhaul" not in registered(cycles=5).body
    with pytest.raises(ValidationError, match="cannot be more than cycles"):
        registered(cycles=5, cycles_since_overhaul=6)


def test_each_type_has_its_horizon_unless_the_ledger_has_one(tmp_path):
    def horizons(name, **policy):
        with Ledger(str(tmp_path / name), policy_changes=policy) as ledger:
            ledger.add_events(
                [event("register", n, engine_type=n) for n in (CMAPSS.name, CFM.name)]
            )
            return [ledger.status(k.name).failure_probability.horizon_cycles for k in (CMAPSS, CFM)]

    assert horizons("new.db") == [20, 500]
    assert horizons("new.db", horizon_cycles=70) == horizons("new.db") == [70, 70]
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((SAMPLES / "0001.sql").read_text())
    assert horizons("old.db") == [20, 20]
    assert horizons("old.db", horizon_cycles=None) == [20, 500]


def test_nobody_meets_the_default_type_by_surprise(onwing, monkeypatch):
    Path("n1.csv").write_bytes(csv(n1_recording()))
    assert "--engine-type cfm56-class" in onwing("assess", "n1.csv").stdout
    with Ledger("onwing.db") as ledger:
        commission(ledger, "sound", "B")
        ledger.add_flights("B", [flight()])
        ledger.add_events([
            event("install", aircraft="A", position=1),
            event("register", "old", engine_type=CMAPSS.name, cycles=12_000),
        ])  # fmt: skip
    onwing("ingest", "n1.csv", "--aircraft", "A")

    def warned():
        fleet = onwing("status", "--json").json["engines"]
        return {(s["engine"], f) for s in fleet for f in s["flags"] if "type" in f}

    assert warned() == {("E1", "unsuited_type"), ("old", "beyond_type_life")}
    assert "onwing reprice --to cfm56-class" in onwing("status").stdout
    monkeypatch.setenv("ONWING_DEFAULT_ENGINE_TYPE", CFM.name)
    assert warned() == {("old", "beyond_type_life")}
    assert onwing("assess", "n1.csv", "--json").json["engine_type"] == CFM.name
    monkeypatch.delenv("ONWING_DEFAULT_ENGINE_TYPE")
    assert onwing("status", "E1", "--json").json["engine_type"] == CFM.name
    with pytest.raises(InputError, match="ONWING_DEFAULT_ENGINE_TYPE is 'cfm'"):
        Ledger("onwing.db", policy_changes={"default_engine_type": "cfm"})


def test_an_operator_sets_its_typical_life_and_rating_and_then_calibrates(onwing):
    flights = [only_flight(n1_recording(n1, day_f)) for n1, day_f in ((91, 59), (94, 70))]
    with Ledger("onwing.db") as ledger:
        for name, flown in zip("ABC", [*flights, flights[0]], strict=True):
            ledger.add_events([
                event("register", name, engine_type=CFM.name, cycles=6_000),
                event("install", name, aircraft=name, position=1),
            ])  # fmt: skip
            ledger.add_flights(name, [flown.shifted(T0 + day * DAY) for day in range(12)])
    adapt = ["adapt", "--from", CFM.name, "--name", "ours", "--output", "ours.json"]
    assert "1.15 to" in onwing(*adapt, "--typical-life", 18_000, "--rated-n1", 96).stdout
    onwing("reprice", "--to", "ours.json", "--apply")
    fleet = {s["engine"]: s for s in onwing("status", "--json").json["engines"]}
    mild, harsh = (fleet[name]["remaining_cycles"]["p50"] + 6_012 for name in "AB")
    assert (mild, harsh < mild) == (pytest.approx(18_000, rel=0.02), True)
    assert "Metal temperature" not in fleet["A"]["uncertainty_budget"]
    # 91 % at a 17 C inlet is 90.7 % corrected, which is 5.5 % below 96.
    flown = onwing("history", "A", "--json").json["flights"][0]
    assert flown["derate_pct"] == pytest.approx(5.5, abs=0.2)

    onwing("calibrate", "--output", "field.json")
    ours, field = (json.loads(Path(name).read_text()) for name in ("ours.json", "field.json"))
    assert field["reference_usage"] == ours["reference_usage"]
    assert 1 <= field["calibration"]["life_scale"] < 1.5  # Three survivors say little.
    curves = onwing("severity", "--engine-type", "ours.json", "--plot", "s.html", "--json").json
    assert (curves["rating"]["rated_n1_pct"], "Derate" in Path("s.html").read_text()) == (96, True)
    assert "needs --rated-n1" in onwing("severity", "--flat-rating-c", 30, exit_code=1).stderr


def test_two_flights_years_apart_are_enough_to_adapt(onwing):
    flown = only_flight(n1_recording())
    with Ledger("onwing.db") as ledger:
        entry = event("register", engine_type=CFM.name, cycles=8_000)
        ledger.add_events([entry, event("install", aircraft="A", position=1)])
        ledger.add_flights("A", [flown.shifted(T0 + day * DAY) for day in (0, 3_000)])
    assert (
        "too few" in onwing("adapt", "--from", CFM.name, "--name", "n", "--output", "n.json").stdout
    )
    assert json.loads(Path("n.json").read_text())["reference_usage"]["cycles_per_day"] == 5


def test_a_typical_life_needs_no_flights_and_no_gas_path(onwing):
    with Ledger("onwing.db") as ledger:
        ledger.add_events([event("register", engine_type=CMAPSS.name, cycles=9_000)])
    onwing(
        "adapt",
        "--from",
        CMAPSS.name,
        "--name",
        "n",
        "--output",
        "n.json",
        "--typical-life",
        18_000,
    )
    (change,) = onwing("reprice", "--to", "n.json", "--json").json["changes"]
    assert change["after"]["remaining_cycles"]["p50"] == pytest.approx(9_000, rel=0.01)
    rebuilt = ["train", "assemble", "--name", "m", "--base", "n.json", "--output", "m.json"]
    phases = [f"--{phase}=none" for phase in ("takeoff", "climb", "cruise", "descent")]
    assert "typical life" in onwing(*rebuilt, *phases, exit_code=1).stderr


def test_assess_gives_figures_that_a_person_can_read(onwing):
    arguments = ("assess", real("Specimen_Flight.hdf5"), "--engine-type", CFM.name)
    hotter, cooler = onwing(*arguments, "--json").json["flights"][0]["engines"]
    assert hotter["egt_c"]["takeoff"] - cooler["egt_c"]["takeoff"] == pytest.approx(50, abs=5)
    assert (
        hotter["severity"] > cooler["severity"],
        hotter["life_cycles"] < cooler["life_cycles"],
    ) == (True, True)
    text = onwing(*arguments).stdout
    assert all(each in text for each in ("87.5", "783", f"{hotter['severity']:.3g}"))
    assert "throttle" not in text


@pytest.mark.slow
def test_a_simulated_airlines_lives_are_forecast_and_covered():
    """A small run of `make bench PARTS=usage`. With 100 engines, coverage is good to 3 points."""
    random = np.random.default_rng(13)
    fleet = [airline.Engine(random, start, stride=37) for start in [*airline.STARTS_S] * 8]
    ours = airline.adapted(CFM, fleet, 1_000, 18_000)
    forecast = airline.forecast_lives(ours, fleet, 1_000)
    assert np.median(forecast) == pytest.approx(18_000, rel=0.1)
    assert spearmanr(forecast, [e.entry + e.life(ours) for e in fleet]).statistic > 0.8
    others = [airline.Engine(random, start, stride=37) for start in [*airline.STARTS_S] * 50]
    assert airline.coverage(ours, others, (1, 10, 100), random) == pytest.approx(
        np.full((2, 3), 0.9), abs=0.08
    )


def test_the_charts_band_meets_the_limit_when_the_status_says(ledger):
    installed = event("install", aircraft="A", position=1)
    ledger.add_events([event("register", engine_type="cfm56-class", cycles=900), installed])
    told = damage_history(ledger, "E1")
    for edge, quantile in (("p95", "p05"), ("p50", "p50")):
        shares = [getattr(point.damage, edge) for point in told.fan]
        met = utc(np.interp(1, shares, [point.time.timestamp() for point in told.fan]))
        assert abs((met.date() - getattr(told.status.limit_date, quantile)).days) <= 1


def test_the_first_releases_horizon_is_warned_of_until_someone_chooses(tmp_path, monkeypatch):
    db = str(tmp_path / "old.db")
    with Ledger(db, TYPES, {"horizon_cycles": 20}) as ledger:
        ledger.add_events([event("register", engine_type="cmapss-90k")])
        assert outdated_types(ledger) == []
        ledger.add_events([event("register", "E2", engine_type="cfm56-class")])
        (warning,) = outdated_types(ledger)
    assert "would look 500" in warning
    assert "ONWING_HORIZON_CYCLES=type" in warning
    for chosen in ("20", "type"):
        monkeypatch.setenv("ONWING_HORIZON_CYCLES", chosen)
        with open_ledger(db) as ledger:
            assert outdated_types(ledger) == []
