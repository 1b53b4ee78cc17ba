"""Trends, `adapt` and EGT margin, from the command line."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flying import real
from onwing_models.engine_type import find_engine_type
from onwing_models.mission import HEALTH_INDICES
from pilot import DAY, T0, centre_flight, csv, with_engines
from sensors import POINTS, reports, step

ADAPT = ("adapt", "--from", "cfm56-class", "--name", "mine", "--output", "mine.json")
RATING = ("--rated-n1", 96, "--redline-egt", 965)
AGEING = find_engine_type("cfm56-class").ageing


def write_events(aboard, cycles=None, registered=True):
    rows = []
    for engine, (aircraft, position) in aboard.items():
        common = {"engine": engine, "time": "2000-01-01"}
        rows.append({"type": "install", "aircraft": aircraft, "position": position, **common})
        if registered:
            age = (cycles or {}).get(engine, 0)
            rows.append({"type": "register", "engine_type": "cfm56-class", "cycles": age, **common})
    Path("events.json").write_text(json.dumps(rows))
    return "events.json"


def load(onwing, *tables):
    pd.concat(tables).to_csv("reports.csv", index=False)
    onwing("snapshots", "reports.csv")


def test_a_generic_type_gives_changes_and_sisters_but_no_levels(onwing):
    onwing("events", write_events({"E1": ("A", 1), "E2": ("A", 2)}))
    cool_probes, fouled = -60.0, step(80, 50, 2.0)
    load(
        onwing,
        reports(80, 1, weather_seed=9, scatter=0.5, egt_c=cool_probes, hpc=fouled, anti_ice=0.1),
        reports(
            80, 2, weather_seed=9, scatter=0.5, egt_c=cool_probes - 10, engine="E2", anti_ice=0.1
        ),
    )
    found = onwing("trends", "E1", "--json").json
    cruise = pd.DataFrame(found["points"]).query("phase == 'cruise'")
    before, after = (
        part.drop(columns=["time", "phase", "others"]).mean() for part in (cruise[:50], cruise[50:])
    )
    # pyCycle: 6.6 K and 0.63 % of fuel for each 1 %. Correcting to a standard day adds 15 %.
    assert (before.delta_egt_c, after.delta_egt_c) == pytest.approx((0, 15.2), abs=2)
    assert after.delta_fuel_pct == pytest.approx(1.25, abs=0.4)
    assert (before.egt_above_sisters_c, after.egt_above_sisters_c) == pytest.approx(
        (10, 23.2), abs=3
    )
    assert cruise.delta_egt_c[:50].std() < 3
    assert (found["baseline"], cruise.egt_margin_c.isna().all()) == ("generic", True)
    assert [shift["cause"] for shift in found["shifts"]] == ["hpc"]
    text = onwing("trends", "E1").stdout
    assert "Zero is this engine's first flights" in text
    assert "Likeliest: the HPC" in text
    assert onwing("trends", "E1", "--since", T0 + 15 * DAY, "--json").json["shifts"] == []


def test_a_shift_on_every_engine_at_once_is_the_aircrafts(onwing):
    onwing("events", write_events({"E1": ("A", 1), "E2": ("A", 2), "E3": ("B", 1), "E4": ("B", 2)}))
    errors_c = {"E1": 25.0, "E2": 25.0, "E3": 25.0, "E4": 0.0}
    load(
        onwing,
        *(reports(40, int(e[1]), engine=e, egt_c=step(40, 30, c)) for e, c in errors_c.items()),
    )
    causes = {
        e: [s["cause"] for s in onwing("trends", e, "--json").json["shifts"]] for e in errors_c
    }
    assert causes == {"E1": ["air_data"], "E2": ["air_data"], "E3": ["egt_sensor"], "E4": []}


def true_margin_c(wear_pct):
    """Redline less pyCycle's takeoff EGT at 96 % of corrected N1, on a day of 30 C."""
    p = POINTS["takeoff"]
    warmer = 303.15 * (1 + 0.2 * p.mach**2) / p.tat_k
    new_k = p.levels[0] * (96 / 93) ** p.n1_exponents[0] * warmer ** p.theta_exponents[0]
    return 965 + 273.15 - new_k * np.exp(wear_pct @ np.array(p.per_index_pct)[:, 0] / 100)


def test_adapt_fits_a_fleet_of_many_ages_and_gives_its_margins(onwing):
    ages = {"E1": 0, "E2": 1500, "E3": 6000, "E4": 12_000, "E5": 6000}
    wear = {engine: AGEING.at(age) for engine, age in ages.items()}
    wear["E5"] = wear["E5"] + [0, 0, 0, 2, 0]
    onwing("events", write_events({engine: (engine, 1) for engine in ages}, ages))
    worn = {engine: dict(zip(HEALTH_INDICES, wear[engine], strict=True)) for engine in ages}
    load(
        onwing,
        *(
            reports(60, i, engine=e, first_cycle=ages[e], outliers=0.01, **worn[e])
            for i, e in enumerate(ages)
        ),
    )
    found = onwing(*ADAPT, *RATING, "--json").json
    assert found["new_engine_margin_c"] == pytest.approx(true_margin_c(np.zeros(5)), abs=4)
    assert [warning[:19] for warning in found["warnings"]] == ["From a rating alone"]
    fit = next(f for f in found["fits"] if (f["phase"], f["sensor"]) == ("cruise", "fuel"))
    assert (fit["engines"], fit["snapshots"]) == (5, 300)
    assert fit["scatter_before_pct"] > fit["scatter_pct"] == pytest.approx(0.6, abs=0.1)
    cruise = find_engine_type("mine.json").gas_path.baselines["cruise"]
    assert cruise.sensors["egt"].n1_exponent == pytest.approx(
        POINTS["cruise"].n1_exponents[0], abs=0.05
    )

    onwing("reprice", "--to", "mine.json", "--apply")
    fleet = {status["engine"]: status for status in onwing("status", "--json").json["engines"]}
    for engine, status in fleet.items():
        assert status["egt_margin_c"] == pytest.approx(true_margin_c(wear[engine]), abs=3.5)
        assert status["health_pct"]["hpt"] == pytest.approx(wear[engine][3], abs=0.6)
        assert "generic_baseline" not in status["flags"]
    left = fleet["E5"]["egt_margin_cycles"]
    assert left["p05"] < left["p50"] < left["p95"]
    assert left["p50"] < fleet["E3"]["egt_margin_cycles"]["p50"]
    margins = pd.DataFrame(onwing("trends", "E5", "--json").json["points"]).egt_margin_c
    assert margins.median() == pytest.approx(fleet["E5"]["egt_margin_c"], abs=2.5)
    assert "gone in about" in onwing("status", "E5").stdout
    assert onwing(*ADAPT, "--json").json["engines"] == 5
    assert find_engine_type("mine.json").version == 2


def test_no_takeoff_shows_more_margin_than_it_had_to_the_redline(onwing):
    """At full power on the flat-rating day, and then harder than that."""
    n1_pct = 96 * np.sqrt(303.15 * 1.0125 / 288.15)
    hot_day = {"engine": "E1", "phase": "takeoff", "altitude_ft": 0, "mach": 0.25, "sat_c": 30}
    hot_day |= {"time": T0 + DAY * np.array([20, 21]), "n1_pct": [n1_pct, 103], "egt_c": [965, 970]}
    load(onwing, reports(60, scatter=0.3))
    onwing(*ADAPT, *RATING)
    onwing("reprice", "--to", "mine.json", "--apply")
    load(onwing, pd.DataFrame(hot_day))
    at, over = (p["egt_margin_c"] for p in onwing("trends", "E1", "--json").json["points"][-2:])
    assert (-2 < at <= 0, over) == (True, -5)


def fly(onwing, aircraft, days, change=lambda frame: frame, hotter_k=(0.0, 0.0)):
    shutil.rmtree("flights", ignore_errors=True)
    Path("flights").mkdir()
    for day in days:
        frame = centre_flight(900, 76 + day % 3, start=T0 + day * DAY, sea_level_f=55 + day % 4 * 5)
        Path(f"flights/{day}.csv").write_bytes(csv(change(with_engines(frame, hotter_k))))
    onwing("ingest", "flights", "--aircraft", aircraft)


def damage_under_mine(onwing, frame, *options):
    Path("flight.csv").write_bytes(csv(frame))
    found = onwing("assess", "flight.csv", "--engine-type", "mine.json", *options, "--json").json
    return [engine["damage"] for engine in found["flights"][0]["engines"]]


def test_measured_creep_replaces_the_indices_and_a_low_probe_gains_nothing(onwing):
    onwing("events", write_events({"E1": ("A", 1), "E2": ("A", 2)}))
    fly(onwing, "A", range(6))
    onwing(*ADAPT)
    flight = centre_flight(900, 77, sea_level_f=60)
    usual, hot = damage_under_mine(onwing, with_engines(flight, (0.0, 20.0)))
    assert hot / usual == pytest.approx(1.31**2, rel=0.08)
    typed = damage_under_mine(onwing, with_engines(flight, (0.0, 20.0)), "--health", "hpc=4,hpt=3")
    assert typed == pytest.approx([usual, hot], rel=0.06)
    unmeasured = with_engines(flight).filter(regex="^(?!egt|n2|fuel)")
    assert damage_under_mine(onwing, unmeasured)[0] == pytest.approx(usual, rel=0.06)
    assert damage_under_mine(onwing, unmeasured, "--health", "hpc=4,hpt=3")[0] > 2 * usual
    assert damage_under_mine(onwing, with_engines(flight, (0.0, -50.0)))[1] > 0.85 * usual


def test_where_a_maker_puts_100_pct_of_n1_makes_no_difference(onwing):
    damages = []
    for scale in (1.0, 0.9):

        def rescaled(frame, scale=scale):
            return frame.assign(n1_pct_1=frame.n1_pct_1 * scale, n1_pct_2=frame.n1_pct_2 * scale)

        Path("onwing.db").unlink(missing_ok=True)
        onwing("events", write_events({"E1": ("A", 1)}))
        fly(onwing, "A", range(3), rescaled)
        onwing(*ADAPT)
        damages.append(damage_under_mine(onwing, rescaled(with_engines(centre_flight(900)))))
    assert damages[1] == pytest.approx(damages[0], rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--rated-n1", 0.96), "rated_n1_pct"),
        (("--rated-n1", 80), "usual takeoff is at"),
        (("--redline-egt", 700), "usual takeoff peaks at"),
        (("--redline-egt", 1203), "in °C"),
        (("--from", "cmapss-90k"), "no gas path"),
        (("--from", "cfm56"), "unknown engine type"),
        (("--name", "my type"), "name"),
    ],
)
def test_adapt_names_a_slip(onwing, options, message):
    load(onwing, reports(5))
    assert message in onwing(*ADAPT, *options, exit_code=1).stderr
    assert not Path("mine.json").exists()


@pytest.mark.parametrize(
    ("name", "hottest", "coolest", "rating"),
    [("Specimen_Flight.hdf5", 1, 2, (92, 950)), ("666200402020631.mat", 3, 4, (96, 680))],
)
def test_a_real_recording_and_install_events_are_enough(onwing, name, hottest, coolest, rating):
    path = real(name)
    assessed = onwing("assess", path, "--engine-type", "cfm56-class", "--json").json
    engines = {engine["position"]: engine for engine in assessed["flights"][0]["engines"]}
    assert all(len(engine["snapshots"]) == 2 for engine in engines.values())
    assert engines[hottest]["damage"] > 1.4 * engines[coolest]["damage"]

    onwing("events", write_events({f"E{p}": ("A", p) for p in engines}, registered=False))
    onwing("ingest", path, "--aircraft", "A", "--start", "2025-03-01")
    onwing(*ADAPT, "--rated-n1", rating[0], "--redline-egt", rating[1])
    onwing("reprice", "--to", "mine.json", "--apply")
    hot, cool = (onwing("status", f"E{p}", "--json").json for p in (hottest, coolest))
    assert hot["health_source"] == "sensors"
    assert 0 < hot["egt_margin_c"] < cool["egt_margin_c"]
    assert hot["damage"] > cool["damage"]
