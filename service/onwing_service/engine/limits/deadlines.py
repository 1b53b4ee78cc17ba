"""Dates and counts of cycles by which an engine must come off."""

from datetime import UTC, date, datetime, time

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import EngineType
from onwing_service import events
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.logbook import UNCOUNTED, Logbook
from onwing_service.engine.status import Limit, Quantiles
from onwing_service.text import folded


class Deadline(BaseModel):
    reason: str
    time_s: float
    due: date | None
    due_cycles: int | None
    cycles_then: int
    """The engine's, when it was set."""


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
            due_cycles=min((e.due_cycles for e in both if e.due_cycles is not None), default=None),
            cycles_then=logbook.cycles,
        )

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
    if deadline.due_cycles is not None:
        left = max(deadline.due_cycles - engine.count.cycles, 0)
        cycles.append((least := max(left - missing, 0), left))
        dates.append((engine.counted_date(least), engine.counted_date(left)))
        doubts += [f"Flights may be missing from the count: about {missing:,}."] * bool(missing)
        doubts += [UNCOUNTED] * engine.logbook.has_uncounted_flights
        if deadline.due_cycles < deadline.cycles_then:
            doubts.append(
                f"It was set at {deadline.due_cycles:,} cycles when the engine already had "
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
        due_cycles=deadline.due_cycles,
        doubt=" ".join(doubts) or None,
    )
