"""An engine type with creep, fatigue and overstress."""

import numpy as np
import pytest
from scipy import stats

from fleet import ALL_NEW, event, status_of
from flying import TYPES, only_flight
from onwing_models.blades.fracture import demands
from onwing_models.engine_type import EngineType
from onwing_models.physics import system
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.status import probability_by
from pilot import DAY, T0, Pilot

CFM56 = TYPES["cfm56-class"]


def cycle(n1_pct=93, day=0):
    pilot = (
        Pilot().take_off(n1_pct).to(33_000, 2000, 0.78, 91).leg(900, tra=85).to(0, 2000, 0.22, 45)
    )
    frame = pilot.leg(30, mach=0).leg(60).record(start=0).rename(columns={"tra_deg": "n1_pct"})
    return Cycle.of(only_flight(frame).shifted(T0 + day * DAY), 1)


def status(kind, cycles, *events, horizon=2000):
    history = History()
    history.advance(kind, cycles, events)
    return status_of(history, kind, horizon_cycles=horizon)


def variant(**modes):
    """With no ageing, so that every flight is the same."""
    fields = CFM56.model_dump()
    fields["ageing"]["health_pct"] = {index: [0, 0, 0] for index in ALL_NEW}
    for mode, changes in modes.items():
        fields["fracture"][mode] |= changes
    return EngineType(**fields)


def test_the_load_surfaces_follow_the_chain():
    takeoff = cycle().mission[0]
    metal_k, stress_ksi = system.steady_loads(
        {name: getattr(takeoff, name) for name in system.FACTORS[:3]}
    )
    found = demands(CFM56, [[takeoff]], np.zeros((1, 5)), np.zeros(1))
    assert found.strength_ksi == pytest.approx(
        stress_ksi / ((1783 - metal_k) / 783) ** 0.5, rel=0.01
    )
    assert 1 / found.fatigue_damage == pytest.approx(
        0.5 * (stress_ksi / (560 - stress_ksi)) ** (-1 / 0.14), rel=0.05
    )


def test_a_load_that_was_survived_is_no_risk_but_a_harder_one_is():
    kind = variant(overstress={"proof_ksi": 0})
    needed_ksi = demands(kind, [cycle().mission], np.zeros((1, 5)), np.zeros(1)).strength_ksi[0]
    assert status(kind, [cycle()]).failure_modes["overstress"].horizon < 1e-5
    worn = event("health", time=T0 + DAY, hpc=8, lpt=8)
    harder_ksi = demands(
        kind, [cycle().mission], np.array([[0, 0, 8, 0, 8]]), np.zeros(1)
    ).strength_ksi[0]
    strength = stats.norm(82, 12.76)
    found = status(kind, [cycle()], worn).failure_modes["overstress"]
    assert (found.now, found.horizon) == (
        0,
        pytest.approx(1 - strength.sf(harder_ksi) / strength.sf(needed_ksi), rel=0.01),
    )


def test_the_joint_probability_and_life_match_monte_carlo():
    kind = variant(fatigue={"strength_ksi": 130})
    found = status(kind, [cycle()], horizon=3000)
    per_cycle = demands(kind, [cycle().mission], np.zeros((1, 5)), np.zeros(1)).fatigue_damage[0]
    creep, fatigue = (
        np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], 10**6).T
    )
    left = (
        np.minimum(
            np.exp(found.log_life_sigma * creep) / found.damage_per_cycle,
            np.exp(1.7047 * fatigue) / per_cycle,
        )
        - 1
    )
    assert found.failure_probability.horizon == pytest.approx((left < 3000).mean(), rel=0.01)
    assert list(dict(found.remaining_cycles).values()) == pytest.approx(
        np.quantile(left, [0.05, 0.5, 0.95]), rel=0.02
    )
    assert probability_by(found, np.array([9000.0])) == pytest.approx(
        (left < 9000).mean(), rel=0.03
    )
    assert found.limiting_mode == "fatigue"


def test_the_status_shows_its_own_budget():
    found = status(CFM56, [cycle(day=day) for day in range(3)])
    assert np.hypot.reduce(list(found.uncertainty_budget.values())) == pytest.approx(
        found.log_life_sigma, abs=1e-3
    )
    assert (found.largest_uncertainty, found.limiting_mode) == ("Metal temperature", "creep")
    assert "assumed_health" in found.uncertainty_budget


@pytest.mark.parametrize("used", [{}, {"cycles": 1_000_000}, {"damage": 10}])
def test_zero_usage_and_an_engine_far_past_its_median(used):
    found = status(CFM56, [], event("register", engine_type="x", **used))
    assert "null" not in found.failure_probability.model_dump_json() + str(
        found.model_dump_json(include={"failure_modes", "failure_curve"})
    )
    assert (found.remaining_cycles.p50 == 0) == (found.failure_probability.now > 0.5) == bool(used)
    assert 0 <= found.failure_probability.now <= found.failure_probability.horizon <= 1


@pytest.mark.parametrize("cycles", [20, 104, 3000])
def test_the_failure_curve_holds_just_after_an_inspection(cycles):
    used = event("register", engine_type="x", damage=0.9), event("inspection", time=T0 + DAY)
    exact = status(CFM56, [cycle()], *used, horizon=cycles).failure_probability.horizon
    assert probability_by(status(CFM56, [cycle()], *used), np.array(cycles)) == pytest.approx(
        exact, rel=0.05
    )
