"""The thesis's check on a surface: does a small neural network do better on the same runs?"""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from onwing_models.engine_types.surface import LINKS
from onwing_models.numerics.polynomial import design_matrix
from onwing_models.training.regression import Regression

FOLDS = 10
NEURONS = 6
"""What Abbas (2010) found best for the climb."""


class Comparison(NamedTuple):
    """Both hold predictions for runs that were held out, in the same folds."""

    surface: Regression
    network: Regression


def compare(fit: Regression) -> Comparison | None:
    """Compares a fit with a small neural network, by k-fold cross-validation.

    Args:
        fit: The surface. Both models are fitted to its runs, on its link's scale.

    Returns:
        Both models' predictions for held-out runs, or None if scikit-learn is not installed.
    """
    try:
        from sklearn.model_selection import KFold
        from sklearn.neural_network import MLPRegressor
    except ImportError:
        return None
    coded, linked = fit.runs.coded, LINKS[fit.link][0](fit.runs.response)
    design = design_matrix(fit.runs.factors, coded, fit.terms)
    by_surface, by_network = np.empty(len(linked)), np.empty(len(linked))
    for train, test in KFold(min(FOLDS, len(linked)), shuffle=True, random_state=0).split(coded):
        by_surface[test] = design[test] @ np.linalg.lstsq(design[train], linked[train])[0]
        mean, spread = linked[train].mean(), linked[train].std() or 1.0
        network = MLPRegressor(
            hidden_layer_sizes=(NEURONS,), activation="tanh", solver="lbfgs",
            alpha=1e-2, max_iter=500, random_state=0,
        )  # fmt: skip
        with warnings.catch_warnings(action="ignore"):  # Stopping at max_iter is intended.
            network.fit(coded[train], (linked[train] - mean) / spread)
        by_network[test] = mean + spread * network.predict(coded[test])
    return Comparison(replace(fit, loo_linked=by_surface), replace(fit, loo_linked=by_network))
