"""Solves the plan's integer programme with HiGHS.

A small one goes to the solver whole. A large one has far more choices than matter, so its linear
relaxation is solved by column generation, which gives a bound and says which choices are worth
keeping.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from onwing_ingest.errors import InputError
from onwing_models.arrays import Floats, Ints, Mask

_TIME_LIMIT_S = 60.0
_EXACT_GAP, _GOOD_GAP = 1e-6, 2e-3
_WHOLE_UP_TO = 60_000
"""Choices, and their entries in rules."""
_LARGEST_COST, _COST_OF_NO_CHOICE = 1e4, 1e7
_FIRST_STRIDE, _ADDED_EACH_ROUND, _KEPT = 17, 4, 12
_MOST_ROUNDS = 60
_INFEASIBLE = 2


class Programme(NamedTuple):
    """Each column is a choice, and each engine must take one of its own."""

    owner: Ints
    """The engine of each choice, in rising order."""
    cost: Floats
    visits: sparse.csc_array
    """1 where a choice begins a visit in a week."""
    slots: Floats
    occupancy: Floats
    spares: Floats
    rules: sparse.csc_array
    """Further sums of choices, few of which ever reach their limits."""
    rule_limits: Floats


class Solution(NamedTuple):
    chosen: Ints
    gap: float


class _Relaxed(NamedTuple):
    bound: float
    reduced_cost: Floats
    is_used: Mask
    is_feasible: bool


def solve(programme: Programme) -> Solution | None:
    """None if there is no solution."""
    programme = programme._replace(
        cost=programme.cost / (programme.cost.max() or 1.0) * _LARGEST_COST
    )
    if len(programme.cost) + programme.rules.nnz <= _WHOLE_UP_TO:
        return _integral(programme, np.ones(len(programme.cost), bool), _EXACT_GAP)
    # Rules make the relaxation fractional, and the last tenth of a per cent slow to prove.
    tolerance = _GOOD_GAP if programme.rules.nnz else _EXACT_GAP
    relaxed = _relax(programme, tolerance / 10)
    if not relaxed.is_feasible:
        return None
    rank, kept = _rank(programme.owner, relaxed.reduced_cost), _KEPT
    while True:
        columns = relaxed.is_used | (rank < kept)
        found = _integral(programme, columns, tolerance)
        if columns.all():
            return found
        if found:
            cost = float(programme.cost[found.chosen].sum())
            gap = max(cost - relaxed.bound, 0.0) / (cost or 1.0)
            if gap <= 4 * tolerance or kept > _KEPT:
                return found._replace(gap=gap)
        kept *= 4


def _constraints(
    programme: Programme, columns: Mask, rules: Mask
) -> tuple[sparse.csr_array, Floats, sparse.csr_array, Floats]:
    """Equalities, then upper limits. A variable for each week's visits keeps them sparse."""
    owner, weeks = programme.owner[columns], len(programme.slots)
    engines, limited = programme.owner[-1] + 1, np.isfinite(programme.spares)
    once = sparse.csr_array(
        (np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=(engines, len(owner))
    )
    equal = [[once, None], [programme.visits[:, columns], -sparse.eye_array(weeks)]]
    below = [
        [None, sparse.csr_array(programme.occupancy[limited])],
        [programme.rules[:, columns].tocsr()[rules], None],
    ]
    return (
        sparse.block_array(equal, format="csr"),
        np.append(np.ones(engines), np.zeros(weeks)),
        sparse.block_array(below, format="csr"),
        np.append(programme.spares[limited], programme.rule_limits[rules]),
    )


def _integral(programme: Programme, columns: Mask, gap: float) -> Solution | None:
    count = np.count_nonzero(columns)
    rules = programme.rules @ columns > programme.rule_limits
    equal, totals, below, limits = _constraints(programme, columns, rules)
    result = milp(
        np.append(programme.cost[columns], np.zeros(len(programme.slots))),
        constraints=LinearConstraint(
            sparse.vstack([equal, below]),
            np.append(totals, np.zeros(len(limits))),
            np.append(totals, limits),
        ),
        integrality=1,
        bounds=Bounds(0, np.append(np.ones(count), programme.slots)),
        # Presolve takes many times longer than it saves on this nearly integral problem.
        options={"time_limit": _TIME_LIMIT_S, "mip_rel_gap": gap, "presolve": False},
    )
    if result.status == _INFEASIBLE:
        return None
    if result.x is None:
        raise InputError("no plan was found in a minute. Plan fewer weeks.")
    return Solution(np.flatnonzero(columns)[result.x[:count] > 0.5], float(result.mip_gap))


def _relax(programme: Programme, tolerance: float) -> _Relaxed:
    """Adds the choices that would lower the cost, and the rules that are broken, until none are."""
    owner = programme.owner
    columns = _rank(owner, programme.cost) < _ADDED_EACH_ROUND
    columns[::_FIRST_STRIDE] = True
    columns |= np.diff(owner, append=-1) != 0  # Each engine's last, which may be to stay on wing
    rules = np.zeros(len(programme.rule_limits), bool)
    before = np.inf
    for _ in range(_MOST_ROUNDS):
        shares, reduced, value, unplaced = _linear(programme, columns, rules)
        # Lagrange's bound: no engine can gain more than its best reduced cost.
        gains = np.minimum.reduceat(reduced, np.flatnonzero(np.diff(owner, prepend=-1)))
        bound = value + float(np.minimum(gains, 0).sum())
        broken = ~rules & (programme.rules @ shares > programme.rule_limits + 1e-6)
        better = ~columns & (reduced < -1e-7)
        is_close = not unplaced and value - bound <= tolerance * value
        if bound > _LARGEST_COST * len(gains) or (not better.any() and unplaced):
            return _Relaxed(bound, reduced, shares > 1e-9, False)
        # Rules that can be kept at no cost are left to the integer programme.
        has_stalled = abs(value - before) <= _EXACT_GAP * value
        if (has_stalled or not broken.any()) and (is_close or not better.any()):
            break
        rules, before = rules | broken, value
        columns |= better & (_rank(owner, np.where(better, reduced, np.inf)) < _ADDED_EACH_ROUND)
    return _Relaxed(bound, reduced, shares > 1e-9, True)


def _linear(programme: Programme, columns: Mask, rules: Mask) -> tuple[Floats, Floats, float, bool]:
    """Every choice's share and reduced cost; the least cost; and whether an engine has no place."""
    equal, totals, below, limits = _constraints(programme, columns, rules)
    count, weeks = np.count_nonzero(columns), len(programme.slots)
    engines = len(totals) - weeks
    upper = np.concatenate([np.full(count, np.inf), programme.slots, np.full(engines, np.inf)])
    result = linprog(
        np.concatenate(
            [programme.cost[columns], np.zeros(weeks), np.full(engines, _COST_OF_NO_CHOICE)]
        ),
        A_ub=sparse.hstack([below, sparse.csr_array((len(limits), engines))]),
        b_ub=limits,
        A_eq=sparse.hstack([equal, sparse.eye_array(len(totals), engines)]),
        b_eq=totals,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs-ipm",
        options={"presolve": False},
    )
    if result.x is None:
        raise InputError(f"no plan was found ({result.message}). Plan fewer weeks.")
    prices, of_rules = result.eqlin.marginals, np.zeros(len(rules))
    of_rules[rules] = result.ineqlin.marginals[len(limits) - np.count_nonzero(rules) :]
    paid = prices[programme.owner] + prices[engines:] @ programme.visits
    shares = np.zeros(len(columns))
    shares[columns] = result.x[:count]
    unplaced = bool(result.x[count + weeks :].sum() > 1e-6)
    return shares, programme.cost - paid - of_rules @ programme.rules, result.fun, unplaced


def _rank(owner: Ints, values: Floats) -> Ints:
    """Of each choice among its engine's, from 0 for the least."""
    rank = np.empty(len(owner), int)
    rank[np.lexsort((values, owner))] = np.arange(len(owner)) - np.searchsorted(owner, owner)
    return rank
