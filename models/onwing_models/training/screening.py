"""Finds the factors that matter, by Eq. 5.4.1 and Figure 5.8 of Abbas (2010)."""

from typing import NamedTuple

import numpy as np

from onwing_models.numerics.polynomial import design_matrix
from onwing_models.training import TrainingError
from onwing_models.training.regression import terms_of
from onwing_models.training.runs import Runs


class Effect(NamedTuple):
    factor: str
    main: float
    quadratic: float | None
    """None if the design cannot measure it."""
    kept: bool


def screen(runs: Runs, threshold: float) -> list[Effect]:
    """Finds the factors that matter (Abbas, 2010, Eq. 5.4.1 and Figure 5.8).

    A factor stays if its main effect or its quadratic one reaches the threshold. The second test
    saves a factor whose response is high at both ends of its range.

    Args:
        runs: The experiment, with its factors coded -1 to 1.
        threshold: The least size of coded coefficient that counts, in the response's unit.

    Returns:
        Each factor's effects in that unit, and whether it is kept.
    """
    for terms in (terms_of("squares", runs.factors), terms_of("linear", runs.factors)):
        design = design_matrix(runs.factors, runs.coded, terms)
        coefficients, _, rank, _ = np.linalg.lstsq(design, runs.response, rcond=1e-9)
        if rank == len(terms):
            fitted = dict(zip(terms, coefficients.tolist(), strict=True))
            sizes = ((name, fitted[name], fitted.get(f"{name}*{name}")) for name in runs.factors)
            return [Effect(n, a, b, max(abs(a), abs(b or 0.0)) >= threshold) for n, a, b in sizes]
    raise TrainingError(
        "the design is rank-deficient: its runs cannot tell the factors apart. Add runs that can."
    )
