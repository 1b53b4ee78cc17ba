"""Dates and counts of cycles by which an engine must come off."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime, time

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import EngineType
from onwing_service import events
from onwing_service.engine.cadence import MOST_CYCLES_A_DAY
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.logbook import UNCOUNTED, Count, Logbook
from onwing_service.engine.status import Limit, Quantiles
from onwing_service.text import folded


class Deadline(BaseModel):
    reason: str
    time_s: float
    due: date | None
    due_cycles: int | None
    cycles_then: int
    """The engine's, when it was set."""
    remaining_cycles: int | None = None
    """Likewise."""


class Deadlines(LimitKind[int]):
    """Its forecast is the flights that may be missing from the engine's count."""

    kind = "deadline"
    title = "Deadline"
    is_counted = True

    standing: dict[str, Deadline] = Field(default_factory=dict)

    def log(self, logbook: Logbook, engine_type: EngineType, event: events.Event) -> None:
        """A deadline replaces the last with its reason. Of two at one time, the sooner holds."""
        if not isinstance(event, events.Deadline):
            return
        last = self.standing.pop(folded(event.reason), None)
        if event.met:
            return
        both: list[events.Deadline | Deadline] = [event]
        both += [last] if last and last.time_s == event.time_s else []
        self.standing[folded(event.reason)] = Deadline(
            reason=event.reason,
            time_s=event.time_s,
            due=min((each.due for each in both if each.due), default=None),
            due_cycles=_least(each.due_cycles for each in both),
            cycles_then=logbook.cycles,
            remaining_cycles=_least(each.remaining_cycles for each in both),
        )

    def recount(self, before: Count, cycles: int, time_s: float, *, is_total: bool) -> None:
        """Cycles that cannot have been flown since a remainder was given do not come off it."""
        rise = cycles - before.cycles
        for each in self.standing.values():
            is_spanned = before.is_stated and each.time_s <= before.stated_s
            if each.remaining_cycles is not None and not is_spanned:
                most = math.ceil(MOST_CYCLES_A_DAY * (time_s - each.time_s) / DAY_S)
                each.cycles_then += rise - max(min(rise, most * before.is_stated), 0)

    def inputs(self, engine: EngineNow) -> object:
        return engine.count if self.standing else None

    def forecast(self, engine: EngineNow) -> int:
        return engine.count.missing_since(0.0)

    def entry(self, engine: EngineNow, forecast: int) -> Entry:
        return Entry([_limit(engine, each, forecast) for each in self.standing.values()])

    @classmethod
    def last_resort(cls) -> str:
        return "Meet its deadline, or take it off"

    @classmethod
    def why(cls, limit: Limit, timing: Timing) -> str:
        tense = "was" if timing.due < timing.calendar.today else "is"
        at = f"on {timing.due}" if timing.due == limit.due else f"at {limit.due_cycles:,} cycles"
        return f"{limit.name} {tense} due {at}."


def _least(counts: Iterable[int | None]) -> int | None:
    return min((count for count in counts if count is not None), default=None)


def _limit(engine: EngineNow, deadline: Deadline, missing: int) -> Limit:
    """Whichever of its date and its cycles comes first."""
    cycles: list[tuple[int, int]] = []
    dates: list[tuple[date | None, date | None]] = []
    doubts = []
    if deadline.due:
        known_s = round(from_s) if (from_s := engine.forecast_from_s) else engine.logbook.folded_s
        due_s = datetime.combine(deadline.due, time(), UTC).timestamp()
        flown = int(
            max(due_s - max(known_s, deadline.time_s), 0) / DAY_S * engine.count.cycles_per_day
        )
        cycles.append((flown, flown))
        dates.append((deadline.due, deadline.due))
    given, remaining = deadline.due_cycles, deadline.remaining_cycles
    implied = None if remaining is None else deadline.cycles_then + remaining
    if (due_cycles := _least([given, implied])) is not None:
        left = max(due_cycles - engine.count.cycles, 0)
        cycles.append((least := max(left - missing, 0), left))
        dates.append((engine.counted_date(least), engine.counted_date(left)))
        doubts += [f"Flights may be missing from the count: about {missing:,}."] * bool(missing)
        doubts += [UNCOUNTED] * engine.logbook.has_uncounted_flights
        if given is not None and implied is not None and abs(given - implied) > MOST_CYCLES_A_DAY:
            doubts.append(
                f"Its record left {remaining:,} cycles, where the engine's count left "
                f"{given - deadline.cycles_then:,}. The smaller is used."
            )
        elif given is not None and given < deadline.cycles_then:
            doubts.append(
                f"It was set at {given:,} cycles when the engine already had "
                f"{deadline.cycles_then:,}: due_cycles is the engine's total."
            )
    least, left = map(min, zip(*cycles, strict=True))
    earliest, day = (min(filter(None, each), default=None) for each in zip(*dates, strict=True))
    return Limit(
        kind=Deadlines.kind,
        is_counted=True,
        name=deadline.reason,
        remaining_cycles=Quantiles.of((least, left, left)),
        date=day,
        earliest_date=earliest,
        due=deadline.due,
        due_cycles=due_cycles,
        doubt=" ".join(doubts) or None,
    )
