"""Engine channels. Expected values are the pilot's own columns, or unit definitions."""

import json
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flying import dated_flights, flights_in, only_flight, real
from onwing_ingest.columns import engine_names
from onwing_ingest.flight import Flight
from onwing_ingest.pipeline import examine, flights_of, recording_of, steady_cruise
from onwing_ingest.profile import Profile
from onwing_ingest.reconcile import reconcile
from onwing_ingest.recordings.chunks import Chunk, as_csv_chunks, assemble
from onwing_ingest.recordings.recording import read_recordings
from pilot import T0, centre_flight, csv, inlet_temp_k, with_engines

FRAME = with_engines(centre_flight(1200))
SENSORS = [name for name in FRAME if name.startswith(("egt", "n2", "fuel"))]
BARE = FRAME.drop(columns=SENSORS)
FULL = only_flight(FRAME)


def notes_on(frame, *profile):
    return " ".join(examine(read_recordings(csv(frame), *profile)[0], *profile).notes)


def recorded(frame):
    (flight,) = dated_flights(csv(frame), "A")
    return flight


def without_sensors(flight):
    return flight.model_copy(update={"sensed": {}})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Eng (2) Gas Temp", ("egt", 2)),
        ("SELECTED EGT #1 (DEG C)", ("egt", 1)),
        ("EGT2", ("egt", 2)),
        ("E1 ITT", ("egt", 1)),
        ("egt_r_1", ("egt", 1)),
        ("LeftExhaustGasTemp", ("egt", 1)),
        ("N21", ("n2", 1)),
        ("Eng2 N2-RA", ("n2", 2)),
        ("N2 ACTUAL ENG 2", ("n2", 2)),
        ("E2 FFlow", ("fuel", 2)),
        ("FUEL_FLOW_KGH", ("fuel", 0)),
        ("T2.5 Eng 1", ("t25", 1)),
        ("PS3_4", ("ps3", 4)),
        ("ENG 1 COWL ANTI-ICE VALVE OPEN", ("anti_ice", 1)),
        ("ENG BLEED SW R", ("bleed", 2)),
        *((n, None) for n in ("APU EGT", "E1 EGT3", "Fuel (kg)", "Oil (qt)", "TAI")),
        ("EGT margin", ("reported_egt_margin", 0)),
        ("N2 vib 1", ("vib_n2", 1)),
        ("OIL CONS L/H", ("oil_consumption", 0)),
        ("ZVB1R", ("vib_n1_rear", 0)),
        *((n, None) for n in ("Wing anti ice", "Bleed valve closed", "Total fuel flow", "N1C")),
    ],
)
def test_names(name, expected):
    parsed = engine_names.parse(name)
    assert (parsed and parsed[:2]) == expected


def test_snapshots_are_the_recorded_values_at_their_moments():
    for position in (1, 2):
        takeoff, cruise = FULL.sensed_by(position).snapshots
        assert (takeoff.phase, cruise.phase) == ("takeoff", "cruise")
        for snapshot in (takeoff, cruise):
            row = FRAME.iloc[int(FULL.start_s + snapshot.time_s)]
            assert snapshot.tat_c == pytest.approx(inlet_temp_k(row) - 273.15, abs=0.1)
            for field in ("n1_pct", "egt_c", "n2_pct", "fuel_kg_h"):
                expected = row[f"{field}_{position}"]
                assert getattr(snapshot, field) == pytest.approx(expected, rel=1e-3)
        peak_c = FRAME[f"egt_c_{position}"][:250].rolling(5).mean().max()
        assert takeoff.egt_c == pytest.approx(peak_c, abs=0.1)
    assert FULL.sensed_by(3) is None


def test_hot_readings_have_the_weights_of_the_hot_point():
    """With N2 a copy of N1, its reading must be the hot point's N1, borrowed or not."""
    n1_pct = FRAME.n1_pct_1 + 2 * np.sin(FRAME.time / 40)
    flight = only_flight(BARE.assign(n1_pct_1=n1_pct, n1_pct_2=np.nan, n2_pct=n1_pct))
    for position in (1, 2):
        readings = [reading.n2_pct for reading in flight.sensed_by(position).hot_readings]
        assert readings == pytest.approx([s.n1_pct for s in flight.mission(position)[0]], abs=2e-3)
    assert flight.sensed_by(2).snapshots[0].n1_pct is None


@pytest.mark.parametrize(
    ("old", "new", "convert"),
    [
        ("egt_c_1", "EGT 1 (degF)", lambda c: c * 1.8 + 32),
        ("egt_c_1", "Eng1 EGT [K]", lambda c: c + 273.15),
        ("egt_c_1", "Eng1 EGT (°R)", lambda c: (c + 273.15) * 1.8),
        ("egt_c_1", "EGT_1", lambda c: c),
        ("fuel_kg_h_1", "FF1 (pph)", lambda kg: kg / 0.45359237),
        ("fuel_kg_h_1", "fuel_flow_1_kg_s", lambda kg: kg / 3600),
    ],
)
def test_units(old, new, convert):
    frame = FRAME.assign(**{new: convert(FRAME[old])}).drop(columns=old)
    for found, expected in zip(
        only_flight(frame).sensed[1].snapshots, FULL.sensed[1].snapshots, strict=True
    ):
        assert getattr(found, old[:-2]) == pytest.approx(getattr(expected, old[:-2]), abs=0.011)


def test_a_lone_r_is_rankine_unless_there_is_a_left_engine():
    rankine = only_flight(BARE.assign(**{"EGT (R)": (FRAME.egt_c_1 + 273.15) * 1.8}))
    sides = only_flight(BARE.assign(**{"EGT (L)": FRAME.egt_c_2, "EGT (R)": FRAME.egt_c_1}))
    for flight in (rankine, sides):
        found = flight.sensed_by(2).snapshots[1].egt_c
        assert found == pytest.approx(FULL.sensed[1].snapshots[1].egt_c, abs=0.011)


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_parquet(),
        lambda frame: frame.to_json(orient="records").encode(),
        lambda frame: csv(frame, sep=";", decimal=","),
    ],
)
def test_formats(save):
    assert only_flight(save(FRAME)) == FULL


@pytest.mark.parametrize(
    ("column", "values", "said"),
    [
        ("egt_c_1", 0.0, "running engine"),
        ("egt_c_1", 612.0, "stands still"),
        ("egt_c_1", np.nan, "is empty"),
        ("egt_c_1", "FAIL", "not a number"),
        ("EGT_1", FRAME.egt_c_1 * 1.8 + 32, "too hot to be Celsius"),
        ("EGT 1 (counts)", FRAME.egt_c_1, "counts"),
        ("FF_1", FRAME.fuel_kg_h_1, 'fuel = "kg/h"'),
        ("N2 1 (rpm)", FRAME.n2_pct_1 * 144, "rpm"),
        ("n2_pct_1", FRAME.n2_pct_1.where(FRAME.index % 64 == 0), "64 s apart"),
    ],
)
def test_a_bad_channel_is_left_out_and_named(column, values, said):
    frame = BARE.assign(**{column: values})
    assert only_flight(frame).model_dump_json() == only_flight(BARE).model_dump_json()
    assert said in notes_on(frame)


def test_a_nested_channel_does_not_refuse_the_file():
    assert only_flight(BARE.assign(egt_c=[[1.0]] * len(BARE)).to_parquet()) == only_flight(BARE)


def test_a_probe_that_sticks_gives_nothing_from_then_on():
    stuck = FRAME.egt_c_1.where(FRAME.index < 300).ffill()
    sensed = only_flight(FRAME.assign(egt_c_1=stuck)).sensed[1]
    assert [s.egt_c for s in sensed.snapshots] == [FULL.sensed[1].snapshots[0].egt_c, None]
    assert [r.egt_c is None for r in sensed.hot_readings] == [False, True, True, True]


def test_a_profile_names_and_units_a_channel():
    profile = Profile(columns={"fuel_1": "DEBIT"}, units={"fuel": "kg/h"})
    flight = only_flight(BARE.assign(DEBIT=FRAME.fuel_kg_h_1), profile)
    assert flight.sensed[1].snapshots[1].fuel_kg_h == FULL.sensed[1].snapshots[1].fuel_kg_h
    assert "DEBIT" in notes_on(BARE, profile)
    off = Profile(columns=dict.fromkeys(["egt", "n2", "fuel"], ""))
    assert not only_flight(FRAME, off).sensed


def test_sensors_change_nothing_else():
    assert without_sensors(FULL) == only_flight(BARE)
    assert "sensed" not in json.loads(only_flight(BARE).model_dump_json())
    assert Flight.model_validate_json(FULL.model_dump_json()) == FULL


def test_air_data_that_were_not_measured_are_not_reported():
    frame = FRAME.drop(columns=["sat_c", "mach"]).assign(groundspeed_kt=FRAME.mach * 620)
    assert {(s.tat_c, s.mach) for s in only_flight(frame).sensed[1].snapshots} == {(None, None)}


def test_cruise_prefers_anti_ice_off_even_if_it_is_mostly_on():
    is_on = FRAME.index < 2000
    frame = FRAME.assign(egt_c_1=FRAME.egt_c_1 + 30 * is_on, EAI=np.where(is_on, "ON", "Off"))
    takeoff, cruise = only_flight(frame).sensed[1].snapshots
    assert (takeoff.anti_ice, cruise.anti_ice) == (True, False)
    assert cruise.egt_c == FULL.sensed[1].snapshots[1].egt_c


def test_copies_with_different_channels_make_one_full_flight_in_any_order():
    egt, others = (
        [n for n in SENSORS if n.startswith("egt") is wanted] for wanted in (True, False)
    )
    copies = [recorded(f) for f in (BARE, FRAME.drop(columns=egt), FRAME.drop(columns=others))]
    whole = recorded(FRAME)
    (merged,) = reconcile(copies)
    assert all(reconcile(order) == [merged] for order in permutations(copies))
    assert merged.sensed[1].hot_readings == whole.sensed[1].hot_readings
    assert merged.sensed[1].snapshots[1] == whole.sensed[1].snapshots[1]
    assert reconcile([*copies, whole]) == [whole]


@settings(max_examples=12)
@given(st.sets(st.integers(2, 14), min_size=1, max_size=3), st.integers(0, 60))
def test_readings_survive_stitching(cuts, overlap):
    edges = [0, *sorted(200 * cut for cut in cuts), len(FRAME)]
    parts = [recorded(FRAME[a : b + overlap]) for a, b in pairwise(edges)]
    (flight,) = reconcile(parts)
    assert reconcile(map(without_sensors, parts)) == [without_sensors(flight)]
    assert [s.egt_c for s in flight.sensed[2].snapshots] == [
        s.egt_c for s in FULL.sensed[2].snapshots
    ]
    for segment, reading in zip(flight.mission(2)[0], flight.sensed[2].hot_readings, strict=True):
        theta = (segment.inlet_temp_c + 273.15) / 288.15
        expected_k = (1000 + 9 * (segment.n1_pct / theta**0.5 - 90)) * theta**0.9 + 20
        assert reading.egt_c + 273.15 == pytest.approx(expected_k, abs=1.0)


def test_chunks_carry_the_channels_and_fit_in_a_kafka_message():
    noise = np.random.default_rng(0).random(len(FRAME)) * 1e-3
    frame = with_engines(centre_flight(1200), (0, 5, 10, 15))
    frame = frame.assign(
        **{f"{n}_{p}": frame.egt_c_1 / 2 for n in ("t3_c", "ps3_kpa") for p in "1234"}, bleed=1
    )
    frame.iloc[:, 4:-1] += noise[:, None]
    recording = recording_of(csv(frame.rename(columns={"egt_c_1": "EGT1"})), "A")
    messages = [data for _, data in as_csv_chunks(recording, 1e6)]
    assert max(map(len, messages)) < 900_000
    stored = [Chunk.of(recording_of(data, "A")).samples for data in messages]
    assembled = assemble(stored, T0 - 1, T0 + 1e5)
    assert flights_of(assembled)[0].sensed == flights_of(recording)[0].sensed
    assert [str(c) for c in assembled.sensors if not assembled.sources[c].unit] == [
        "bleed",
        "egt_1",
    ]


def test_inspect_shows_channels_snapshots_and_notes(onwing, tmp_path):
    FRAME.rename(columns={"fuel_kg_h_2": "FF2"}).to_csv(tmp_path / "f.csv", index=False)
    (report,) = onwing("inspect", "f.csv", "--json").json["recordings"]
    assert {"egt_1", "n2_2", "fuel_1"} <= {each["channel"] for each in report["channels"]}
    assert [s["position"] for s in report["flights"][0]["snapshots"]] == [1, 1, 2, 2]
    shown = onwing("inspect", "f.csv", "--write-profile", "p.toml", "--plot", "p.html").stdout
    assert "'FF2' states no unit" in " ".join(shown.split())
    assert onwing("inspect", "f.csv", "--profile", "p.toml", "--json").json["recordings"] == [
        report
    ]


@pytest.mark.parametrize(
    ("name", "engines", "phases"),
    [
        ("666200402020631.mat", 4, ["takeoff", "cruise"]),
        ("Specimen_Flight.hdf5", 2, ["takeoff", "cruise"]),
        ("DCA22WA102_TableResolution.csv", 2, ["cruise"]),
    ],
)
def test_every_real_engine_gives_snapshots(name, engines, phases):
    (flight,) = flights_in(real(name).read_bytes())
    assert list(flight.sensed) == list(range(1, engines + 1))
    for sensed in flight.sensed.values():
        assert [s.phase for s in sensed.snapshots if s.egt_c and s.n2_pct] == phases


def test_corrected_egt_is_steady_within_dashlinks_cruise():
    (recording,) = read_recordings(real("666200402020631.mat").read_bytes())
    (engines,) = steady_cruise(recording)
    assert len(engines) == 4
    for minutes in engines.values():
        n1, egt, tat, icing = np.array(
            [(s.n1_pct, s.egt_c, s.tat_c, s.anti_ice) for s in minutes]
        ).T
        theta = (tat + 273.15) / 288.15
        terms = np.column_stack([np.ones(len(n1)), n1 / np.sqrt(theta), icing])
        (*_, anti_ice_k), (squares,), *_ = np.linalg.lstsq(terms, (egt + 273.15) / theta**0.9)
        assert len(minutes) > 15
        assert np.sqrt(squares / (len(minutes) - 3)) < 1.0
        assert 20 < anti_ice_k < 45
