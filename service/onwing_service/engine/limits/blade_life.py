"""The limit of the turbine blades. Their wear is in the logbook, as stated counts act on it."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from pydantic import BaseModel

from onwing_models import DEFAULT_ENGINE_TYPE, QUANTILES
from onwing_models.flags import Flag
from onwing_models.usage.reference import Reference, is_unsuited
from onwing_service.engine import wording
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
)

_MOST_LIVES = 3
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
        return Risk(
            cls.kind,
            cls.title,
            partial(probability_by, status),
            max(age_cycles(status) + status.remaining_cycles.p50, 1.0),
            math.hypot(*status.uncertainty_budget.values()),
            status.failure_curve[-1][0],
        )

    @classmethod
    def needs(cls, status: Status, limit: Limit, timing: Timing) -> Iterator[Need]:
        for need in _needs(status, timing):
            if not wording.WRONG_TYPE_FLAGS.isdisjoint(status.flags):
                if need.call != "plan" or status.level != "ok":
                    why = f"{need.why} That may only be because its engine type is wrong."
                    yield Need("inspect", "Check its engine type", None, why)
            elif not (timing.lacks_data and need.action != SHOP_VISIT and need.call == "plan"):
                yield need  # Where data is lacking, that is the first cure for uncertainty.

    @classmethod
    def spent(cls, status: Status, limit: Limit) -> str | None:
        is_spent = status.level == "critical" and not _is_cleared(status)
        return f"Its blades have used {_used(status)}." if is_spent else None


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


def _needs(status: Status, timing: Timing) -> Iterator[Need]:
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


def _is_cleared(status: Status) -> bool:
    """The level takes the worse of computed and measured damage, but the gauge knows best."""
    measured = status.measured_damage
    is_safe = status.failure_probability.now < RISK_CAP
    return measured is not None and measured < status.damage and is_safe


def _used(status: Status) -> str:
    return f"{wording.used(status)} of their life"
