"""Reports of fits to life data."""

from typing import Any

from onwing_models.reliability.goodness import Goodness
from onwing_models.reliability.likelihood import LifeFit
from onwing_models.reliability.lives import Lives

FEW_FAILURES = 10
"""Below this, Wald bounds are too narrow."""


def estimates_of(fitted: LifeFit, confidence: float) -> dict[str, tuple[float, float, float]]:
    """Each parameter and B-life, with its low and high bounds."""
    b_lives = {f"b{pct}": fitted.life(pct / 100, confidence=confidence) for pct in (1, 10, 50)}
    return fitted.parameters(confidence) | b_lives


def summary_of(lives: Lives, fitted: LifeFit, confidence: float) -> dict[str, Any]:
    figures = estimates_of(fitted, confidence)
    return {
        "distribution": fitted.distribution,
        "units": int(lives.count.sum()),
        "failures": lives.failures,
        **{name: values[0] for name, values in figures.items()},
        "confidence": confidence,
        "bounds": {name: values[1:] for name, values in figures.items()},
        "log_likelihood": fitted.log_likelihood,
    }


def ranking_of(results: list[Goodness]) -> list[dict[str, Any]]:
    return [
        {
            "distribution": fitted.distribution,
            "anderson_darling": a,
            "kolmogorov_smirnov": k,
            "aic": fitted.aic,
        }
        for fitted, a, k in results
    ]
