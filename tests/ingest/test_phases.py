import numpy as np
import pandas as pd
import pytest

from flying import TYPES, damage, flights_in, only_flight, strain
from onwing_models.flags import Flag
from onwing_models.mission import Phase
from pilot import T0, Pilot, centre_flight


def boundaries(flight):
    return [span.start_s for span in flight.phases().values()] + [flight.end_s]


def assert_as_flown(flight, pilot, leg=0, last_tod=None):
    marks = {name: times[leg] for name, times in pilot.marks.items()}
    expected = [marks["roll"], marks["liftoff"], marks["toc"], last_tod or marks["tod"]]
    assert boundaries(flight) == pytest.approx([*expected, marks["touchdown"]], abs=6)


def kinds(flight):
    return "".join("TCcD"[segment.phase] for segment in flight.mission(1)[0])


def test_a_flight_at_the_centre_gives_the_centre_runs_of_the_thesis():
    flight = only_flight(centre_flight())
    assert flight.flags == ()
    assert strain(flight) == pytest.approx([2.2, 22.5, 4.71, 1.85], rel=0.1)
    assert strain(flight, 4)[1:3] == pytest.approx([67.5, 11.84], rel=0.1)
    assert strain(flight, 4, kind=TYPES["abbas-2010"]).sum() == pytest.approx(83.57, rel=0.005)


def test_doubling_the_cruise_doubles_its_strain():
    hour, two = (strain(only_flight(centre_flight(s))) for s in (3600, 7200))
    assert two == pytest.approx(hour * [1, 1, 2, 1], rel=0.003)


@pytest.mark.parametrize(
    ("departure_ft", "arrival_ft"), [(0, 0), (5434, 13), (13_325, 5434), (20, 13_325), (-1200, -80)]
)
def test_any_field_elevation(departure_ft, arrival_ft):
    pilot = Pilot(departure_ft).take_off().climb(35_000).cruise(1200).land(arrival_ft)
    flight = only_flight(pilot.record())
    assert_as_flown(flight, pilot)
    assert flight.flags == ()
    assert flight.mission(1)[0][Phase.CLIMB].rate_fpm == pytest.approx(1750, rel=0.01)


def test_level_offs_belong_to_the_climb_and_descent():
    pilot = (
        Pilot().take_off().to(10_000, 2000, 0.45, 80).leg(600).to(30_000, 1500, 0.7, 80).leg(200)
    )
    pilot.climb(35_000).cruise(1200).to(33_000, 1500, 0.7, 20).leg(200).to(15_000, 2000, 0.6, 20)
    flight = only_flight(pilot.leg(900).land().record())
    assert_as_flown(flight, pilot)
    assert kinds(flight) == "TCcD"


def test_levels_and_steps_are_priced_separately():
    pilot = Pilot().take_off().climb(31_000).cruise(3000).to(35_000, 1000, 0.675, 72)
    pilot.cruise(2000, tra=66).land()
    flight = only_flight(pilot.record())
    assert_as_flown(flight, pilot, last_tod=pilot.marks["tod"][1])
    cruise = [(s.altitude_ft, s.duration_s, s.tra_deg) for s in flight.mission(1)[0][2:-1]]
    expected = [(31_000, 3000, 64.5), (33_000, 240, 72), (35_000, 2000, 66)]
    assert np.array(cruise) == pytest.approx(np.array(expected), rel=0.04)


def test_no_cruise_at_all():
    flight = only_flight(Pilot().take_off().climb(21_000).land().record())
    assert kinds(flight) == "TCD"
    assert flight.flags == (Flag.NO_CRUISE,)
    assert flight.phases()[Phase.CRUISE].duration_s == 0


def approach(pilot, lowest_ft):
    return pilot.to(3000, 2000, 0.27, 20).to(lowest_ft, 700, 0.21, 30)


@pytest.mark.parametrize(
    ("lowest_ft", "rolling_s"), [(300, 1), (0, 15)], ids=["go-around", "touch-and-go"]
)
def test_a_go_around_is_one_flight_with_a_second_takeoff(lowest_ft, rolling_s):
    pilot = approach(Pilot().take_off().climb().cruise(900), lowest_ft).leg(rolling_s, tra=95)
    pilot.to(3000, 2000, 0.3, 95).leg(300, tra=50).to(0, 700, 0.21, 30, mark="touchdown")
    flight = only_flight(pilot.leg(35, mach=0.02, tra=5).leg(60).record())
    assert_as_flown(flight, pilot)
    assert (kinds(flight), flight.flags) == ("TCcDT", (Flag.GO_AROUND,))
    assert flight.mission(1)[0][-1].tra_deg == 95


def test_a_diversion_pays_for_its_second_climb():
    pilot = approach(Pilot().take_off().climb().cruise(900), 300).climb().cruise(900).land()
    flight = only_flight(pilot.record())
    assert kinds(flight) == "TCcDTCcD"
    assert strain(flight)[Phase.CLIMB] == pytest.approx(2 * 22.5, rel=0.1)


def test_a_rejected_takeoff_is_no_flight():
    pilot = Pilot().leg(60).leg(25, mach=0.18, tra=90).leg(20, mach=0.02, tra=5).leg(600)
    assert flights_in(pilot.record()) == []
    flight = only_flight(pilot.take_off().climb().cruise(900).land().record())
    assert_as_flown(flight, pilot)
    assert flight.flags == (Flag.REJECTED_TAKEOFF,)


def test_airspeed_hovering_near_80_knots_is_no_flight():
    frame = Pilot().leg(7200).record()
    frame["mach"] = 0.121 + 0.01 * np.sin(np.arange(len(frame)) / 90)
    assert flights_in(frame) == []


def test_two_legs_in_one_recording():
    pilot = Pilot().take_off().climb().cruise(900).land(5434).leg(1500)
    flights = flights_in(pilot.take_off().climb().cruise(600).land(20).record())
    assert [flight.flags for flight in flights] == [(), ()]
    for leg, flight in enumerate(flights):
        assert_as_flown(flight, pilot, leg)


def test_legs_months_apart_with_nothing_between():
    frame = pd.concat([centre_flight(900), centre_flight(900, start=T0 + 10**7)])
    first, second = flights_in(frame)
    assert second.start_s - first.start_s == 10**7


def test_legs_whose_landing_and_takeoff_were_not_recorded():
    airborne = [centre_flight(900, start=T0 + s).query("altitude_ft > 2500") for s in (0, 6000)]
    assert [flight.is_partial for flight in flights_in(pd.concat(airborne))] == [True, True]


@pytest.mark.parametrize(
    ("rows", "phases", "flags"),
    [
        (slice(2000, None), "cD", {Flag.STARTS_IN_AIR}),
        (slice(700, None), "CcD", {Flag.STARTS_IN_AIR}),
        (slice(5000, None), "D", {Flag.STARTS_IN_AIR}),
        (slice(None, 400), "TC", {Flag.ENDS_IN_AIR}),
        (slice(None, 3000), "TCc", {Flag.ENDS_IN_AIR}),
        (slice(None, 5200), "TCcD", {Flag.ENDS_IN_AIR}),
        (slice(2000, 3000), "c", {Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR}),
    ],
)
def test_a_recording_cut_in_the_air_is_priced_for_what_it_holds(rows, phases, flags):
    flight = only_flight(centre_flight()[rows])
    assert (kinds(flight), set(flight.flags)) == (phases, {Flag.PARTIAL_FLIGHT, *flags})
    assert 0 < damage(flight) < damage(only_flight(centre_flight()))


def test_a_recording_with_no_taxi_is_whole():
    flight = only_flight(centre_flight().query("mach > 0.15"))
    assert flight.flags == ()
    assert damage(flight) == pytest.approx(damage(only_flight(centre_flight())), rel=0.001)


def test_phases_flown_at_constant_values_with_steps_between():
    """As a simulator writes them."""
    climb, descent = np.arange(0, 29_000, 1750 / 60), np.arange(29_000, 0, -2000 / 60)
    parts = [(np.zeros(60), 0, 0), (np.zeros(40), 0.25, 90), (climb, 0.6, 80)]
    parts += [(np.full(3600, 29_000), 0.675, 64.5), (descent, 0.6, 20), (np.zeros(60), 0, 0)]
    frame = pd.concat(
        pd.DataFrame({"altitude_ft": a, "mach": m, "tra_deg": t}) for a, m, t in parts
    )
    frame = frame.assign(time=range(len(frame)), sat_c=18.33 - frame.altitude_ft * 0.0019812)
    assert strain(only_flight(frame)) == pytest.approx([2.2, 22.5, 4.71, 1.85], rel=0.1)


def test_each_engine_has_its_own_power():
    frame = centre_flight().rename(columns={"tra_deg": "tra_deg_1"})
    flight = only_flight(frame.assign(tra_deg_2=frame.tra_deg_1 + 5))
    assert [flight.mission(p)[0][Phase.CLIMB].tra_deg for p in (1, 2)] == pytest.approx(
        [80, 85], abs=0.1
    )
    assert flight.mission(3)[1] == (Flag.BORROWED_POWER,)
