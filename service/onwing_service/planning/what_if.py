"""What a change of flying, or of health, would do to an engine's life."""

import math
from collections.abc import Iterable

from pydantic import BaseModel, Field

from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.variation import Variation, lacks_power, least_changes, varied
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.outlook import Outlook, outlook, usage_of
from onwing_service.engine.status import Quantiles
from onwing_service.events import HealthIndices
from onwing_service.ledger.ledger import Ledger


class Change(HealthIndices, Variation):
    wash: bool = False


class Outcome(BaseModel):
    damage_per_cycle: float
    remaining_cycles: Quantiles[int]
    flags: list[str]

    @classmethod
    def of(cls, ahead: Outlook) -> "Outcome":
        remaining = Quantiles.of(map(int, ahead.forecast.remaining_cycles))
        return cls(
            damage_per_cycle=ahead.damage_per_cycle,
            remaining_cycles=remaining,
            flags=sorted(ahead.flags),
        )


class WhatIf(BaseModel):
    engine: str
    before: Outcome
    after: Outcome
    cycles_gained: int = Field(description="At the median. Negative is a loss.")


def what_if(ledger: Ledger, engine: str, change: Change) -> WhatIf:
    """The forecast that the ledger would give, had the engine's recent flights been flown so."""
    history, kind = ledger.history(engine)
    before, after = (
        Outcome.of(outlook(h, kind, 1)) for h in (history, _supposing(history, kind, change))
    )
    gained = after.remaining_cycles.p50 - before.remaining_cycles.p50
    return WhatIf(engine=engine, before=before, after=after, cycles_gained=gained)


def rank_washes(ledger: Ledger, engines: Iterable[str]) -> list[WhatIf]:
    washed = (what_if(ledger, engine, Change(wash=True)) for engine in engines)
    return sorted(washed, key=lambda each: (-each.cycles_gained, each.engine))


def _supposing(history: History, kind: EngineType, change: Change) -> History:
    supposed = history.model_copy(deep=True)
    if change.wash:
        supposed.health.wash(kind.ageing, history.cycles)
    if reading := change.indices_pct:
        supposed.health.read(reading, history.cycles, math.inf)
    supposed.recent = [_flown_so(cycle, kind, change) for cycle in usage_of(history, kind)]
    return supposed


def _flown_so(cycle: Cycle, kind: EngineType, change: Variation) -> Cycle:
    # Varying a power that was assumed fills it in, but it is no better known for that.
    is_assumed = any(lacks_power(kind, segment) for segment in cycle.mission)
    flags = cycle.flags + (Flag.ASSUMED_POWER,) * (is_assumed and change.derate_pct != 0)
    return cycle._replace(mission=varied(kind, cycle.mission, change), flags=flags)


def within_budget(ledger: Ledger, engine: str, budget: float) -> dict[str, Variation | None]:
    """`budget` is the damage of one of its usual flights, at its present health."""
    history, kind = ledger.history(engine)
    health_pct = history.health.at(kind.ageing, history.cycles)
    return least_changes(
        kind, [cycle.mission for cycle in usage_of(history, kind)], health_pct, budget
    )
