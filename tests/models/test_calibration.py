import numpy as np
import pytest
from scipy import stats

from flying import CMAPSS
from onwing_models.reliability import prognostics
from onwing_models.reliability.calibration import calibrate
from onwing_models.reliability.lives import Lives

SCATTER, UNCERTAINTY = (CMAPSS.uncertainty.total(kind) for kind in ("scatter", "uncertainty"))


def posterior(damage, failed, entry=0):
    return calibrate(
        Lives.observed(damage, failed, entry), np.zeros(len(damage)), SCATTER, UNCERTAINTY
    )


def test_with_no_data_it_is_the_budget():
    found = posterior([], [])
    assert found[:2] == pytest.approx((0, UNCERTAINTY), abs=1e-3)
    assert found.scatter_sigma == pytest.approx(
        SCATTER * np.exp(0.25), rel=1e-3
    )  # A lognormal's RMS


def test_survivors_alone_lengthen_life_and_young_ones_say_nothing():
    assert posterior([1.5] * 30, False).log_scale > np.log(1.5)
    assert posterior([0.001] * 30, False).log_scale == pytest.approx(0, abs=0.01)


def test_many_removals_outweigh_the_budget_even_with_late_entry():
    lives = np.random.default_rng(0).lognormal(np.log(5), 0.25, 4000)
    lives = lives[lives > 4]
    found = posterior(np.minimum(lives, 7), lives < 7, 4)
    assert found[::2] == pytest.approx((np.log(5), 0.25), abs=0.02)


def test_twenty_removals_mend_a_model_that_is_three_times_out():
    """The fleet is watched until its twentieth removal. Its successors test the interval."""
    before, after = [], []
    for seed in range(60):
        random = np.random.default_rng(seed)
        capacity, pace = random.lognormal(np.log(3), SCATTER, 60), random.uniform(0.3, 1, 60)
        today = np.sort(capacity / pace)[19]
        found = posterior(np.minimum(capacity, pace * today), capacity / pace <= today)
        others = stats.norm(np.log(3), SCATTER)
        sigma = np.hypot(found.scale_sigma, found.scatter_sigma)
        after += [np.diff(others.cdf(stats.norm.interval(0.9, found.log_scale, sigma)))]
        before += [np.diff(others.cdf(stats.norm.interval(0.9, 0, CMAPSS.uncertainty.total())))]
    print(f"coverage {np.mean(before):.3f} before, {np.mean(after):.3f} after")
    assert np.mean(before) < 0.5
    assert 0.85 < np.mean(after) < 0.95


def test_prognostic_metrics_by_hand():
    remaining = np.array([[90.0, 50, 10]])
    forecasts = np.array([[[10, 40, 80], [30, 55, 70], [0, 25, 40]]])
    found = prognostics.score(np.array([100.0]), remaining, forecasts, alpha=0.2)
    assert found == ([0, 1, 1], [0, 1, 0], 0.5)
