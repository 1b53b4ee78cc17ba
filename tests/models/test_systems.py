"""Correlated events, against Monte Carlo and against an exact integral."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from onwing_models.reliability.fault_tree import FaultTree
from onwing_models.reliability.multinormal import any_of

# Figure 14 of NASA/TP-1999-209878; and two of three, in which every event is repeated.
FIGURE_14 = {"top": {"any_of": ["both", "g3", "g4"]}, "both": {"all_of": ["g1", "g2"]}}
VOTE = {"top": {"any_of": ["12", "13", "23"]}} | {
    p: {"all_of": [f"g{n}" for n in p]} for p in ("12", "13", "23")
}


def tree(gates, chances, correlation):
    events = {f"g{n}": chance for n, chance in enumerate(chances, 1)}
    pairs = [
        {"between": (f"g{i + 1}", f"g{j + 1}"), "value": correlation[i, j]}
        for i, j in zip(*np.triu_indices(len(chances), 1), strict=True)
    ]
    return FaultTree(top="top", gates=gates, events=events, correlations=pairs)


def test_against_monte_carlo():
    chances = np.array([0.1, 0.05, 0.01, 0.02])
    correlation = np.array(
        [[1, 0.7, -0.3, 0.2], [0.7, 1, 0, 0.4], [-0.3, 0, 1, 0.5], [0.2, 0.4, 0.5, 1]]
    )
    scores = np.random.default_rng(14).multivariate_normal(np.zeros(4), correlation, 2_000_000)
    a, b, c, d = (scores < stats.norm.ppf(chances)).T
    for found, sampled in [
        (tree(FIGURE_14, chances, correlation).probability(), a & b | c | d),
        (tree(VOTE, chances, correlation).probability(), a & b | a & c | b & c),
        (any_of(chances[None], correlation)[0], a | b | c | d),
    ]:
        assert found == pytest.approx(sampled.mean(), abs=3 * stats.sem(sampled))


@pytest.mark.parametrize("rho", [0, 0.3, 0.67, 0.95])
def test_relative_accuracy_at_one_in_a_billion(rho):
    """Equally correlated events are independent, given their common factor."""
    chances, common = np.array([2e-5, 3e-5, 1e-9, 5e-10]), np.linspace(-12, 12, 24_001)
    a, b, c, d = stats.norm.cdf(
        (stats.norm.ppf(chances)[:, None] - rho**0.5 * common) / (1 - rho) ** 0.5
    )
    correlation = np.full((4, 4), rho) + (1 - rho) * np.eye(4)
    for compute, given in [
        (
            tree(FIGURE_14, chances, correlation).probability,
            a * b + (1 - a * b) * (c + (1 - c) * d),
        ),
        (tree({"top": {"all_of": ["g3", "g4"]}}, chances, correlation).probability, c * d),
        (lambda: any_of(chances[None, 2:], correlation[2:, 2:], 128)[0], c + (1 - c) * d),
    ]:
        exact = np.trapezoid(given * stats.norm.pdf(common), common)
        assert compute() == pytest.approx(exact, rel=0.002, abs=0)
        assert compute() == compute()


def test_certain_and_impossible_events():
    assert tree(FIGURE_14, [1, 0.25, 0, 0], np.eye(4)).probability() == pytest.approx(0.25)
    assert any_of(np.array([[0.0, 0.0], [1.0, 0.5]]), np.eye(2)).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("gates", "rho", "cause"),
    [
        ({"top": {"any_of": ["g9"]}}, 0, "'g9' must be"),
        ({"top": {"any_of": ["x"]}, "x": {"all_of": ["top"]}}, 0, "feed themselves"),
        (VOTE, -0.9, "contradict"),
    ],
)
def test_a_tree_that_cannot_be(gates, rho, cause):
    with pytest.raises(ValidationError, match=cause):
        tree(gates, [0.1] * 3, np.full((3, 3), rho))


@pytest.mark.parametrize(
    ("count", "chance", "rho"), [(4, 1e-5, 0.5), (8, 1e-2, 0.2), (10, 1e-3, 0.4)]
)
def test_many_rare_events_together(count, chance, rho):
    common = np.linspace(-12, 12, 24_001)
    each = stats.norm.cdf((stats.norm.ppf(chance) - rho**0.5 * common) / (1 - rho) ** 0.5)
    gate = {"top": {"all_of": [f"g{n + 1}" for n in range(count)]}}
    found = tree(gate, [chance] * count, np.full((count, count), rho)).probability()
    assert found == pytest.approx(
        np.trapezoid(each**count * stats.norm.pdf(common), common), rel=0.005, abs=0
    )
