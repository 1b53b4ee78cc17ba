"""A ledger keeps the version of a shipped type that priced it."""

from pathlib import Path

import pytest

from fleet import event
from flying import TYPES
from onwing_ingest.flight import Flight
from onwing_models.engine_type import load_engine_type
from onwing_models.mission import Phase, Segment
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.damage_history import damage_history
from pilot import DAY, T0

VERSION_1 = load_engine_type(Path(__file__).parent / "engine_types/cfm56-class-1.json")
MISSION = (
    Segment(Phase.TAKEOFF, 0, 35, 0, n1_pct=95, inlet_temp_c=22, hot_mach=0.17, hot_share=0.85),
    Segment(Phase.CLIMB, 35, 1200, 35_000, n1_pct=94, inlet_temp_c=9, hot_mach=0.5, hot_share=0.4),
    Segment(Phase.CRUISE, 1235, 3600, 35_000, n1_pct=86, inlet_temp_c=-25, hot_mach=0.78),
)


def fly(ledger, day):
    shape = {"duration_s": 4835, "start_altitude_ft": 0, "end_altitude_ft": 0, "flags": ()}
    ledger.add_flights("A", [Flight(start_s=T0 + day * DAY, missions={0: MISSION}, **shape)])


def commission(ledger):
    ledger.add_events(
        [
            event("register", engine_type="cfm56-class"),
            event("install", aircraft="A", position=1),
            event("health", fan=1, lpc=2, hpc=3, hpt=2, lpt=1),
        ]
    )


def test_version_1_of_cfm56_class_holds_until_a_reprice(new_database):
    location = new_database()
    with Ledger(location, {VERSION_1.name: VERSION_1}) as ledger:
        commission(ledger)
        fly(ledger, 0)
    with Ledger(location) as ledger:
        fly(ledger, 1)
        held = ledger.status("E1")
        assert (held.engine_type_version, ledger.outdated_types) == (1, ["cfm56-class"])
        # What the release that shipped version 1 gives for these two flights.
        assert held.damage == pytest.approx(0.0011455928904, rel=1e-9)
        # It forecast 1,735 cycles at their severity, which two flights do not yet establish.
        severity = damage_history(ledger, "E1").flights[-1].severity
        assert 1 < held.usage.p50 < severity
        assert held.remaining_cycles.p50 * held.usage.p50 / severity == pytest.approx(
            1735, rel=0.05
        )
        ledger.reprice(TYPES["cfm56-class"], bool, commit=True)
        moved = ledger.status("E1")
    with Ledger(new_database()) as ledger:
        commission(ledger)
        fly(ledger, 0)
        fly(ledger, 1)
        assert moved.engine_type_version == 2
        assert held.damage != moved.damage == ledger.status("E1").damage
