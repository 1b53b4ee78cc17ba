"""Vibration, oil and the other secondary channels, from a file to the trends."""

import pandas as pd
import pytest

from airline_data import AIRLINE, KPA_A_PSI, needs_airline, reports
from fleet import commission
from onwing_ingest.columns.secondary import secondary_values
from onwing_ingest.profile import Profile
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.reports.trends import trends
from pilot import T0, centre_flight, csv


@pytest.mark.parametrize(
    ("heading", "units", "profile", "expected"),
    [
        ("OIL PRESS", "", {}, {"oil_pressure_kpa": 10 * KPA_A_PSI}),
        ("Oil pressure (bar)", "", {}, {"oil_pressure_kpa": 1_000}),
        ("OIL PRESS", "bar", {}, {"oil_pressure_kpa": 1_000}),
        ("OIL PRESS", "", {"units": {"oil_pressure": "bar"}}, {"oil_pressure_kpa": 1_000}),
        ("OIL PRESS", "", {"columns": {"oil_pressure": ""}}, {}),
        ("XQ7", "", {"columns": {"vib_n2": "XQ7"}}, {"vib_n2": 10}),
        ("OIL CONS QT/HR", "", {}, {"oil_l_h": 9.464}),
        ("Oil temp (°F)", "", {}, {"oil_temp_c": -12.2}),
        ("EGT margin (°F)", "", {}, {"reported_egt_margin_c": 5.6}),
        ("Oil pressure (furlongs)", "", {}, {}),
        ("EPR", "", {}, {}),  # No engine shows 10.
    ],
)
def test_a_heading_gives_its_channel_in_onwings_unit(heading, units, profile, expected):
    rows = [f"engine,time,EGT,{heading}", *[f",,C,{units}"] * bool(units), "E1,2025-03-01,700,10"]
    (report,) = read_snapshots("\n".join(rows).encode(), Profile(**profile)).reports
    assert secondary_values(report.snapshot.others) == pytest.approx(expected, abs=0.05)


def test_a_recording_sent_again_with_its_vibration_is_the_same_fact(ledger):
    commission(ledger)
    plain = centre_flight(start=T0).assign(egt_c=700.0)
    plain["egt_c"] += plain.index % 7
    full = plain.assign(**{"VIB N2": 0.7, "Oil Press (psi)": 50})
    first, again, once_more = (
        Intake(ledger).flights(Delivery("flights", "", csv(each), "A")).flights[0]
        for each in (plain, full, plain)
    )
    assert (again.id, again.outcome, once_more.id) == (first.id, "duplicate", first.id)
    expected = {"vib_n2": 0.7, "oil_pressure_kpa": round(50 * KPA_A_PSI, 1)}
    assert [point.secondary for point in trends(ledger, "E1").points] == [expected] * 2


@needs_airline
def test_a_makers_export_loads_as_it_comes(onwing):
    table = reports("CFM56-7B26")
    loaded = onwing("snapshots", AIRLINE / "CFM56-7B26.csv.gz", "--json", exit_code=1).json
    (receipt,) = loaded["files"]
    assert receipt["added"] + receipt["duplicates"] + len(receipt["rejected"]) == len(table)
    assert (table.ZT49 == 0).sum() < len(receipt["rejected"]) < 0.02 * len(table)

    own = table[table.engine_id == table.engine_id[0]].query("flight_phase == 'CRUISE'")
    points = pd.DataFrame(onwing("trends", own.engine_id.iloc[0], "--json").json["points"])
    cruise = points[points.phase == "cruise"]
    assert cruise[["delta_egt_c", "delta_n2_pct", "delta_fuel_pct"]].notna().all(axis=None)
    assert cruise.vib_n1.median() == pytest.approx(own.ZVB1F.median(), abs=0.02)
    assert cruise.oil_pressure_kpa.median() == pytest.approx(KPA_A_PSI * own.ZPOIL.median(), 0.01)
