"""Expected values are from Johannesson, Svensson and Samuelsson."""

import pytest

from onwing_models.reliability.vmea import Budget, BudgetTerm

SCATTER = {"within": 0.15, "between": 0.29, "geometry": 0.20, "load": 0.40}
UNCERTAINTY = {
    "statistical": 0.07,
    "curve": 0.05,
    "mean": 0.30,
    "axial": 0.20,
    "stress": 0.24,
    "usage": 0.30,
}


def table_i(plasticity=0.72):
    kinds = {"scatter": SCATTER, "uncertainty": UNCERTAINTY | {"plasticity": plasticity}}
    return Budget(
        budget=[
            {"name": n, "kind": k, "sigma": s}
            for k, terms in kinds.items()
            for n, s in terms.items()
        ]
    )


def test_table_i():
    totals = [table_i().total(kind) for kind in ("scatter", "uncertainty", None)]
    assert totals == pytest.approx([0.55, 0.90, 1.05], abs=0.01)
    assert table_i(0.20).total() == pytest.approx(0.79, abs=0.01)


def test_table_ii():
    intervals = [*table_i().interval(3700, 2), *table_i().interval(3700, 3)]
    assert intervals == pytest.approx([450, 30_000, 8.2, 160, 86_000, 23], rel=0.03)


@pytest.mark.parametrize(
    ("given", "sigma"),
    [
        ({"worst_case": 0.1, "sensitivity": -6}, -0.20),
        ({"sigma": 0.04, "sensitivity": 6}, 0.24),
        ({"extreme_lives": (1.77, 21)}, 0.72),
        ({"regression": {"residual_sigma": 0.15, "parameters": 4, "tests": 20}}, 0.07),
        ({"model_lives": [1, 2.718282, 7.389056]}, 1.0),
    ],
)
def test_the_estimators(given, sigma):
    assert BudgetTerm(name="x", kind="scatter", **given).effect == pytest.approx(sigma, abs=0.01)


@pytest.mark.parametrize(("rho", "sign", "total"), [(0, 1, 0.5), (1, 1, 0.7), (1, -1, 0.1)])
def test_covariances(rho, sign, total):
    terms = [
        {"name": "a", "kind": "scatter", "sigma": 0.3},
        {"name": "b", "kind": "scatter", "sigma": 0.4, "sensitivity": sign},
    ]
    assert Budget(
        budget=terms, correlations=[{"between": ("a", "b"), "value": rho}]
    ).total() == pytest.approx(total)
