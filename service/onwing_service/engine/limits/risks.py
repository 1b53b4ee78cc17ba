"""An engine's limits as a plan sees them: risks to weigh, and a hard limit to meet."""

from collections.abc import Collection
from datetime import date

import numpy as np

from onwing_models.arrays import Floats
from onwing_service.engine.limits.curves import Risk
from onwing_service.engine.limits.kinds import KINDS
from onwing_service.engine.status import Limit, Status


def binds(kind: str, flags: Collection[str]) -> bool:
    """Whether a limit of this kind may order a visit, on an engine with these flags."""
    return KINDS[kind].void_if not in flags


def binding(status: Status) -> list[Limit]:
    """The limits that may order a visit, soonest first."""
    return [limit for limit in status.limits if binds(limit.kind, status.flags)]


def leading(status: Status) -> Limit:
    """The first that binds, or else the first of all."""
    return (binding(status) or status.limits)[0]


def risks(status: Status) -> list[Risk]:
    """Its binding forecast limits: any blades, and then the rest, soonest first."""
    forecast = [(KINDS[x.kind], x) for x in binding(status) if not KINDS[x.kind].is_counted]
    forecast.sort(key=lambda each: each[0].is_judged_alone)
    return [kind.risk(status, limit) for kind, limit in forecast]


def any_by(each: list[Risk], cycles: Floats) -> Floats:
    """The probability of reaching any of them, taken as independent."""
    probability = np.zeros(np.shape(cycles))
    for risk in each:
        probability += (1 - probability) * risk.probability_by(cycles)
    return probability


def hard_limit(status: Status, *, cautious: bool = True) -> tuple[Limit, date] | None:
    """Its first counted limit, and the day. If `cautious`, doubts on a count go against it."""
    dated = [
        (limit, day)
        for limit in status.limits
        if KINDS[limit.kind].is_counted and (day := limit.earliest_date if cautious else limit.date)
    ]
    return min(dated, key=lambda each: each[1], default=None)
