"""The limits of life-limited parts. They are counted, where others are forecast."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import EngineType
from onwing_service import events
from onwing_service.engine import wording
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.limits.part_counts import Parts, Tag
from onwing_service.engine.logbook import UNCOUNTED, Count, Logbook
from onwing_service.engine.part_life import PartLife
from onwing_service.engine.status import Limit, Quantiles, utc
from onwing_service.text import folded

_USUAL_WAIT_S = 7 * DAY_S


class LifeLimitedParts(LimitKind[list[PartLife]]):
    kind = "part"
    title = "Life-limited part"
    is_counted = True

    parts: Parts = Field(default_factory=Parts)

    def fly(self, cycles: Sequence[Cycle]) -> None:
        self.parts.fly(cycles)

    def log(self, logbook: Logbook, engine_type: EngineType, event: events.Event) -> None:
        match event:
            case events.Part():
                hours = logbook.whole_hours / logbook.whole_flights if logbook.whole_flights else 0
                usual = hours or engine_type.reference_usage.flight_hours
                self.parts.fit(event, logbook.count(engine_type), usual)
            case events.Unrecorded():
                self.parts.flew_unrecorded(event)
            case events.Register(model=str(model)) | events.Rerate(model=model):
                is_change = isinstance(event, events.Rerate)
                self.parts.rerate(model, logbook.count(engine_type), is_change=is_change)

    def recount(self, before: Count, cycles: int, time_s: float, *, is_total: bool) -> None:
        self.parts.recount(before, cycles, time_s, is_total=is_total)

    def inputs(self, engine: EngineNow) -> object:
        return (self.parts.fitted, engine.count) if self.parts.fitted else None

    def forecast(self, engine: EngineNow) -> list[PartLife]:
        return self.parts.lives(engine.count)

    def entry(self, engine: EngineNow, forecast: list[PartLife]) -> Entry:
        limits = [self._limit(engine, life) for life in forecast]
        return Entry(
            limits,
            {"parts": forecast, "former_parts": self.parts.former, "model": self.parts.model},
        )

    @classmethod
    def leading(cls, limits: Sequence[Limit]) -> Sequence[Limit]:
        """An engine has some twenty, and only the first to run out can take it off the wing."""
        return sorted(limits, key=lambda part: part.remaining_cycles.p05)[:1]

    @classmethod
    def why(cls, limit: Limit, timing: Timing) -> str:
        left = limit.remaining_cycles.p05
        has = f"has {wording.counted(left, 'cycle')} left" if left else "has reached its life limit"
        doubted = " at worst, as its count is uncertain" * (left < limit.remaining_cycles.p50)
        return f"{limit.name} {limit.serial} {has}{doubted}."

    def _limit(self, engine: EngineNow, life: PartLife) -> Limit:
        tag = self.parts.fitted[folded(life.part)]
        counts = life.most_cycles, life.cycles, life.least_cycles
        left = Quantiles.of(max(life.remaining_cycles + life.cycles - n, 0) for n in counts)
        return Limit(
            kind=self.kind,
            name=life.part,
            is_counted=True,
            serial=life.serial,
            remaining_cycles=left,
            date=engine.counted_date(left.p50, tag.time_s),
            earliest_date=engine.counted_date(left.p05, tag.time_s),
            doubt=" ".join(_doubts(engine, life, tag)) or None,
        )


def _doubts(engine: EngineNow, life: PartLife, tag: Tag) -> Iterator[str]:
    yield from filter(None, (tag.record_doubt, tag.rating_doubt))
    if life.history_cycles is not None:
        yield (
            f"Its tag of {life.tagged:%Y-%m-%d} says {life.tag_cycles:,} cycles, "
            f"where its history gives {life.history_cycles:,}."
        )
    explained = max((life.history_cycles or 0) - life.tag_cycles, 0)
    if tag.go_arounds:
        yield (
            "Go-arounds or touch-and-goes since its tag may each count as a cycle, by its "
            f"manual: about {tag.go_arounds:,}."
        )
    if tag.hours and life.cycles > tag.hours.at_cycles:
        yield f"Its hours are partly estimated, at {tag.hours.per_cycle:.1f} a cycle."
    if (more := life.most_cycles - life.cycles - explained - tag.go_arounds) > 0:
        yield f"Flights may be missing from its count: about {more:,}."
    if fewer := life.cycles - life.least_cycles:
        yield f"About {fewer:,} of its cycles may have been flown before its tag."
    first_s, since_s = tag.first_flight_s or 0.0, max(tag.time_s, engine.installed_s or 0.0)
    if first_s - since_s > _USUAL_WAIT_S and life.most_cycles == life.cycles:
        yield f"No flight is counted from {utc(since_s):%Y-%m-%d} to {utc(first_s):%Y-%m-%d}."
    if engine.logbook.has_uncounted_flights:
        yield UNCOUNTED
