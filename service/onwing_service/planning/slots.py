"""Assigns engines to shop slots, by integer programming."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from onwing_models.arrays import Floats, Ints, Mask
from onwing_service.planning.programme import Programme, solve


class Shop(NamedTuple):
    """Weeks count from 0."""

    slots_per_week: int
    spares: int | None
    turnaround_weeks: int
    closed_weeks: Sequence[int] = ()
    held_weeks: Sequence[int] = ()
    """For each engine that is in the shop already, how long it keeps a spare."""
    apart_weeks: int = 0
    sisters: Sequence[Sequence[int]] = ()
    """The engines of each aircraft."""

    def slots(self, weeks: int) -> Floats:
        return np.where(np.isin(np.arange(weeks), self.closed_weeks), 0.0, self.slots_per_week)

    def free_spares(self, weeks: int) -> Floats:
        held = (np.arange(weeks)[:, None] < np.array(self.held_weeks)).sum(axis=1)
        free: Floats = np.maximum((np.inf if self.spares is None else self.spares) - held, 0.0)
        return free

    def occupancy(self, weeks: int) -> Floats:
        """Turns each week's visits into the engines that are away in each."""
        return _windows(weeks, self.turnaround_weeks)


class Assignment(NamedTuple):
    choices: Ints
    """For each engine, its week from 0; or the number of weeks, if it stays on wing."""
    gap: float
    """How far its cost may be above the best possible, as a share."""


class Budget(NamedTuple):
    """What each choice uses of something, and how much there is."""

    uses: Floats
    total: float


def assign(
    cost: Floats, allowed: Mask, shop: Shop, budget: Budget | None = None
) -> Assignment | None:
    """`cost` has a row for each engine, and a column for each week and then for none.

    None if the allowed choices cannot all be had.
    """
    engines, weeks = len(cost), cost.shape[1] - 1
    uses = budget.uses if budget else np.zeros_like(cost)
    # A visit that is no better than staying on wing only takes up a slot.
    pointless = allowed[:, -1:] & (cost >= cost[:, -1:]) & (uses >= uses[:, -1:])
    is_open = np.append((shop.slots(weeks) > 0) & (shop.free_spares(weeks) > 0), True)
    useful = allowed & is_open & ~(pointless & (np.arange(weeks + 1) < weeks))
    if not useful.any(axis=1).all():
        return None
    engine, choice = np.nonzero(useful)
    ones, columns = np.ones(len(engine)), np.arange(len(engine))
    visits = sparse.csc_array((ones, (choice, columns)), shape=(weeks + 1, len(engine)))[:weeks]
    apart = _apart(engine, choice, shop, engines, weeks)
    spent = sparse.csc_array(uses[engine, choice][None, :])
    found = solve(
        Programme(
            owner=engine,
            cost=cost[engine, choice],
            visits=visits,
            slots=shop.slots(weeks),
            occupancy=shop.occupancy(weeks),
            spares=shop.free_spares(weeks),
            rules=sparse.csc_array(sparse.vstack([apart, spent])),
            rule_limits=np.append(np.ones(apart.shape[0]), budget.total if budget else 0.0),
        )
    )
    return found and Assignment(choice[found.chosen], found.gap)


def _windows(weeks: int, length: int) -> Floats:
    return np.tri(weeks) - np.tri(weeks, k=-length)


def _apart(engine: Ints, choice: Ints, shop: Shop, engines: int, weeks: int) -> sparse.csc_array:
    """A row for each aircraft and run of `apart_weeks`, in which one engine at most comes off."""
    aircraft = np.full(engines, -1)
    for number, sisters in enumerate(shop.sisters if shop.apart_weeks else ()):
        aircraft[list(sisters)] = number
    (columns,) = np.nonzero((aircraft[engine] >= 0) & (choice < weeks))
    last_week = choice[columns, None] + np.arange(shop.apart_weeks)
    column, lag = np.nonzero(last_week < weeks)
    rows = aircraft[engine[columns[column]]] * weeks + last_week[column, lag]
    shape = (aircraft.max() + 1) * weeks, len(engine)
    return sparse.csc_array((np.ones(len(rows)), (rows, columns[column])), shape=shape)
