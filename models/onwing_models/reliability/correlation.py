"""Correlations, written as named pairs."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import Field

from onwing_models.arrays import Floats
from onwing_models.reliability import ReliabilityError
from onwing_models.schema import Strict


class Correlation(Strict):
    between: tuple[str, str]
    value: float = Field(ge=-1, le=1)
    source: str = ""


def matrix(
    names: Sequence[str], pairs: Iterable[Correlation], *, may_be_singular: bool = False
) -> Floats:
    """The correlation matrix, in the order of `names`. Pairs not listed are uncorrelated."""
    result, given = np.eye(len(names)), set()
    for pair in pairs:
        if not set(pair.between) <= set(names) or len(set(pair.between)) < 2:
            raise ReliabilityError(f"a correlation must be between two of {', '.join(names):.200}.")
        if frozenset(pair.between) in given:
            raise ReliabilityError(
                f"the correlation of {' and '.join(pair.between)} is given twice."
            )
        given.add(frozenset(pair.between))
        i, j = map(names.index, pair.between)
        result[i, j] = result[j, i] = pair.value
    check_possible(result, may_be_singular=may_be_singular)
    return result


def check_possible(correlations: Floats, *, may_be_singular: bool = False) -> None:
    """Raises a `ReliabilityError` unless some variables could have these correlations."""
    if np.linalg.eigvalsh(correlations).min(initial=1.0) < (-1e-9 if may_be_singular else 1e-9):
        raise ReliabilityError(
            "the correlations contradict each other, or make two things one. Weaken the strongest."
        )
