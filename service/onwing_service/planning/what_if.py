"""What a change of flying, or of health, would do to an engine's life."""

import math
from collections.abc import Iterable
from datetime import date
from typing import cast

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.blades.creep import mean_damage
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT
from onwing_models.flags import Flag
from onwing_models.gas_path.margin_record import is_unlogged_wash
from onwing_models.mission import HEALTH_INDICES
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
from onwing_service.engine.limits.egt_margin import EgtMargin, Margin, loss_of
from onwing_service.engine.limits.risks import binding
from onwing_service.engine.status import Quantiles, Status, utc
from onwing_service.events import HealthIndices
from onwing_service.ledger.ledger import Ledger


class Change(HealthIndices, Variation):
    wash: bool = False


class Outcome(BaseModel):
    damage_per_cycle: float
    remaining_cycles: Quantiles[int] = Field(description="Of the blades.")
    flags: list[str]
    egt_margin_c: float | None
    first_limit: str | None = Field(description="The name of the limit that comes first.")
    first_limit_cycles: int | None = Field(description="Until then, at the median.")

    @classmethod
    def of(cls, status: Status, ahead: Outlook, margin: Margin | None) -> "Outcome":
        remaining = Quantiles.of(map(int, ahead.forecast.remaining_cycles))
        changed = {"blades": remaining.p50}
        changed |= {EgtMargin.kind: margin.remaining_cycles[1]} if margin else {}
        left = [(changed.get(x.kind, x.remaining_cycles.p50), x.name) for x in binding(status)]
        cycles, name = min(left, default=(None, None))
        return cls(
            damage_per_cycle=ahead.damage_per_cycle,
            remaining_cycles=remaining,
            flags=sorted(ahead.flags),
            egt_margin_c=margin.margin_c if margin else None,
            first_limit=name,
            first_limit_cycles=cycles,
        )


class WashGain(BaseModel):
    """Of a wash today."""

    egt_margin_c: float
    fuel_saved_pct: float = Field(description="In cruise, until it fouls again.")
    learnt_from: int = Field(description="How many of the fleet's washes. With none it is assumed.")


class WhatIf(BaseModel):
    engine: str
    before: Outcome
    after: Outcome
    cycles_gained: int = Field(description="Of blade life, at the median. Negative is a loss.")
    first_limit_cycles_gained: int | None
    wash_gain: WashGain | None = Field(description="If it is washed, and has an EGT margin.")
    last_wash: date | None = Field(description="Logged, or else seen in its trends.")


def what_if(ledger: Ledger, engine: str, change: Change) -> WhatIf:
    """The forecast if the engine were flown so from now on. Its past stays as it was."""
    (history, engine_type), status = ledger.history(engine), ledger.known_status(engine)
    supposed, added_wear_pct = _supposing(history, engine_type, change)
    instead = [
        _flown_so(cycle, engine_type, change, added_wear_pct)
        for cycle in usage_of(history, engine_type)
    ]
    was, now, gain = _margins(history, engine_type, change)
    before = Outcome.of(status, outlook(history, engine_type, 1), was)
    after = Outcome.of(status, outlook(supposed, engine_type, 1, instead), now)
    first, then = before.first_limit_cycles, after.first_limit_cycles
    washes_s = [each.time_s for each in ledger.events(engine) if each.type == "wash"]
    washes_s += [each.time_s for each in history.gas_path.shifts if is_unlogged_wash(each)]
    return WhatIf(
        engine=engine,
        before=before,
        after=after,
        cycles_gained=after.remaining_cycles.p50 - before.remaining_cycles.p50,
        first_limit_cycles_gained=None if first is None or then is None else then - first,
        wash_gain=gain,
        last_wash=utc(max(washes_s)).date() if washes_s else None,
    )


def rank_washes(ledger: Ledger, engines: Iterable[str]) -> list[WhatIf]:
    """By the margin that a wash would gain, and where there is none, by the blade life."""

    def order(each: WhatIf) -> tuple[float, int, str]:
        return (
            -each.wash_gain.egt_margin_c if each.wash_gain else 1,
            -each.cycles_gained,
            each.engine,
        )

    return sorted((what_if(ledger, engine, Change(wash=True)) for engine in engines), key=order)


def _margins(
    history: History, engine_type: EngineType, change: Change
) -> tuple[Margin | None, Margin | None, WashGain | None]:
    """Before and after. Margin is that of a hot day at full power, however the engine is flown."""
    was = cast(EgtMargin, history.limits[EgtMargin.kind]).standing(history, engine_type)
    if not was:
        return None, None, None
    loss, hotter_pct = loss_of(engine_type), 0.0
    futures = later = was.futures(loss)
    if (typed := change.indices_pct) and (gas_path := engine_type.gas_path):
        health_pct = history.health.at(engine_type.ageing, history.cycles)
        worn_pct = [typed.get(i, x) - x for i, x in zip(HEALTH_INDICES, health_pct, strict=True)]
        hotter_pct = float(gas_path.baselines["takeoff"].influence[EGT] @ worn_pct)
    now, gain = was._replace(excess_pct=was.excess_pct + hotter_pct), None
    if change.wash:
        now = now._replace(excess_pct=now.excess_pct - futures.fouling_pct)
        later = futures._replace(unwashed_cycles=0 * futures.unwashed_cycles)
        cooler_c = was.scale.margin_c(was.excess_pct - futures.fouling_pct)
        gain = WashGain(
            egt_margin_c=round(float(cooler_c - was.scale.margin_c(was.excess_pct)), 1),
            fuel_saved_pct=round(loss.fuel_per_egt * futures.fouling_pct, 2),
            learnt_from=loss.washes,
        )
    return was.margin(futures), now.margin(later), gain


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
