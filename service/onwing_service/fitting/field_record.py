"""What a fleet's blades really lasted, and what can be learned from it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import Calibration, EngineType
from onwing_models.reliability import ReliabilityError, calibration, prognostics
from onwing_models.reliability.likelihood import fit_lives
from onwing_models.reliability.lives import Lives
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History, Seen
from onwing_service.engine.limits.blade_outlook import outlook
from onwing_service.engine.snapshots import Happening
from onwing_service.events import Inspection, Overhaul, Remove

Facts = tuple[Sequence[Cycle], Sequence[Happening]]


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

    @property
    def is_usable(self) -> bool:
        """Without recorded flights before its stated limit, it says nothing about the model."""
        return bool(self.flights) and self.opening_damage < min(self.damage, 1.0)


def normal_reason(text: str | None) -> str:
    return " ".join((text or "").lower().replace("_", " ").replace("-", " ").split())


def blade_lives(
    engine_type: EngineType, facts: Facts, causes: Collection[str]
) -> Iterator[BladeLife]:
    """After blades have failed, flights count again only once there has been an overhaul."""
    cycles, events = facts
    replay, first, is_sound = Replay(engine_type, facts), 0, True
    ends = _ends(engine_type, facts, causes)
    for end in [*ends, len(events)]:
        event = events[end] if end < len(events) else None
        last = flown_before(cycles, event.time_s) if event else len(cycles)
        failed = ends.get(end, False)
        if is_sound and (failed or last > first):
            entered = replay.until_flight(first).model_copy(deep=True) if last > first else None
            ended = replay.until(last, end)
            then = outlook(ended, engine_type, 1)
            damage, opening = then.damage, ended.blades.opening_damage
            if isinstance(event, Inspection) and event.strain_pct:
                # They passed their limit that much sooner.
                damage = (
                    opening
                    + (damage - opening) * engine_type.strain_limit_pct.value / event.strain_pct
                )
            shares = {
                flag: part / then.damage for flag, part in ended.blades.exposure.items() if part
            }
            flagged = max(
                engine_type.life_sigmas(shares)[0] ** 2 - engine_type.life_sigmas({})[0] ** 2, 0
            )
            unrecorded = then.usage.severity * ended.blades.wear.unseen_damage
            yield BladeLife(
                facts=facts,
                flights=range(first, last),
                failed=failed,
                cycles=ended.cycles_on_blades,
                damage=damage,
                entry_cycles=(entered or ended).cycles_on_blades,
                entry_damage=min((entered or ended).blades.wear.total(then.usage.severity), damage),
                opening_damage=opening,
                widening=math.hypot(
                    math.sqrt(flagged), unrecorded and then.usage.sigma * unrecorded / then.damage
                ),
            )
        first, is_sound = last, isinstance(event, Overhaul)


def _ends(engine_type: EngineType, facts: Facts, causes: Collection[str]) -> dict[int, bool]:
    """The events that end a life, by their index, and whether it had failed."""
    cycles, events = facts
    ends: dict[int, bool] = {}
    for i, event in enumerate(events):
        if isinstance(event, Overhaul):
            ends[i] = False
        elif (isinstance(event, Remove) and normal_reason(event.reason) in causes) or (
            isinstance(event, Inspection)
            and (event.strain_pct or 0) >= engine_type.strain_limit_pct.value
        ):
            # An overhaul dated only to the day sorts before the finding that led to it.
            last = max(ends, default=i)
            same_visit = isinstance(events[last], Overhaul) and (
                flown_before(cycles, events[last].time_s) == flown_before(cycles, event.time_s)
                and event.time_s - events[last].time_s < DAY_S
            )
            ends[last if same_visit else i] = True
    return ends


def flown_before(cycles: Sequence[Cycle], time_s: float) -> int:
    return bisect_left(cycles, time_s, key=lambda cycle: cycle.start_s)


def calibrated(engine_type: EngineType, lives: Sequence[BladeLife]) -> EngineType:
    """The next version of a type. `lives` must be usable, and worked out with no calibration."""
    rows = [(x.damage, x.entry_damage, x.opening_damage, x.failed) for x in lives]
    damage, entry, opening, failed = np.array(rows).reshape(-1, 4).T
    # Damage stated at registration is a share of the true life. Only the rest needs scaling.
    damage, entry = (np.maximum(each - opening, 0.0) / (1 - opening) for each in (damage, entry))
    damages = Lives.observed(damage, failed, entry)
    budget = engine_type.uncertainty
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
    return engine_type.model_copy(
        update={"version": engine_type.version + 1, "calibration": learned}
    )


def backtest(
    engine_type: EngineType, lives: Sequence[BladeLife], alpha: float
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
        replay = Replay(engine_type, life.facts)
        for share in prognostics.SHARES:
            history = replay.until_flight(life.flights[int(share * len(life.flights))])
            ages.append(history.cycles_on_blades)
            forecasts.append(outlook(history, engine_type, 1).forecast.remaining_cycles)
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


class Replay:
    """Moves one engine's history forward through its facts."""

    def __init__(
        self, engine_type: EngineType, facts: Facts, seen: list[Seen] | None = None
    ) -> None:
        self._kind, (self._cycles, self._events), self._seen = engine_type, facts, seen
        self._history, self._flown, self._told = History(), 0, 0

    def until(self, flights: int, events: int) -> History:
        self._history.advance(
            self._kind,
            self._cycles[self._flown : flights],
            self._events[self._told : events],
            seen=self._seen,
        )
        self._flown, self._told = max(flights, self._flown), max(events, self._told)
        return self._history

    def until_flight(self, flight: int) -> History:
        """Up to the moment of its takeoff."""
        takeoff_s = self._cycles[flight].start_s
        return self.until(flight, bisect_right(self._events, takeoff_s, key=lambda e: e.time_s))
