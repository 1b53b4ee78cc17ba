"""Public recordings. The DASHlink times are the aircraft's own; the rest are model-labelled."""

import pytest

from flying import flights_in, real
from onwing_models.flags import Flag
from onwing_models.mission import Phase

# Lift-off, top of climb, top of descent and touchdown, for each flight; and the tolerance.
LABELS = {
    "666200402020631.mat": ([(722, 2023, 4779, 6110)], 30),
    "flight_a320_qar.csv": ([(568, 2019, 6489, 7540)], 90),
    "Specimen_Flight.hdf5": ([(362, 815, 1255, 2240)], 90),
    "rto_split_segment.hdf5": ([(1947, 3124, 9962, 11640), (19451, 20077, 20246, 21312)], 90),
    "JL516_3376ab31.csv": ([(None, 1615, 2928, 5051)], 90),
    "flight_phase_test.csv": ([(973, 2281, 4721, 8079)], 90),
}


@pytest.mark.parametrize("name", LABELS)
def test_phase_boundaries(name, onwing):
    labels, tolerance_s = LABELS[name]
    flights = onwing("assess", real(name), "--json").json["flights"]
    for flight, expected in zip(flights, labels, strict=True):
        _, climb, cruise, descent = flight["phases"].values()
        found = (climb["start_s"], cruise["start_s"], descent["start_s"], sum(descent.values()))
        errors = [abs(f - e) for f, e in zip(found, expected, strict=True) if e is not None]
        assert max(errors) <= tolerance_s
        assert "partial_flight" not in flight["flags"]


def test_dashlink_has_four_engines_and_a_clock_that_goes_bad(onwing):
    (flight,) = onwing("assess", real("666200402020631.mat"), "--json").json["flights"]
    assert [engine["position"] for engine in flight["engines"]] == [1, 2, 3, 4]
    assert flight["phases"]["takeoff"]["start_s"] == pytest.approx(695, abs=30)
    assert flight["takeoff"].startswith("2004-02-02T06:41")


@pytest.mark.parametrize(
    ("name", "each_has", "none_has"),
    [
        (
            "flight_with_go_around_and_landing.hdf5",
            [{Flag.GO_AROUND, Flag.ASSUMED_ALTITUDE}],
            Flag.PARTIAL_FLIGHT,
        ),
        ("rto_split_segment.hdf5", [set(), {Flag.REJECTED_TAKEOFF}], Flag.GO_AROUND),
        ("noisy_time_issue.json.gz", [{Flag.BAD_SAMPLES}], Flag.GO_AROUND),
        ("noisy_takeoff.json.gz", [{Flag.ENDS_IN_AIR}], Flag.STARTS_IN_AIR),
        ("belevingsvlucht.json.gz", [{Flag.STARTS_IN_AIR}], Flag.ENDS_IN_AIR),
        ("dreamliner_airfrance.json.gz", [{Flag.STARTS_IN_AIR}] * 2, Flag.GO_AROUND),
        ("phlab_20170320_08.csv", [set()], Flag.PARTIAL_FLIGHT),
        ("DCA11MA076_486142.csv", [{Flag.ENDS_IN_AIR}], Flag.STARTS_IN_AIR),
        (
            "DCA22WA102_TableResolution.csv",
            [{Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR}],
            Flag.GO_AROUND,
        ),
    ],
)
def test_awkward_recordings(name, each_has, none_has):
    for flight, flags in zip(flights_in(real(name).read_bytes()), each_has, strict=True):
        assert flags <= set(flight.flags)
        assert none_has not in flight.flags


@pytest.mark.parametrize(
    ("name", "lowest_ft", "highest_ft"),
    [
        ("noisy_time_issue.json.gz", 35_900, 38_100),
        ("DCA22WA102_TableResolution.csv", 29_000, 29_200),
    ],
)
def test_misplaced_samples_do_not_reach_the_cruise(name, lowest_ft, highest_ft):
    (flight,) = flights_in(real(name).read_bytes())
    levels = [s.altitude_ft for s in flight.mission(1)[0] if s.phase is Phase.CRUISE]
    assert lowest_ft < min(levels) <= max(levels) < highest_ft
