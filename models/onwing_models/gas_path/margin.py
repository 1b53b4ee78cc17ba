"""Hot-day EGT margin: from a rating, or as the maker's own margins show it to be worked out."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K, ram_ratio
from onwing_models.engine_types.baseline import EGT, Baseline, GasPath, Projection, Readings
from onwing_models.gas_path.epr import rated_power_pct
from onwing_models.snapshot import Snapshot

Basis = Literal["rating", "maker", "reported", "expected"]

RATING_SIGMA_C = 15.0
"""Three models of CFM56 were 6, 6 and 26 °C from their maker's margins, on average."""

# Assumed: how far a maker's slopes lie from the fleet's, and its margins from a smooth function.
_SLOPE_SIGMAS = np.array([0.08, 1.0, 0.05, 0.03, 0.02, 0.7, 0.7, 0.1])
_MISFIT_PCT, _WILD_SIGMAS = 0.12, 2.5
_LIMIT_OVER_HOTTEST = 1.04


class HotDay(NamedTuple):
    """Turns takeoff EGT above the baseline into margin."""

    limit_k: float
    new_k: float
    sigma_c: float
    """The error that all the type's engines share."""
    basis: Basis

    def margin_c(self, excess_pct: Floats | float) -> Floats:
        margin: Floats = self.limit_k - self.new_k * np.exp(np.divide(excess_pct, 100))
        return margin

    def excess_pct(self, margin_c: float) -> float:
        return 100 * math.log((self.limit_k - margin_c) / self.new_k)


REPORTED = HotDay(1_223.0, 1_223.0, 0.0, "reported")
"""For a vendor's margins, which come out as they went in whatever the redline."""


def hot_day(gas_path: GasPath) -> HotDay | None:
    """A full-power takeoff on the flat-rating day.

    None without a fitted baseline, and either the maker's margins or a rating with a redline.
    """
    rating, baseline = gas_path.rating, gas_path.baselines["takeoff"]
    if learnt := gas_path.projection:
        limit_k, new_k = learnt.limit_c + ZERO_CELSIUS_K, learnt.new_egt_c + ZERO_CELSIUS_K
        return HotDay(limit_k, new_k, learnt.sigma_c, "maker")
    rated_pct = rated_power_pct(gas_path)
    if not (rated_pct and rating.redline_egt_c and baseline.is_fitted[EGT]):
        return None
    # The flat rating is of the outside air. The inlet is warmer, by the aircraft's speed.
    inlet_k = (rating.flat_rating_c + ZERO_CELSIUS_K) * float(ram_ratio(np.array(baseline.mach)))
    new_k = baseline.egt_k(rated_pct, inlet_k)
    return HotDay(rating.redline_egt_c + ZERO_CELSIUS_K, new_k, RATING_SIGMA_C, "rating")


def projected_pct(learnt: Projection, baseline: Baseline, takeoffs: Sequence[Snapshot]) -> Floats:
    """Each takeoff's EGT above the baseline, in %, corrected as the maker corrects it."""
    terms, excess_pct = _terms(baseline, takeoffs, learnt.usual_n1_modifier)
    corrected_pct: Floats = excess_pct + (terms * learnt.slopes).sum(axis=1)
    return corrected_pct


def fit_projection(
    baseline: Baseline,
    takeoffs: Sequence[Snapshot],
    margins_c: Floats,
    redline_c: float | None,
) -> Projection | None:
    """A robust ridge regression, so that a few margins set the level, and more the slopes too.

    Args:
        baseline: Of takeoff, fitted to the fleet.
        takeoffs: All of the fleet's.
        margins_c: The maker's for each, or NaN.
        redline_c: If it is known.

    Returns:
        None if no takeoff has both an EGT and the maker's margin.
    """
    modifiers = np.array(list(map(_n1_modifier, takeoffs)))
    usual = float(np.nanmedian(modifiers)) if np.isfinite(modifiers).any() else 0.0
    terms, excess_pct = _terms(baseline, takeoffs, usual)
    if not (is_known := np.isfinite(margins_c + excess_pct)).any():
        return None
    egt_c = np.array([each.egt_c for each in takeoffs], dtype=float)
    hottest_k = np.quantile((egt_c + margins_c)[is_known], 0.95) + ZERO_CELSIUS_K
    limit_k = redline_c + ZERO_CELSIUS_K if redline_c else _LIMIT_OVER_HOTTEST * hottest_k
    design = np.column_stack([np.ones(len(terms)), terms])
    x = design[is_known]
    y = (100 * np.log((limit_k - margins_c) / baseline.levels[EGT]) - excess_pct)[is_known]
    misfit_pct, off_pct = _MISFIT_PCT, y - np.median(y)
    for _ in range(10):
        weights = 1 / (misfit_pct**2 + (off_pct / _WILD_SIGMAS) ** 2)
        covariance = np.linalg.inv(x.T * weights @ x + np.diag([0.0, *_SLOPE_SIGMAS**-2]))
        fitted = covariance @ (x.T * weights @ y)
        off_pct = y - x @ fitted
        misfit_pct = max(1.4826 * float(np.median(np.abs(off_pct))), _MISFIT_PCT)
    unsure_pct2 = float(np.median(np.vecdot(design @ covariance, design)))
    return Projection(
        limit_c=round(limit_k - ZERO_CELSIUS_K, 2),
        new_egt_c=round(baseline.levels[EGT] * math.exp(fitted[0] / 100) - ZERO_CELSIUS_K, 2),
        slopes=fitted[1:].round(4).tolist(),
        usual_n1_modifier=usual,
        sigma_c=round(limit_k * math.sqrt(misfit_pct**2 + unsure_pct2) / 100, 1),
        takeoffs=len(y),
    )


def _terms(
    baseline: Baseline, takeoffs: Sequence[Snapshot], usual_modifier: float
) -> tuple[Floats, Floats]:
    terms, excess_pct = baseline.deviations(Readings.of(takeoffs))
    trims = np.nan_to_num(np.array(list(map(_n1_modifier, takeoffs))) - usual_modifier)
    return np.column_stack([terms, trims]), excess_pct[:, EGT]


def _n1_modifier(snapshot: Snapshot) -> float:
    """The trim, from 0 to 7, by which a strong engine's fan runs slower than its gauge shows."""
    sent = (v for name, v in snapshot.others.items() if "modifier" in name and 0 <= v <= 7)
    return next(sent, math.nan)
