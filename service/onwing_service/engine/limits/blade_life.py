"""The limit of the turbine blades. Their wear is in the logbook, as stated counts act on it."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel
from scipy.special import log_ndtr, ndtri

from onwing_models import DEFAULT_ENGINE_TYPE, QUANTILES
from onwing_models.arrays import Floats
from onwing_models.flags import Flag
from onwing_models.usage.reference import Reference, is_unsuited
from onwing_service.engine import wording
from onwing_service.engine.blades import LABORATORY_TYPES
from onwing_service.engine.limits.blade_outlook import Outlook, outlooks
from onwing_service.engine.limits.curves import Risk
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.needs import RISK_CAP, SHOP_VISIT, Need
from onwing_service.engine.status import (
    Chance,
    FailureProbability,
    Limit,
    Quantiles,
    Status,
    age_cycles,
    probability_by,
    score_by,
)

_MOST_LIVES = 3
_END_OF_CURVE = (
    0.8  # A failure curve stops at 95 %, so from this chance on it is too short to read.
)
_READ = {
    "cycles", "hours", "cycles_without_hours", "blades", "health", "usage", "recent",
    "whole_flights", "whole_hours",
}  # fmt: skip


class BladeForecast(BaseModel):
    """All but the last two are fields of the status."""

    hours: float
    damage: float
    measured_damage: float | None
    damage_per_cycle: float
    usage: Quantiles[float]
    remaining_cycles: Quantiles[int]
    remaining_hours: Quantiles[float]
    failure_probability: FailureProbability
    failure_modes: dict[str, Chance]
    limiting_mode: str
    failure_curve: list[tuple[float, float]]
    log_life_sigma: float
    uncertainty_budget: dict[str, float]
    largest_uncertainty: str
    unrounded_cycles: tuple[float, ...]
    flags: list[Flag]


class BladeLife(LimitKind[BladeForecast]):
    kind = "blades"
    title = "Blades"
    if_missing = "blade life is not anchored"
    void_if = Flag.UNANCHORED_LIFE
    is_judged_alone = False

    def inputs(self, engine: EngineNow) -> object:
        monitor = engine.logbook.gas_path
        creep_sigma = monitor.estimate and monitor.estimate.creep_sigma
        return engine.logbook.model_dump_json(include=_READ), monitor.has_sensors, creep_sigma

    def forecast(self, engine: EngineNow) -> BladeForecast:
        return self.forecasts([self], [engine])[0]

    @classmethod
    def forecasts(cls, states: Sequence[Any], engines: Sequence[EngineNow]) -> list[BladeForecast]:
        engine_type, policy = engines[0].engine_type, engines[0].policy
        horizon_cycles = policy.horizon_cycles or Reference.of(engine_type).horizon_cycles
        found = outlooks([engine.logbook for engine in engines], engine_type, horizon_cycles)
        return [_summary(*each, horizon_cycles) for each in zip(engines, found, strict=True)]

    def entry(self, engine: EngineNow, forecast: BladeForecast) -> Entry:
        fields = dict(forecast)
        dates = Quantiles.of(map(engine.forecast_date, fields.pop("unrounded_cycles")))
        flags = fields.pop("flags")
        level = engine.policy.level(max(forecast.damage, forecast.measured_damage or 0.0))
        left = forecast.remaining_cycles
        limit = Limit(kind=self.kind, name=self.title, remaining_cycles=left, date=dates.p50)
        return Entry([limit], fields | {"level": level, "limit_date": dates}, frozenset(flags))

    @classmethod
    def risk(cls, status: Status, limit: Limit) -> Risk:
        age, left = age_cycles(status), status.remaining_cycles.p50
        sigma, far = math.hypot(*status.uncertainty_budget.values()), status.failure_curve[-1][0]
        whole = Risk(
            cls.kind, cls.title, partial(probability_by, status), max(age + left, 1.0), sigma, far
        )
        is_measured = status.measured_damage is not None
        if status.engine_type in LABORATORY_TYPES or (is_measured and _is_spent(status)):
            return whole
        ahead = whole._replace(
            probability_by=partial(_from_today, status),
            sigma=status.log_life_sigma,
            far_cycles=max(far, age),
        )
        if is_measured:
            return ahead
        # The fleet already runs its blades to their median life, so cost alone ends none sooner.
        return ahead._replace(sigma=0.0, free_cycles=left)

    @classmethod
    def needs(cls, status: Status, limit: Limit, timing: Timing) -> Iterator[Need]:
        is_known = status.measured_damage is not None or status.engine_type in LABORATORY_TYPES
        for need in (_by_level if is_known else _by_chance)(status, timing):
            if not wording.WRONG_TYPE_FLAGS.isdisjoint(status.flags):
                if need.call != "plan" or status.level != "ok":
                    why = f"{need.why} That may only be because its engine type is wrong."
                    yield Need("inspect", "Check its engine type", None, why)
            elif not (timing.lacks_data and need.action != SHOP_VISIT and need.call == "plan"):
                yield need  # Where data is lacking, that is the first cure for uncertainty.

    @classmethod
    def spent(cls, status: Status, limit: Limit) -> str | None:
        return f"Its blades have used {_used(status)}." if _is_spent(status) else None


def _summary(engine: EngineNow, ahead: Outlook, horizon_cycles: int) -> BladeForecast:
    engine_type, logbook = engine.engine_type, engine.logbook
    remaining, modes = ahead.forecast.remaining_cycles, ahead.forecast.modes
    budget = sorted(ahead.budget.items(), key=lambda term: -term[1])
    life_cycles = Reference.of(engine_type).life_cycles
    noted = {
        Flag.UNSUITED_TYPE: is_unsuited(engine_type, (cycle.mission for cycle in logbook.recent))
        or (engine_type.name == DEFAULT_ENGINE_TYPE and Flag.POWER_FROM_N1 in ahead.flags),
        Flag.BEYOND_TYPE_LIFE: logbook.cycles_on_blades > _MOST_LIVES * life_cycles,
    }
    return BladeForecast(
        hours=ahead.hours,
        damage=ahead.damage,
        measured_damage=ahead.measured_damage,
        damage_per_cycle=ahead.damage_per_cycle,
        usage=Quantiles.of(float(f"{each:.4g}") for each in ahead.usage.at(QUANTILES)),
        remaining_cycles=Quantiles.of(int(cycles) for cycles in remaining),
        remaining_hours=Quantiles.of(round(c * ahead.hours_per_cycle, 1) for c in remaining),
        failure_probability=FailureProbability(
            now=ahead.forecast.probability_now,
            horizon=ahead.forecast.probability_at_horizon,
            horizon_cycles=horizon_cycles,
        ),
        failure_modes={mode: Chance(now=a, horizon=b) for mode, (a, b) in modes.items()},
        limiting_mode=max(modes, key=lambda mode: modes[mode][1]),
        failure_curve=[(float(f"{n:.6g}"), float(f"{p:.4g}")) for n, p in ahead.forecast.curve],
        log_life_sigma=ahead.capacity.sigma,
        uncertainty_budget={name: round(sigma, 4) for name, sigma in budget},
        largest_uncertainty=budget[0][0],
        unrounded_cycles=remaining,
        flags=sorted(ahead.flags | {flag for flag, applies in noted.items() if applies}),
    )


def _from_today(status: Status, cycles: Floats) -> Floats:
    """The chance of reaching the limit, for blades that were still flying when last heard of."""
    heard, counted = status.last_snapshot, status.forecast_from
    flown = max((heard - counted).days, 0) * status.cycles_per_day if heard and counted else 0.0
    asked, now = np.append(np.maximum(cycles, flown), flown), status.failure_probability.now
    if now < _END_OF_CURVE:
        scores = score_by(status, asked)
    else:
        older = np.log1p(asked / max(age_cycles(status), 1.0))
        scores = ndtri(min(now, 1 - 1e-15)) + older / status.log_life_sigma
    log_lasting = log_ndtr(-scores)
    chance: Floats = -np.expm1(np.minimum(log_lasting[:-1] - log_lasting[-1], 0.0)) + 0.0
    return chance


def _by_chance(status: Status, timing: Timing) -> Iterator[Need]:
    """Computed damage is no finding: blades that nobody has measured are never called off."""
    if timing.is_due or not status.remaining_cycles.p50:
        ahead = timing.calendar.today - timing.calendar.counted
        cycles = np.array([(ahead.days + timing.lead_days) * status.cycles_per_day])
        why = (
            f"Its blades have used {_used(status)}, as computed, with a "
            f"{wording.chance(_from_today(status, cycles)[0])} chance of reaching their limit "
            f"within {timing.lead_days:.0f} days. A measured strain may spare it a shop visit."
        )
        if timing.is_due:
            yield Need("plan", SHOP_VISIT, timing.due, why, is_firm=False)
        else:
            yield Need("plan", "Measure its blades' strain", None, why)


def _by_level(status: Status, timing: Timing) -> Iterator[Need]:
    """A wide interval asks for a measurement. Only a short life asks for the shop."""
    level = "ok" if _is_cleared(status) else status.level
    is_measured, median = status.measured_damage is not None, status.remaining_cycles.p50
    is_guessed = not is_measured and {"assumed_usage", "unrecorded_flights"} <= {*status.flags}
    calendar, due, lead_days, is_due, _ = timing
    is_short = level in ("warning", "critical") or calendar.is_within(median, lead_days)
    used = f"Its blades have used {_used(status)}"
    if is_short and is_guessed:
        why = f"{used}, if it was flown as its type usually is."
        yield Need("inspect", "Measure its blades' strain", due, why)
    elif level == "critical":
        yield Need("remove", "Inspect or remove it", calendar.today, f"{used}.")
    elif is_short or (is_due and is_measured):
        why = f"{used}, which leaves {wording.lasting(status.remaining_cycles)}."
        yield Need("plan", SHOP_VISIT, due, why, is_firm=False)
    elif is_due or (level == "watch" and not is_measured):
        why = (
            f"Its blades' life is uncertain, not short: they have used {_used(status)}. "
            "A measurement may spare it a shop visit."
        )
        yield Need("plan", "Measure its blades' strain", due if due > calendar.today else None, why)


def _is_spent(status: Status) -> bool:
    return status.level == "critical" and not _is_cleared(status)


def _is_cleared(status: Status) -> bool:
    """The level takes the worse of computed and measured damage, but the gauge knows best."""
    measured = status.measured_damage
    is_safe = status.failure_probability.now < RISK_CAP
    return measured is not None and measured < status.damage and is_safe


def _used(status: Status) -> str:
    return f"{wording.used(status)} of their life"
