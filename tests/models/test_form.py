import math

import numpy as np
import pytest
from scipy import stats

from onwing_models.reliability import ReliabilityError, form
from onwing_models.reliability.correlation import Correlation
from onwing_models.reliability.degradation import Factor
from onwing_models.reliability.nataf import Variables, normal_correlation


def deflection(load, length, modulus, width, thickness):
    return 4 * load * length**3 / (modulus * width * thickness**3)


def margin(**beam):
    return 0.0025 - deflection(**beam)


# In raw SI units, from 1e-3 to 1e11. The correlation is 0.5 in normal space.
STEEL = Variables(
    {
        "load": stats.gumbel_r(420, 40),
        "length": stats.norm(0.508, 0.005),
        "modulus": stats.lognorm(0.05, scale=math.exp(25.9)),
        "width": stats.uniform(0.0245, 0.0018),
        "thickness": stats.weibull_min(60, scale=0.032),
    },
    [Correlation(between=("length", "modulus"), value=0.5 * 0.05 / math.sqrt(math.expm1(0.05**2)))],
)
PAIR = Variables(
    {"r": stats.norm(10, 1), "s": stats.norm(4, 2)}, [Correlation(between=("r", "s"), value=0.3)]
)


def test_form_agrees_with_openturns():
    """OpenTURNS 1.28, by benchmarks/peer_values.py."""
    point = form.form(margin, STEEL)
    assert (point.beta, point.probability) == pytest.approx((2.758739, 0.00290124), rel=1e-5)
    assert list(point.values.values()) == pytest.approx(
        [610.911, 0.508301, 1.72986e11, 0.0251486, 0.0309015], rel=1e-4
    )


def test_the_two_sampling_methods_agree():
    plain = form.monte_carlo(margin, STEEL, 400_000)
    focused = form.importance_sampling(margin, STEEL, form.form(margin, STEEL), 20_000)
    assert focused.standard_error < plain.standard_error
    assert abs(plain.probability - focused.probability) < 3 * math.hypot(plain[1], focused[1])


@pytest.mark.parametrize("shift", [0, 6, -9])
def test_a_linear_limit_state_is_exact(shift):
    def limit_state(r, s):
        return r - s + shift

    exact = stats.norm.cdf(-(6 + shift) / math.sqrt(1 + 4 - 2 * 0.3 * 2))
    point = form.form(limit_state, PAIR)
    assert point.probability == pytest.approx(exact, rel=1e-6, abs=0)
    assert form.first_order(limit_state, PAIR).probability == pytest.approx(exact, rel=1e-6, abs=0)
    assert form.importance_sampling(limit_state, PAIR, point, 50_000)[0] == pytest.approx(
        exact, rel=0.04, abs=0
    )
    assert point.sensitivities["r"] < 0 < point.sensitivities["s"]


def test_the_cantilever_of_the_nasa_paper():
    """Its ranges are taken as two standard deviations each way."""
    assert deflection(115, 20.8, 25.5e6, 0.99, 1.27) == pytest.approx(0.080, abs=0.0005)
    spans = {
        "load": (80, 120),
        "length": (19, 21),
        "modulus": (24e6, 28e6),
        "width": (0.95, 1.05),
        "thickness": (1.2, 1.3),
    }
    beam = Variables({name: stats.norm((a + b) / 2, (b - a) / 4) for name, (a, b) in spans.items()})
    calls = []
    moments = form.first_order(lambda **x: calls.append(x) or deflection(**x), beam)
    assert (moments.mean, len(calls[0]["load"])) == (pytest.approx(0.063, abs=0.0005), 2 * 5 + 1)
    # "About a 95-percent probability" of less than 0.08 in.
    point = form.at_probability(deflection, beam, 0.95)
    assert point.limit_state == pytest.approx(0.08, abs=0.001)
    assert form.form(
        lambda **x: point.limit_state - deflection(**x), beam
    ).probability == pytest.approx(0.05, rel=1e-4)


def test_a_limit_state_that_takes_only_plain_numbers():
    point = form.form(lambda r, s: math.log(r) - math.log(s) if s > 0 else 9, PAIR)
    assert point.beta == pytest.approx(6 / math.sqrt(3.8), rel=1e-5)


@pytest.mark.parametrize(
    ("limit_state", "cause"),
    [
        (lambda r, s: 1.0, "no slope"),
        (lambda r, s: np.sqrt(-r), "not a number"),
        (lambda r, s: 1 + s**2, "never zero|not reached|no slope"),
    ],
)
def test_a_limit_state_with_no_design_point(limit_state, cause):
    with pytest.raises(ReliabilityError, match=cause):
        form.form(limit_state, PAIR)


def test_nataf_agrees_with_equation_13_of_wallace():
    life, margin_ksi = stats.lognorm(1.71), stats.norm(22.32, 12.76)
    delta = life.std() / life.mean()
    rho = normal_correlation(life, margin_ksi, 0.272)
    assert rho == pytest.approx(0.272 * delta / math.sqrt(math.log(1 + delta**2)), rel=1e-4)
    assert rho == pytest.approx(0.67, abs=0.005)
    with pytest.raises(ReliabilityError, match="only from"):
        normal_correlation(life, margin_ksi, 0.9)


def test_the_multifactor_model():
    """Table II of the NASA paper: halfway to 2750 F, a property keeps the root of a half."""
    temperature = Factor(reference=70, final=2750, exponent=0.5)
    assert temperature.at(np.array([70, 1410, 2750, 3000])) == pytest.approx([1, 0.5**0.5, 0, 0])


def scaling_in_place(r, s):
    r *= 0.9
    return math.fsum([r, -s])


@pytest.mark.parametrize(
    "limit_state", [lambda r, s: 0.9 * r - np.sum([s / 2, s / 2]), scaling_in_place]
)
def test_a_function_for_plain_numbers_is_not_misread_on_arrays(limit_state):
    expected = form.monte_carlo(lambda r, s: 0.9 * r - s, PAIR, 5000)
    assert form.monte_carlo(limit_state, PAIR, 5000) == expected
