"""Projects an engine's history forward, at its own usage and deterioration."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.blades import fracture
from onwing_models.blades.creep import SegmentTable, price
from onwing_models.blades.forecast import Forecast, OtherModes, forecasts
from onwing_models.engine_type import EngineType
from onwing_models.numerics.quadrature import running_integral
from onwing_models.reliability.correlation import matrix
from onwing_models.usage.reference import Reference
from onwing_service.engine.cycles import Cycle, doubts
from onwing_service.engine.limits.blade_damage import NextFlights, Present, present_of
from onwing_service.engine.limits.blade_damage import usage_of as usage_of
from onwing_service.engine.logbook import Logbook

_LOAD_KNOTS = np.linspace(0.0, 1.0, 8) ** 2


@dataclass(frozen=True)
class Outlook(Present):
    forecast: Forecast


def outlook(
    logbook: Logbook, engine_type: EngineType, horizon_cycles: int, instead: Sequence[Cycle] = ()
) -> Outlook:
    """`instead` is `usage_of` flown another way from now on. It leaves the past as it was."""
    return outlooks([logbook], engine_type, horizon_cycles, instead)[0]


def outlooks(
    logbooks: Sequence[Logbook],
    engine_type: EngineType,
    horizon_cycles: int,
    instead: Sequence[Cycle] = (),
) -> list[Outlook]:
    """Of engines of one type. Together they take less time, and give just what each would alone."""
    reference = Reference.of(engine_type)
    usual = [instead or usage_of(logbook, engine_type) for logbook in logbooks]
    counts, flights = list(map(len, usual)), list(chain.from_iterable(usual))
    health = np.array(
        [logbook.health.at(engine_type.ageing, logbook.cycles) for logbook in logbooks]
    )
    table = SegmentTable.of(engine_type, [cycle.mission for cycle in flights])
    pricing, of_reference = (
        price(engine_type, table, health.repeat(counts, 0)),
        reference.damage(health),
    )
    damages, doubted = iter(pricing.damage.tolist()), iter(doubts(flights, pricing))
    ahead = (
        NextFlights(
            own, pct, list(islice(damages, len(own))), list(islice(doubted, len(own))), each
        )
        for own, pct, each in zip(usual, health, of_reference.tolist(), strict=True)
    )
    now = [
        present_of(h, engine_type, a, bool(instead)) for h, a in zip(logbooks, ahead, strict=True)
    ]
    first_rate = np.array([[present.damage_per_cycle] for present, _ in now])

    def rate(ahead_cycles: Floats) -> Floats:
        if not ahead_cycles.any():
            return first_rate
        projected = [
            logbook.health.projected(engine_type.ageing, logbook.cycles, own)
            for logbook, own in zip(logbooks, ahead_cycles, strict=True)
        ]
        damage = reference.damage(np.concatenate(projected)).reshape(ahead_cycles.shape)
        rates: Floats = first_rate / of_reference[:, None] * damage
        return rates

    others = [
        _other_modes(h, engine_type, t) for h, t in zip(logbooks, table.split(counts), strict=True)
    ]
    found = forecasts([blades for _, blades in now], rate, horizon_cycles, others)
    return [Outlook(**vars(p), forecast=f) for (p, _), f in zip(now, found, strict=True)]


def _other_modes(
    logbook: Logbook, engine_type: EngineType, usage: SegmentTable
) -> OtherModes | None:
    if not (model := engine_type.fracture):
        return None

    def chances(ahead_cycles: Floats) -> dict[str, Floats]:
        # Loads change only while the engine wears, however long creep would let it last.
        wearing = min(ahead_cycles[-1] / 2, engine_type.ageing.cycles[-1])
        knots = np.append(wearing * _LOAD_KNOTS, ahead_cycles[-1])
        flights = len(usage.lengths)
        health = logbook.health.projected(engine_type.ageing, logbook.cycles, knots).repeat(
            flights, 0
        )
        ages = (logbook.cycles_on_blades + knots).repeat(flights)
        each = fracture.demands(engine_type, usage, health, ages)
        rates = each.fatigue_damage.reshape(len(knots), -1).mean(axis=1)
        hardest_ksi = np.maximum.accumulate(each.strength_ksi.reshape(len(knots), -1).max(axis=1))
        ahead = fracture.Demands(
            np.interp(ahead_cycles, knots, running_integral(rates, knots)),
            np.interp(ahead_cycles, knots, hardest_ksi) * (ahead_cycles > 0),
        )
        blades = logbook.blades
        unseen = logbook.cycles_on_blades - blades.fatigue_cycles
        fatigue_damage = blades.fatigue_damage + unseen * rates[0]
        survived = fracture.Demands(np.array(fatigue_damage), np.array(blades.proved_ksi))
        return fracture.probabilities(model, survived, ahead)

    return OtherModes(chances, matrix(model.modes, model.correlations))
