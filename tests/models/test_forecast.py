import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flying import CMAPSS
from onwing_models import QUANTILES
from onwing_models.blades.capacity import Capacity
from onwing_models.blades.forecast import forecast
from onwing_models.gas_path.health import Health


def ahead(damage, capacity, rate=0.01, growth=0.0, rate_sigma=0.0, horizon=20):
    return forecast(
        damage,
        capacity,
        lambda n: rate * np.exp(growth * n),
        rate_sigma=rate_sigma,
        horizon_cycles=horizon,
    )


def test_steady_usage_is_the_lognormal():
    life = stats.lognorm(0.5, scale=100)
    result = ahead(0.3, Capacity(0.5))
    assert result.remaining_cycles == pytest.approx(life.ppf(QUANTILES) - 30)
    assert (result.probability_now, result.probability_at_horizon) == pytest.approx(
        life.cdf([30, 50])
    )


def test_deterioration_matches_its_integral():
    margins = stats.lognorm(0.5).ppf(QUANTILES) - 0.3
    exact = np.log1p(0.02 * margins / 0.01) / 0.02
    assert ahead(0.3, Capacity(0.5), growth=0.02).remaining_cycles == pytest.approx(exact, rel=1e-3)


def test_uncertain_usage_matches_monte_carlo():
    random = np.random.default_rng(0)
    left = (random.lognormal(0, 0.5, 10**6) - 0.2) / random.lognormal(np.log(0.01), 0.3, 10**6)
    result = ahead(0.2, Capacity(0.5), rate_sigma=0.3)
    assert result.remaining_cycles == pytest.approx(np.quantile(left, QUANTILES), rel=0.01)
    assert result.probability_at_horizon == pytest.approx((left < 20).mean(), rel=0.02)


def test_an_inspection_truncates_the_distribution():
    log_capacity = stats.truncnorm(np.log(0.8) / 0.5, np.inf, scale=0.5)
    result = ahead(0.9, Capacity(0.5, proven=0.8))
    assert result.probability_now == pytest.approx(log_capacity.cdf(np.log(0.9)))
    assert result.remaining_cycles[1] == pytest.approx((np.exp(log_capacity.median()) - 0.9) / 0.01)


def test_a_measurement_matches_bayes_on_a_grid():
    grid = np.linspace(-4, 4, 8001)
    weights = stats.norm.pdf(grid, 0, 0.5) * stats.norm.pdf(np.log(0.6), np.log(0.4) - grid, 0.1)
    posterior = Capacity(0.5).given_measurement(computed=0.4, measured=0.6, sigma=0.1)
    mean = np.average(grid, weights=weights)
    assert posterior.log_median == pytest.approx(mean)
    assert posterior.sigma**2 == pytest.approx(np.average((grid - mean) ** 2, weights=weights))


def test_tiny_probabilities_keep_their_accuracy():
    expected = stats.norm.cdf(np.log(0.01) / 0.5)
    assert ahead(0.01, Capacity(0.5)).probability_now == pytest.approx(expected, rel=1e-9, abs=0)


@given(st.floats(0, 1e6), st.floats(0.01, 3), st.floats(0, 1), st.floats(0, 1e3), st.floats(0, 1))
def test_forecasts_are_ordered_and_finite(damage, sigma, proven_share, rate, rate_sigma):
    result = ahead(damage, Capacity(sigma, proven=damage * proven_share), rate, 0.0, rate_sigma)
    p05, p50, p95 = result.remaining_cycles
    assert 0 <= p05 <= p50 <= p95 < np.inf
    assert 0 <= result.probability_now <= result.probability_at_horizon <= 1


def test_health_follows_its_own_trend_through_a_wash():
    health = Health()
    for cycles in range(0, 120, 10):
        if cycles == 60:
            health.read({"hpc": 1.2}, cycles, cycles - 1)
            health.wash(CMAPSS.ageing, cycles)
        health.read({"hpc": 0.02 * cycles - 0.6 * (cycles >= 60)}, cycles, cycles)
    hpc = health.projected(CMAPSS.ageing, 110, np.array([0.0, 100, 10_000]))[:, 2]
    assert hpc == pytest.approx([1.6, 3.6, 8], abs=0.01)
