"""Assigns engines to shop slots, by integer programming."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from onwing_models.arrays import Floats, Ints, Mask

_TIME_LIMIT_S = 60.0


class Shop(NamedTuple):
    slots_per_week: int
    spares: int | None
    turnaround_weeks: int


class Assignment(NamedTuple):
    choices: Ints
    """For each engine, its week from 0; or the number of weeks, if it stays on wing."""
    gap: float
    """How far its cost may be above the best possible, as a share."""


def assign(cost: Floats, allowed: Mask, shop: Shop) -> Assignment | None:
    """`cost` has a row for each engine, and a column for each week and then for none.

    None if the allowed choices cannot all be had.
    """
    if not allowed.any(axis=1).all():
        return None
    engines, weeks = len(cost), cost.shape[1] - 1
    # A visit that costs no less than staying on wing only takes up a slot.
    pointless = allowed[:, -1:] & (cost >= cost[:, -1:]) & (np.arange(weeks + 1) < weeks)
    engine, choice = np.nonzero(allowed & ~pointless)
    ones, columns = np.ones(len(engine)), np.arange(len(engine))
    once = sparse.csr_array((ones, (engine, columns)), shape=(engines, len(engine)))
    visits = sparse.csr_array((ones, (choice, columns)), shape=(weeks + 1, len(engine)))[:weeks]

    # After the choices comes one variable for each week's visits, which keeps the matrix sparse.
    in_shop = np.tri(weeks) - np.tri(weeks, k=-shop.turnaround_weeks)
    matrix = sparse.block_array([[once, None], [visits, -sparse.eye_array(weeks)], [None, in_shop]])
    exact = np.append(np.ones(engines), np.zeros(weeks))
    spares = np.full(weeks, np.inf if shop.spares is None else shop.spares)
    result = milp(
        np.append(cost[engine, choice] / (cost.max() or 1.0) * 1e4, np.zeros(weeks)),
        constraints=LinearConstraint(
            matrix, np.append(exact, np.zeros(weeks)), np.append(exact, spares)
        ),
        integrality=1,
        bounds=Bounds(0, np.append(ones, np.full(weeks, shop.slots_per_week))),
        # Presolve takes many times longer than it saves on this nearly integral problem.
        options={"time_limit": _TIME_LIMIT_S, "mip_rel_gap": 1e-6, "presolve": False},
    )
    if result.x is None:
        return None
    return Assignment(choice[result.x[: len(engine)] > 0.5], float(result.mip_gap))
