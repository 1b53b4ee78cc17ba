"""`onwing ingest --engine-type`, and what a newcomer is told when flights count for no engine."""

import json
from pathlib import Path

import pytest

from pilot import DAY, T0, centre_flight, csv, with_engines

INSTALL = {"type": "install", "engine": "ESN-1", "aircraft": "A", "position": 1}


@pytest.fixture
def run(onwing):
    Path("flight.csv").write_bytes(csv(centre_flight(60)[::4]))

    def with_events(*command, events=(), **options):
        if events:
            Path("events.json").write_text(json.dumps(events))
            onwing("events", "events.json")
        return onwing(*command, **options)

    return with_events


def fleet(run):
    found = run("status", "--json").json["engines"]
    return {each["engine"]: (each["engine_type"], each["cycles"]) for each in found}


def ingest(run, *more, **options):
    return run("ingest", "flight.csv", "--aircraft", "A", *more, **options)


def test_one_recording_is_enough_and_the_real_engine_takes_over(run):
    assert "again with --engine-type cfm56-class" in ingest(run).stdout
    ingest(run, "--engine-type", "abbas-2010", "--dry-run")
    assert fleet(run) == {}
    assert "taken to be new: A-1" in ingest(run, "--engine-type", "abbas-2010").stderr
    assert ingest(run, "--engine-type", "abbas-2010").stderr == ""
    assert fleet(run) == {"A-1": ("abbas-2010", 1)}
    (flight,) = run("assess", "flight.csv", "--engine-type", "abbas-2010", "--json").json["flights"]
    damage = run("status", "A-1", "--json").json["damage"]
    assert damage == pytest.approx(flight["engines"][0]["damage"], rel=1e-3)

    run("status", events=[INSTALL | {"time": "1990-01-01"}])
    assert fleet(run) == {"A-1": ("abbas-2010", 0), "ESN-1": ("cmapss-90k", 1)}
    run("withdraw", "--file", "stand-ins of A")
    assert (list(fleet(run)), run("doubts", "--json").json["doubts"]) == (["ESN-1"], [])


def test_it_gives_a_type_only_to_an_engine_that_has_none(run):
    ingest(run, "--engine-type", "cfm56-class", events=[INSTALL | {"time": T0 - DAY}])
    assert fleet(run) == {"ESN-1": ("cfm56-class", 1)}
    said = ingest(run, "--engine-type", "abbas-2010").stderr
    assert "onwing reprice --to abbas-2010 --engine ESN-1" in said
    assert fleet(run) == {"ESN-1": ("cfm56-class", 1)}


def test_an_installation_that_is_too_late_is_named(run):
    said = ingest(run, "--engine-type", "cfm56-class", events=[INSTALL | {"time": "2026-01-01"}])
    assert "ESN-1 was installed only on 2026-01-01" in said.stdout
    assert fleet(run) == {"ESN-1": ("cfm56-class", 0)}


def test_an_unknown_type_stores_nothing(run):
    assert "unknown engine type" in ingest(run, "--engine-type", "cfm", exit_code=1).stderr
    assert run("log", "--json").json["facts"] == []


def test_each_engine_of_a_twin_gets_one_before_its_receipt_is_written(run):
    Path("flight.csv").write_bytes(csv(with_engines(centre_flight(60))[::4]))
    (receipt,) = ingest(run, "--engine-type", "cfm56-class", "--json").json["files"]
    assert (receipt["engines"], receipt["waiting"]) == (["A-1", "A-2"], 0)
