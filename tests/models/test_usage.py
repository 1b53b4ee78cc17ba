"""Usage as a distribution, ratings and severity curves."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flying import CMAPSS, TYPES
from onwing_models.blades.capacity import Capacity
from onwing_models.blades.creep import mean_damage, price
from onwing_models.blades.failure_chance import BladeState, Exceedance, Measurement, Unrecorded
from onwing_models.engine_types.usage import DAY_S, SPELL_DAYS, UsageDistribution
from onwing_models.mission import Phase
from onwing_models.physics.turbofan import Conditions, run
from onwing_models.usage.estimate import LARGEST_STEP, Flown, Sample, UsageRecord
from onwing_models.usage.fitting import FlownIn, fit_distribution
from onwing_models.usage.ratings import ThrustRating, corrected_n1_pct
from onwing_models.usage.reference import Reference
from onwing_models.usage.severity import severity_curves
from onwing_models.usage.variation import Variation, holding_thrust, varied

CFM = TYPES["cfm56-class"]
SPREAD, MISSION = Reference.of(CFM).spread, Reference.of(CFM).mission
NEW_YEAR_S = 1_767_225_600


def recorded(flights, spread=SPREAD):
    record = UsageRecord()
    record.fly(spread, flights)
    return record


def through_the_seasons(days, per_day=5):
    """From 1 December, with an annual mean of 1."""
    day = np.arange(days * per_day) / per_day - 31
    severities = np.exp(-1.6 * np.cos(2 * np.pi * (day - 20) / 365.25)) / np.i0(1.6)
    return list(map(Flown, NEW_YEAR_S + day * DAY_S, severities))


def test_a_winter_does_not_forecast_a_life_of_winters():
    winter = through_the_seasons(90)
    assert np.mean([flown.severity for flown in winter]) < 0.15
    low, median, high = recorded(winter).usage(SPREAD).at([0.05, 0.5, 0.95])
    assert low < 0.55 < median < 1 < high


@pytest.mark.parametrize("times", [0.02, 1, 20])
def test_whole_years_give_the_engines_own_mean_however_far_from_the_types(times):
    flights = [f._replace(severity=f.severity * times) for f in through_the_seasons(730)]
    usage = recorded(flights).usage(SPREAD)
    assert (usage.severity, usage.sigma < 0.25) == (pytest.approx(times, rel=0.15), True)


def test_flights_close_in_time_share_their_weather():
    """Beside the variance of a mean, from the whole covariance matrix."""
    spread = UsageDistribution(
        engine_sigma=1, season_sigma=0, weather_sigma=0.7, flight_sigma=0.4,
        memory_flights=1e12, source="",
    )  # fmt: skip
    days, sample = np.sort(np.random.default_rng(0).uniform(0, 20, 50)), Sample()
    for day in days:
        sample.add(spread, Flown(NEW_YEAR_S + day * DAY_S, 1.0))
    covariance = 0.7**2 * np.exp(-abs(days - days[:, None]) / SPELL_DAYS) + 0.4**2 * np.eye(50)
    assert sample.observed(spread).variance == pytest.approx(covariance.mean())


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 400), st.floats(0, 1e9)), min_size=1, max_size=60))
def test_no_flight_moves_usage_far_and_batches_make_no_difference(steps):
    times_s = NEW_YEAR_S + np.cumsum([days for days, _ in steps]) * DAY_S
    flights, record = list(map(Flown, times_s.tolist(), (x for _, x in steps))), UsageRecord()
    for flown in flights:
        was, record = record.shift, UsageRecord.model_validate_json(record.model_dump_json())
        record.fly(SPREAD, [flown])
        assert abs(record.shift - was) <= LARGEST_STEP + 1e-12
        assert 0 < record.usage(SPREAD).sigma <= 1.4 * SPREAD.engine_sigma
    assert record == recorded(flights)


def test_one_wild_flight_among_many_changes_little():
    flights = through_the_seasons(365)
    wild = [*flights[:900], flights[900]._replace(severity=1e6), *flights[901:]]
    assert recorded(wild).shift - recorded(flights).shift < 0.05


def test_the_fit_recovers_a_southern_fleets_spreads():
    random, fleet = np.random.default_rng(1), []
    days = np.arange(365.0)
    season = 1.2 * np.cos(2 * np.pi * (days - 20) / 365.25)
    for level in random.normal(math.log(3 / np.i0(1.2)) - 0.5**2 / 2, 0.6, 30):
        severities = np.exp(level + season + random.normal(0, 0.5, len(days)))
        flown = map(Flown, (NEW_YEAR_S + days * DAY_S).tolist(), severities.tolist())
        fleet.append(list(map(FlownIn, flown, season.tolist())))
    found = fit_distribution(fleet, SPREAD, 5_000)
    assert found.severity == pytest.approx(3, rel=0.25)
    assert (found.season_amplitude, found.flight_sigma) == pytest.approx((1.2, 0.5), rel=0.12)
    assert (found.season_peak_day, found.engine_sigma) == (
        pytest.approx(20, abs=6),
        pytest.approx(0.6, abs=0.15),
    )
    assert (
        found.severity_sigma
        < 0.2
        < fit_distribution([flights[:30] for flights in fleet], SPREAD, 5_000).severity_sigma / 3
    )


@pytest.mark.parametrize(
    ("sigma", "proven", "found"),
    [(0.5, 0, None), (0.05, 0, None), (0.5, 0.4, None), (0.5, 0, Measurement(0.4, 0.3, 0.6, 0.1))],
)
def test_one_error_in_usage_scales_past_and_future_as_in_monte_carlo(sigma, proven, found):
    """Of 0.5 of damage, 0.3 was unrecorded. Any inspection was at 0.4."""
    random = np.random.default_rng(2)
    capacity, usage = random.lognormal(0, [[sigma], [0.8]], (2, 400_000))
    then, weights = 0.1 + 0.3 * usage, np.ones(len(usage))
    if proven:
        weights = 1.0 * (capacity > then)
    if found:
        weights = np.exp(-((np.log(then / capacity / 0.6) / 0.1) ** 2) / 2)
    unrecorded = Unrecorded(0.3, 0.3 * bool(proven), found)
    exceedance = Exceedance([BladeState(0.5, Capacity(sigma, proven=proven), 0.8, unrecorded)])
    for further in (0.0, 0.2, 2.0):
        expected = np.average(0.2 + (0.3 + further) * usage > capacity, weights=weights)
        assert exceedance.by(np.array([[further]])) == pytest.approx(expected, abs=0.006)
    assert exceedance.by(exceedance.further_damage([0.7])) == pytest.approx(0.7)


def takeoff_cycle(mission, fan_pct=0.0):
    takeoff = mission[0]
    return run(
        Conditions(takeoff.n1_pct, takeoff.inlet_temp_c + 273.15, 0.2, 0, fan_pct, 0, 0, 0, 0)
    )


def test_a_crew_holds_thrust_up_to_the_flat_rating_and_egt_beyond_it():
    """By the cycle itself, at the fan speeds that the what-if chose."""
    at_full_power = varied(CFM, MISSION, Variation(derate_pct=-4))
    full = ThrustRating(corrected_n1_pct(at_full_power[0]), 30)
    standard, corner, hot = (
        takeoff_cycle(holding_thrust(CFM, full, at_full_power, Variation(temperature_c=by)))
        for by in (0, 15, 27)
    )
    assert corner.thrust_n == pytest.approx(standard.thrust_n, rel=0.003)
    assert (corner.egt_k > standard.egt_k + 40, hot.thrust_n < 0.95 * corner.thrust_n) == (
        True,
    ) * 2
    assert hot.egt_k == pytest.approx(corner.egt_k, abs=4)


def test_added_wear_is_made_up_with_fan_speed_while_there_is_derate_to_spend():
    wear, flown_pct = np.array([2.0, 0, 0, 0, 0]), corrected_n1_pct(MISSION[0])
    derated, full = ThrustRating(flown_pct / 0.95, 30), ThrustRating(flown_pct, 30)
    assert derated.derate_pct(MISSION) == pytest.approx(5)
    made_up = holding_thrust(CFM, derated, MISSION, Variation(), wear)
    thrust_n = takeoff_cycle(MISSION).thrust_n
    assert takeoff_cycle(MISSION, 2).thrust_n < 0.992 * thrust_n
    assert takeoff_cycle(made_up, 2).thrust_n == pytest.approx(thrust_n, rel=0.004)
    limited = holding_thrust(CFM, full, MISSION, Variation(), wear)
    assert limited[Phase.TAKEOFF].n1_pct == pytest.approx(MISSION[Phase.TAKEOFF].n1_pct)
    assert limited[Phase.CRUISE].n1_pct > MISSION[Phase.CRUISE].n1_pct


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_severity_rises_with_length_and_heat_and_falls_with_derate(kind):
    length, derate, heat = ([p.severity for p in curve] for curve in severity_curves(kind))
    assert (length, derate[::-1], heat) == tuple(map(sorted, (length, derate, heat)))
    assert derate[0] == pytest.approx(1)


def test_a_types_life_is_that_of_its_reference_flight_flown_again_and_again():
    damages = [
        mean_damage(CMAPSS, [Reference.of(CMAPSS).mission], np.full(5, n / 25)) for n in range(120)
    ]
    life = np.searchsorted(np.cumsum(damages), 1)
    assert Reference.of(CMAPSS).life_cycles == pytest.approx(life, abs=1)


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_the_quick_price_of_the_reference_flight_is_its_price(kind):
    health_pct, reference = np.random.default_rng(3).uniform(0, 12, (50, 5)), Reference.of(kind)
    quick = reference.damage(health_pct)
    assert quick == pytest.approx(price(kind, [reference.mission], health_pct).damage, rel=1e-9)
    assert quick.tolist() == [reference.damage(row[None])[0] for row in health_pct]
