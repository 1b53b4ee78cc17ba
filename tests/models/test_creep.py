"""Expected values are runs and equations of Abbas (2010), in 1e-4 % strain."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flying import CMAPSS, TYPES
from onwing_models.blades.creep import price, reference_mission
from onwing_models.flags import Flag
from onwing_models.mission import Phase, Segment

ABBAS = TYPES["abbas-2010"]
CENTRE = reference_mission(CMAPSS)


def strain(kind, mission, health=0.0):
    return price(kind, [mission], np.ones((1, 5)) * health).strain_pct[0] * 1e4


def one(phase, health=0.0, kind=CMAPSS, **changes):
    return strain(kind, [CENTRE[phase]._replace(**changes)], health)[phase]


def test_centre_runs_of_the_appendices():
    assert strain(CMAPSS, CENTRE) == pytest.approx([2.2, 22.495, 4.714, 1.727], rel=0.1)
    assert strain(CMAPSS, CENTRE, 4)[1:3] == pytest.approx([67.53, 11.84], rel=0.1)


def test_printed_equations_at_their_centre():
    assert strain(ABBAS, CENTRE, 4).sum() == pytest.approx(2.98 + 67.80 + 12.79)


def test_printed_climb_equation_at_a_corner():
    """With every factor at +1, the response is the sum of the coefficients of Eq. 5.6.3."""
    mains = 1.02 - 7.74 + 8.322 + 10.857 + 2.05 + 1.12 + 9.93 + 5.43 + 5.09
    curvature = -1.28 - 1.18 - 1 - 1.72 - 2.21 + 1.35 - 1.78
    corner = {"altitude_ft": 38_000, "rate_fpm": 2200, "mach": 0.75, "tra_deg": 88}
    assert one(Phase.CLIMB, 8, ABBAS, **corner) == pytest.approx(67.80 + mains + curvature)


def test_printed_takeoff_equation_is_floored_at_zero():
    assert one(Phase.TAKEOFF, kind=ABBAS, sea_level_temp_f=32) == 0


def test_damage_is_strain_over_half_a_percent():
    pricing = price(CMAPSS, [CENTRE], np.zeros((1, 5)))
    assert pricing.damage[0] == pytest.approx(pricing.strain_pct.sum() / 0.5)


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_doubling_the_cruise_doubles_its_strain(kind):
    hour, two = (one(Phase.CRUISE, kind=kind, duration_s=s) for s in (3600, 7200))
    assert two == pytest.approx(2 * hour)


def test_beyond_a_range_a_rising_slope_continues_and_a_falling_one_holds():
    edge, inside, far = (np.log(one(Phase.CRUISE, tra_deg=tra)) for tra in (73, 72.999, 90))
    assert far == pytest.approx(edge + 17 * (edge - inside) / 0.001, rel=1e-3)
    assert one(Phase.CRUISE, altitude_ft=43_000) == one(Phase.CRUISE, altitude_ft=38_000)


def test_a_short_climb_costs_no_more_than_a_long_one():
    assert one(Phase.CLIMB, altitude_ft=5_000) <= one(Phase.CLIMB, altitude_ft=29_000)


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({}, set()),
        ({"mach": 0.82}, {Flag.EXTRAPOLATED}),
        ({"tra_deg": None}, {Flag.ASSUMED_POWER}),
        ({"tra_deg": None, "n1_corrected_pct": 86}, {Flag.POWER_FROM_N1}),
    ],
)
def test_doubtful_input_is_flagged(changes, flags):
    pricing = price(CMAPSS, [[CENTRE[Phase.CRUISE]._replace(**changes)]], np.zeros((1, 5)))
    assert {flag for flag, damage in pricing.exposure.items() if damage[0]} == flags


def test_n1_maps_to_throttle_as_in_cmapss_fd002():
    from_n1 = one(Phase.CRUISE, tra_deg=None, n1_corrected_pct=2028 / 2388 * 100)
    assert from_n1 == pytest.approx(one(Phase.CRUISE, tra_deg=60), rel=0.01)


anything = st.floats() | st.none()
segments = st.builds(
    Segment,
    st.sampled_from(Phase),
    st.just(0.0),
    st.floats(0, 1e7),
    st.floats(),
    *[anything] * 5,
    st.floats(0, 1),
    *[anything] * 3,
    st.floats(0, 1),
    st.floats(0, 1e4),
)


@given(
    st.sampled_from(list(TYPES)), st.lists(segments), st.lists(st.floats(), min_size=5, max_size=5)
)
def test_strain_is_finite_and_not_negative_for_any_input(name, mission, health):
    result = strain(TYPES[name], mission, np.array(health))
    assert np.isfinite(result).all()
    assert (result >= 0).all()


@given(
    st.sampled_from([Phase.CLIMB, Phase.CRUISE, Phase.DESCENT]),
    st.floats(0.3, 0.9),
    st.floats(0, 120),
    st.lists(st.floats(0, 10), min_size=5, max_size=5),
    st.integers(0, 4),
)
def test_more_wear_never_means_less_strain_in_the_air(phase, mach, tra_deg, health, index):
    healthier, worse = np.array(health), np.array(health) + np.eye(5)[index]
    before, after = (one(phase, h, mach=mach, tra_deg=tra_deg) for h in (healthier, worse))
    assert after >= before * (1 - 1e-3)


def test_a_flight_costs_exactly_the_same_alone_and_in_a_batch():
    health = np.random.default_rng(1).uniform(0, 9, (257, 5))
    together = price(CMAPSS, [CENTRE] * 257, health).damage
    assert together.tolist() == [price(CMAPSS, [CENTRE], row[None]).damage[0] for row in health]


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_so_do_its_doubts_far_beyond_the_ranges(kind):
    random = np.random.default_rng(2)
    missions = [
        [s._replace(altitude_ft=random.uniform(0, 45e3), mach=random.uniform(0, 1)) for s in CENTRE]
        for _ in range(200)
    ]
    health = random.uniform(0, 20, (200, 5))
    together = price(kind, missions, health).exposure[Flag.EXTRAPOLATED]
    alone = (price(kind, [m], row[None]) for m, row in zip(missions, health, strict=True))
    assert together.tolist() == [each.exposure[Flag.EXTRAPOLATED][0] for each in alone]
