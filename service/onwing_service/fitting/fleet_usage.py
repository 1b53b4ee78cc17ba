"""Fits a type's reference usage to the ledger's flights, and its life to the operator's."""

import math
from collections.abc import Iterable, Sequence
from operator import attrgetter
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.engine_type import EngineType, ReferenceUsage
from onwing_models.engine_types.usage import YEAR_DAYS, TypicalLife, UsageDistribution
from onwing_models.numerics.quadrature import running_integral
from onwing_models.reliability.vmea import BudgetTerm
from onwing_models.usage import ratings
from onwing_models.usage.estimate import Flown, UsageRecord
from onwing_models.usage.fitting import FlownIn, fit_distribution
from onwing_models.usage.reference import Reference
from onwing_service.engine.history import History
from onwing_service.fitting.field_record import Facts

TYPICAL_LIFE_SIGMA = 0.25
"""Assumed: an operator's figure is rough, and engines also come off for other causes."""
_MEMORY_YEARS = 3
_PACE_FLIGHTS = 10
_WELL_KNOWN_SIGMA = 0.3
_FAR_SCALE = 30.0


class UsageFit(BaseModel):
    engine_type: EngineType = Field(exclude=True)
    flights: int
    distribution: UsageDistribution | None
    life_cycles: int = Field(description="At the fleet's usage, along the ageing curve.")
    life_scale: float | None
    sigma_before: float = Field(description="Of log life, by the uncertainty budget.")
    sigma: float
    warnings: list[str]


class _Engine(NamedTuple):
    history: History
    flights: list[FlownIn]


def fit_usage(
    engine_type: EngineType, fleet: Iterable[Facts], typical_life: float | None
) -> UsageFit:
    """`kind` has no calibration. A typical life that it has still holds, unless one is given."""
    earlier, before = engine_type.reference_usage.typical_life, engine_type.uncertainty.total()
    typical_life = typical_life or (earlier.cycles if earlier else None)
    engine_type = _with_usage(engine_type, typical_life=None)
    engines = [_replayed(engine_type, facts) for facts in fleet]
    if flying := [engine for engine in engines if engine.flights]:
        engine_type = _with_flights(engine_type, flying)
    spread = engine_type.reference_usage.distribution
    if typical_life:
        engine_type = _with_life(engine_type, engines, typical_life)
    life, scaled = (
        round(Reference.of(engine_type).life_cycles),
        engine_type.reference_usage.typical_life,
    )
    return UsageFit(
        engine_type=engine_type,
        flights=sum(len(engine.flights) for engine in flying),
        distribution=spread,
        life_cycles=life,
        life_scale=scaled and scaled.life_scale,
        sigma_before=round(before, 3),
        sigma=round(engine_type.uncertainty.total(), 3),
        warnings=_warnings(bool(flying), spread, scaled),
    )


class _Kept(UsageRecord):
    flown: list[Flown] = Field(default_factory=list)

    def fly(self, spread: UsageDistribution, flights: Iterable[Flown]) -> None:
        self.flown += flights


def _replayed(engine_type: EngineType, facts: Facts) -> _Engine:
    history, per_kelvin = History(usage=(kept := _Kept())), Reference.of(engine_type).per_kelvin
    history.advance(engine_type, *facts)
    flights = [
        FlownIn(f, None if f.day_c is None else per_kelvin * (f.day_c - ratings.STANDARD_DAY_C))
        for f in sorted(kept.flown, key=attrgetter("time_s"))
    ]
    return _Engine(history, flights)


def _with_flights(engine_type: EngineType, engines: Sequence[_Engine]) -> EngineType:
    histories = [engine.history for engine in engines]
    # A few recordings are more likely samples than all that an engine flew.
    paces = [h.cadence.cycles_per_day() for h in histories if h.whole_flights >= _PACE_FLIGHTS]
    pace = float(
        f"{median([*filter(None, paces)] or [engine_type.reference_usage.cycles_per_day]):.3g}"
    )
    spread = fit_distribution(
        [engine.flights for engine in engines],
        Reference.of(engine_type).assumed_spread,
        max(_MEMORY_YEARS * YEAR_DAYS * pace, 20.0),
    )
    hours = [each.whole_hours / each.whole_flights for each in histories if each.whole_flights]
    return _with_usage(
        engine_type,
        flight_hours=round(fmean(hours or [engine_type.reference_usage.flight_hours]), 3),
        cycles_per_day=pace,
        source=spread.source,
        distribution=spread,
    )


def _with_life(engine_type: EngineType, engines: Sequence[_Engine], cycles: float) -> EngineType:
    """The stated life replaces all that the budget doubted of the model. Scatter stays."""
    scale = math.exp(median(math.log(_damage_at(engine_type, each, cycles)) for each in engines))
    spread = engine_type.reference_usage.distribution
    # An error in the fleet's usage is now one in the scale.
    term = BudgetTerm(
        name="Typical life",
        kind="uncertainty",
        sigma=round(math.hypot(TYPICAL_LIFE_SIGMA, spread.severity_sigma if spread else 0.0), 3),
        source=f"Assumed: the error in an operator's figure of {cycles:,.0f} cycles.",
    )
    scatter = [each for each in engine_type.uncertainty.budget if each.kind == "scatter"]
    names = {each.name for each in scatter}
    among = [
        each for each in engine_type.uncertainty.correlations if names.issuperset(each.between)
    ]
    budget = engine_type.uncertainty.model_copy(
        update={"budget": [*scatter, term], "correlations": among}
    )
    return _with_usage(
        engine_type.model_copy(update={"uncertainty": budget}),
        distribution=spread and spread.model_copy(update={"severity_sigma": 0.0}),
        typical_life=TypicalLife(cycles=cycles, life_scale=float(f"{scale:.6g}")),
    )


def _damage_at(engine_type: EngineType, engine: _Engine, cycles: float) -> float:
    """That its present blades would show after so many cycles, with its own usage and wear."""
    reference, history, record = Reference.of(engine_type), engine.history, UsageRecord()
    record.fly(reference.spread, (each.flown for each in engine.flights))
    severity, flown = record.usage(reference.spread).severity, history.cycles_on_blades
    so_far = history.blades.wear.total(severity)
    if history.blades.opening_damage or not so_far:  # A stated figure says nothing of the scale.
        so_far = severity * reference.damage_by(flown)
    if flown >= cycles:
        return so_far * reference.damage_by(cycles) / reference.damage_by(flown)
    ahead = np.linspace(0.0, cycles - flown, 65)
    rates = reference.damage(history.health.projected(engine_type.ageing, history.cycles, ahead))
    return so_far + severity * float(running_integral(rates, ahead)[-1])


def _with_usage(engine_type: EngineType, **changes: object) -> EngineType:
    usage = ReferenceUsage.model_validate(dict(engine_type.reference_usage) | changes)
    return engine_type.model_copy(update={"reference_usage": usage})


def _warnings(
    has_flights: bool, spread: UsageDistribution | None, life: TypicalLife | None
) -> list[str]:
    found = {
        "No whole flight is recorded or reported, so usage was not fitted.": not has_flights,
        "The flights are too few, or cover too little of the year, to settle the fleet's usage. "
        "The intervals allow for that. Adapt again later.": spread
        and spread.severity_sigma > _WELL_KNOWN_SIGMA,
        "Life is still a generic model's. --typical-life sets it to your fleet's.": not life,
        f"Life had to be scaled more than {_FAR_SCALE:.0f}-fold. Check that --typical-life is in "
        "cycles, and that the type suits these engines.": life
        and not 1 / _FAR_SCALE < life.life_scale < _FAR_SCALE,
    }
    return [warning for warning, applies in found.items() if applies]
