"""What makes a flight partial though it has both ends, what does not, and who is told."""

import pytest

import mishaps
from flying import dated_flights, only_flight
from onwing_ingest.reconcile import reconcile
from onwing_models.flags import Flag
from pilot import DAY, csv, true_airspeed_kt

FRAME = mishaps.airliner("mach")
TRACK = mishaps.airliner("groundspeed_kt").drop(columns="n1_pct")
LOST = {Flag.LOST_CHANNEL, Flag.PARTIAL_FLIGHT}


def recorded(frame):
    (flight,) = dated_flights(frame.to_parquet(), "A")
    return flight


@pytest.mark.parametrize("column", FRAME.columns[1:])
def test_a_hole_counts_by_the_creep_that_it_hides(column):
    assert set(recorded(mishaps.masked(FRAME, column, 140, 60)).flags) >= LOST
    assert not recorded(mishaps.masked(FRAME, column, 3000, 200)).is_partial


def test_ground_speed_does_not_make_good_a_lost_airspeed():
    frame = FRAME.assign(groundspeed_kt=true_airspeed_kt(FRAME) + 40)
    assert set(recorded(mishaps.masked(frame, "mach", 300, 900)).flags) >= LOST


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.drop(columns=["n1_pct", "sat_c"]),
        FRAME.assign(n1_pct_2=0.0),
        FRAME.assign(mach=FRAME.mach.where(FRAME.mach > 0.1)),
        FRAME.assign(mach=FRAME.mach.where(FRAME.mach > 0.1))[::30],
        FRAME.assign(n1_pct=FRAME.n1_pct.round(), sat_c=FRAME.sat_c.round()),
        FRAME.assign(n1_pct=FRAME.n1_pct[::4], sat_c=FRAME.sat_c[::64]).ffill(),
        FRAME[::20].reindex(FRAME.index).ffill().assign(time=FRAME.time),
        FRAME.assign(altitude_ft=FRAME.altitude_ft + 600 * (FRAME.altitude_ft > 18_000)),
        mishaps.masked(TRACK, "sat_c", 0, 900),
        mishaps.masked(TRACK, "altitude_ft", 100, 80),
    ],
    ids=[
        "never",
        "dead",
        "taxi",
        "slow",
        "coarse",
        "held",
        "repeated",
        "setting",
        "mode s",
        "coverage",
    ],
)
def test_the_ordinary_lacks_of_a_recording_leave_it_whole(frame):
    assert not only_flight(frame.to_parquet()).is_partial


def test_a_flight_that_lost_a_channel_ranks_between_a_sound_copy_and_a_track():
    holed = mishaps.masked(FRAME, "n1_pct", 140, 300)
    sound, lacking, track = map(recorded, (FRAME, holed, TRACK))
    assert reconcile([lacking, track]) == [lacking]
    assert reconcile([lacking, track, sound]) == [sound]
    (stitched,) = reconcile([recorded(holed[:2000]), recorded(holed[2000:])])
    assert set(stitched.flags) >= LOST


def test_an_unused_column_is_in_each_receipt_and_is_printed_once(onwing, tmp_path):
    frame = FRAME[::5].rename(columns={"n1_pct": "N1 of the port engine"})
    for day in (0, 1):
        (tmp_path / f"{day}.csv").write_bytes(csv(frame.assign(time=frame.time + day * DAY)))
    command = "ingest", "0.csv", "1.csv", "--aircraft", "A"
    assert onwing(*command).stderr.count("may be N1") == 1
    files = onwing(*command, "--json").json["files"]
    assert ["may be N1" in " ".join(each["warnings"]) for each in files] == [True, True]
