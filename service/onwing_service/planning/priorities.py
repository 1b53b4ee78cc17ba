"""What gives way when a plan cannot have everything: cost, then the risk cap, then hard limits."""

from collections.abc import Mapping

import numpy as np

from onwing_ingest.errors import InputError
from onwing_models.arrays import Ints, Mask
from onwing_service.planning.removal_costs import RemovalCosts
from onwing_service.planning.request import PlanRequest
from onwing_service.planning.slots import Assignment, Budget, Shop, assign

# For each week over the cap, in part cost plus consequence: safety comes well before savings.
_EXCESS_PENALTY = 100.0


def choose(
    ahead: RemovalCosts, last: Ints, pinned: Mapping[int, int], shop: Shop, request: PlanRequest
) -> Assignment:
    """`last` is each engine's last week within its hard limits. Pins are always kept."""
    if not len(last):
        return Assignment(np.zeros(0, int), 0.0)
    late = np.maximum(np.arange(request.weeks + 1.0) - last[:, None], 0.0)
    excess = np.maximum(ahead.probability - request.risk_cap, 0.0)
    possible = np.ones(late.shape, bool)
    for row, week in pinned.items():
        possible[row] = np.arange(request.weeks + 1) == week
        late[row], excess[row] = 0.0, 0.0
    # If the cap cannot be met, every week spent over it is charged, so the riskiest go first.
    # Otherwise an engine that is surely past its limit would cost the same whenever it came off.
    penalty = _EXCESS_PENALTY * (request.part_cost + request.consequence) * excess.cumsum(axis=1)

    def best(allowed: Mask, budget: Budget | None = None) -> Assignment | None:
        within_cap = assign(ahead.cost, allowed & (excess == 0), shop, budget)
        return within_cap or assign(ahead.cost + penalty, allowed, shop, budget)

    late -= late[:, :1]  # An engine that is overdue can do no better than the first week.
    if found := best(possible & (late == 0)):
        return found
    # An engine past a hard limit may not fly, so the weeks that engines stand idle come first.
    # The rest only breaks ties, which are many and slow the solver: it sums to under a week.
    rest = (ahead.cost + penalty) / (2 * len(late) * (ahead.cost + penalty).max() or 1.0)
    if least := assign(late + rest, possible, shop):
        weeks_late = float(late[np.arange(len(late)), least.choices].sum())
        found = best(possible & (late <= weeks_late), Budget(late, weeks_late)) or least
        return found._replace(gap=max(found.gap, least.gap))
    raise InputError("no plan keeps the pinned visits. Free some of them.")
