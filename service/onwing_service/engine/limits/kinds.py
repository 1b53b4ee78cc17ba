"""Every kind of limit, by its name in a status."""

from collections.abc import Iterable
from typing import Any

from onwing_service.engine.limits.blade_life import BladeLife
from onwing_service.engine.limits.deadlines import Deadlines
from onwing_service.engine.limits.egt_margin import EgtMargin
from onwing_service.engine.limits.interface import LimitKind
from onwing_service.engine.limits.learnt_wear import LearntWear
from onwing_service.engine.limits.parts import LifeLimitedParts
from onwing_service.engine.status import Limit

_KINDS: tuple[type[LimitKind[Any]], ...] = (
    BladeLife,
    EgtMargin,
    LearntWear,
    LifeLimitedParts,
    Deadlines,
)
KINDS = {each.kind: each for each in _KINDS}


def leading(limits: Iterable[Limit]) -> list[Limit]:
    """Those that verdicts and metrics speak of, kind by kind."""
    of_kind: dict[str, list[Limit]] = {name: [] for name in KINDS}
    for limit in limits:
        of_kind[limit.kind].append(limit)
    return [limit for name, own in of_kind.items() for limit in KINDS[name].leading(own)]
