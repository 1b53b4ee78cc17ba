"""What a change of flying, or of health, would do to an engine's life."""

import math
from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.blades.creep import mean_damage
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.usage.ratings import rating_of
from onwing_models.usage.variation import (
    Variation,
    holding_thrust,
    lacks_power,
    least_changes,
    varied,
)
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.limits.blade_outlook import Outlook, outlook, usage_of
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
    """The forecast if the engine were flown so from now on. Its past stays as it was."""
    history, engine_type = ledger.history(engine)
    supposed, added_wear_pct = _supposing(history, engine_type, change)
    instead = [
        _flown_so(cycle, engine_type, change, added_wear_pct)
        for cycle in usage_of(history, engine_type)
    ]
    before = Outcome.of(outlook(history, engine_type, 1))
    after = Outcome.of(outlook(supposed, engine_type, 1, instead))
    gained = after.remaining_cycles.p50 - before.remaining_cycles.p50
    return WhatIf(engine=engine, before=before, after=after, cycles_gained=gained)


def rank_washes(ledger: Ledger, engines: Iterable[str]) -> list[WhatIf]:
    washed = (what_if(ledger, engine, Change(wash=True)) for engine in engines)
    return sorted(washed, key=lambda each: (-each.cycles_gained, each.engine))


def _supposing(history: History, engine_type: EngineType, change: Change) -> tuple[History, Floats]:
    """Also how much worse each health index is than it was."""
    supposed = history.model_copy(update={"health": history.health.model_copy(deep=True)})
    if change.wash:
        supposed.health.wash(engine_type.ageing, history.cycles)
    if reading := change.indices_pct:
        supposed.health.read(reading, history.cycles, math.inf)
    was, now = (each.health.at(engine_type.ageing, history.cycles) for each in (history, supposed))
    return supposed, np.maximum(now - was, 0.0)


def _flown_so(
    cycle: Cycle, engine_type: EngineType, change: Variation, added_wear_pct: Floats
) -> Cycle:
    if rating := rating_of(engine_type):
        mission = holding_thrust(engine_type, rating, cycle.mission, change, added_wear_pct)
    else:
        mission = varied(engine_type, cycle.mission, change)
    # Varying a power that was assumed fills it in, but it is no better known for that.
    is_filled_in = any(
        lacks_power(engine_type, was) and not lacks_power(engine_type, now)
        for was, now in zip(cycle.mission, mission, strict=True)
    )
    return cycle._replace(mission=mission, flags=cycle.flags + (Flag.ASSUMED_POWER,) * is_filled_in)


def within_budget(ledger: Ledger, engine: str, budget: float) -> dict[str, Variation | None]:
    """`budget` is the damage of its average flight, at its present health."""
    history, engine_type = ledger.history(engine)
    ahead, missions = (
        outlook(history, engine_type, 1),
        [c.mission for c in usage_of(history, engine_type)],
    )
    # Its latest flights may be a winter's, so they are held to the same share of their own damage.
    lately = mean_damage(engine_type, missions, ahead.health_pct)
    share = budget / max(ahead.damage_per_cycle, 1e-300)
    return least_changes(engine_type, missions, ahead.health_pct, max(share * lately, 1e-300))
