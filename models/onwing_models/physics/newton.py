"""Newton's method on many small systems at once, which SciPy's root finders take one at a time."""

from collections.abc import Callable

import numpy as np

from onwing_models.arrays import Floats

_NUDGE, _TOLERANCE, _LONGEST_STEP, _MOST_STEPS = 1e-6, 1e-9, 0.2, 60


def solve(errors: Callable[[Floats, Floats], Floats], guess: Floats, given: Floats) -> Floats:
    """Finds roots by Newton's method, with finite differences and a limit on each step.

    Args:
        errors: Takes the unknowns and `given`, and returns an error for each unknown. Unknowns and
            errors should be of order 1.
        guess: A row for each unknown, and a column for each system.
        given: The systems' fixed values, a column for each.

    Returns:
        The roots, shaped as `guess`. A system with no root near its guess gives NaN.
    """
    roots = np.full_like(guess, np.nan)
    unsolved, unknowns = np.arange(guess.shape[1]), guess
    for _ in range(_MOST_STEPS):
        error = errors(unknowns, given)
        worst = np.abs(error).max(axis=0)
        solved, going = worst <= _TOLERANCE, worst > _TOLERANCE  # NaN is neither.
        roots[:, unsolved[solved]] = unknowns[:, solved]
        if not going.any():
            break
        unsolved = unsolved[going]
        unknowns, given, error = (each[:, going] for each in (unknowns, given, error))
        nudges = _NUDGE * np.eye(len(unknowns))[..., None]
        slopes = np.array([errors(unknowns + nudge, given) - error for nudge in nudges]) / _NUDGE
        step = np.linalg.solve(slopes.T, -error.T[..., None])[..., 0].T
        unknowns = unknowns + step / np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP, 1.0)
    return roots
