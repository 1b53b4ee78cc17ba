"""What a fleet's blades really lasted, and what can be learned from it."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from onwing_models.engine_type import Calibration, EngineType
from onwing_models.reliability import ReliabilityError, calibration, prognostics
from onwing_models.reliability.likelihood import fit_lives
from onwing_models.reliability.lives import Lives
from onwing_service.engine.history import Cycle, History
from onwing_service.engine.outlook import outlook
from onwing_service.events import Event, Overhaul, Remove

Facts = tuple[Sequence[Cycle], Sequence[Event]]


@dataclass(frozen=True)
class BladeLife:
    """One set of blades, up to its removal for cause, its overhaul, or today."""

    facts: Facts = field(repr=False)
    flights: range
    """Its own, among the engine's."""
    failed: bool
    cycles: int
    damage: float
    entry_cycles: int
    entry_damage: float
    """Already used when its first recorded flight began."""
    opening_damage: float
    widening: float


def normal_reason(text: str | None) -> str:
    return " ".join((text or "").lower().replace("_", " ").replace("-", " ").split())


def blade_lives(kind: EngineType, facts: Facts, causes: Collection[str]) -> Iterator[BladeLife]:
    """After a removal for cause, flights count again only once there has been an overhaul."""
    cycles, events = facts
    replay, first, is_sound = _Replay(kind, facts), 0, True
    ends = [
        i for i, e in enumerate(events)
        if isinstance(e, Overhaul) or (isinstance(e, Remove) and normal_reason(e.reason) in causes)
    ]  # fmt: skip
    for end in [*ends, len(events)]:
        end_s = events[end].time_s if end < len(events) else math.inf
        last = bisect_right(cycles, end_s - 1e-3, key=lambda cycle: cycle.start_s)
        failed = end < len(events) and isinstance(events[end], Remove)
        if is_sound and last > first:
            entered = replay.until_flight(first).model_copy(deep=True)
            ended = replay.until(last, end)
            then = outlook(ended, kind, 1)
            entry_damage = entered.blades.wear.total(then.average_damage)
            shares = {
                flag: part / then.damage for flag, part in ended.blades.exposure.items() if part
            }
            widening = math.sqrt(
                max(kind.life_sigmas(shares)[0] ** 2 - kind.life_sigmas({})[0] ** 2, 0)
            )
            yield BladeLife(
                facts, range(first, last), failed, ended.cycles_on_blades, then.damage,
                entered.cycles_on_blades, min(entry_damage, then.damage),
                ended.blades.opening_damage, widening,
            )  # fmt: skip
        first, is_sound = last, not failed


def calibrated(kind: EngineType, lives: Sequence[BladeLife]) -> EngineType:
    """The next version of a type. `lives` must have been priced with no earlier calibration."""
    lives = [life for life in lives if life.opening_damage < min(life.damage, 1.0)]
    rows = [(x.damage, x.entry_damage, x.opening_damage, x.failed) for x in lives]
    damage, entry, opening, failed = np.array(rows).reshape(-1, 4).T
    # Damage stated at registration is a share of the true life. Only the rest needs scaling.
    damage, entry = (np.maximum(each - opening, 0.0) / (1 - opening) for each in (damage, entry))
    damages = Lives.observed(damage, failed, entry)
    budget = kind.uncertainty
    found = calibration.calibrate(
        damages,
        np.array([life.widening for life in lives]),
        budget.total("scatter"),
        budget.total("uncertainty"),
    )
    learned = Calibration(
        life_scale=round(math.exp(found.log_scale), 6),
        scale_sigma=round(found.scale_sigma, 4),
        scatter_sigma=round(found.scatter_sigma, 4),
        source=f"{damages.failures} removals for cause, among {len(lives)} sets of blades.",
    )
    return kind.model_copy(update={"version": kind.version + 1, "calibration": learned})


def backtest(
    kind: EngineType, lives: Sequence[BladeLife], alpha: float
) -> dict[str, prognostics.Score]:
    """Score the forecasts for each life that ended for cause, from the facts dated before them.

    The baseline knows only each engine's cycles, and a lognormal fitted to this fleet's lives.
    """
    ended = [life for life in lives if life.failed]
    if len({life.cycles for life in ended}) < 2:
        raise ReliabilityError("a backtest needs two removals for cause, at different ages.")
    counted = Lives.observed(
        *np.array([(x.cycles, x.failed, min(x.entry_cycles, x.cycles)) for x in lives]).T
    )
    by_count = fit_lives(counted, "lognormal")
    ages, forecasts = [], []
    for life in ended:
        replay = _Replay(kind, life.facts)
        for share in prognostics.SHARES:
            history = replay.until_flight(life.flights[int(share * len(life.flights))])
            ages.append(history.cycles_on_blades)
            forecasts.append(outlook(history, kind, 1).forecast.remaining_cycles)
    shape, total = (
        (len(ended), len(prognostics.SHARES), -1),
        np.array([x.cycles for x in ended], dtype=float),
    )
    flown = np.reshape(ages, shape)
    baseline = np.maximum([by_count.life(p)[0] for p in (0.05, 0.5, 0.95)] - flown, 0.0)
    remaining = total[:, None] - flown[..., 0]
    return {
        "damage": prognostics.score(total, remaining, np.reshape(forecasts, shape), alpha),
        "cycles": prognostics.score(total, remaining, baseline, alpha),
    }


class _Replay:
    """Moves one engine's history forward through its facts."""

    def __init__(self, kind: EngineType, facts: Facts) -> None:
        self._kind, (self._cycles, self._events) = kind, facts
        self._history, self._flown, self._told = History(), 0, 0

    def until(self, flights: int, events: int) -> History:
        self._history.advance(
            self._kind, self._cycles[self._flown : flights], self._events[self._told : events]
        )
        self._flown, self._told = max(flights, self._flown), max(events, self._told)
        return self._history

    def until_flight(self, flight: int) -> History:
        """Up to the moment of its takeoff."""
        takeoff_s = self._cycles[flight].start_s
        return self.until(flight, bisect_right(self._events, takeoff_s, key=lambda e: e.time_s))
