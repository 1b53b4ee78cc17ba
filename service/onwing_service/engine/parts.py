"""Life-limited parts: each one's cycles are those on its tag, plus the engine's since."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_service import events
from onwing_service.engine.cadence import MOST_CYCLES_A_DAY, Gap

_UNREMARKABLE_S = 2 * DAY_S
_FORMER_KEPT = 40


class PartLife(BaseModel):
    """A part, and how much of its life is used."""

    part: str
    serial: str
    part_number: str | None
    limit_cycles: int
    cycles: int = Field(description="Since new.")
    least_cycles: int
    most_cycles: int = Field(description="Above `cycles` if flights may be missing.")
    fitted: datetime = Field(description="The time of its first part event on this engine.")
    tagged: datetime = Field(description="That of its latest.")
    tag_cycles: int
    history_cycles: int | None = Field(description="This engine's count then, if that disagreed.")
    removed: datetime | None = None


class Count(NamedTuple):
    """What is known of an engine's cycles at some moment."""

    cycles: int
    is_stated: bool
    """Its total has been given, so a later total tells how far it has flown."""
    gaps: Sequence[Gap]
    cycles_per_day: float
    last_flight_s: float


class Tag(BaseModel):
    part: str
    serial: str
    part_number: str | None
    limit_cycles: int
    fitted_s: float
    time_s: float
    tag_cycles: int
    history_cycles: int | None = None
    lead: int
    """The part's cycles, less the engine's."""
    maybe_more: int = 0
    maybe_fewer: int = 0
    left_out: int = 0
    """What it was spared of the last rise in the engine's total, which may yet be taken back."""
    first_flight_s: float | None = None
    """Its own time, once a count has been stated that covers the wait for a recording."""


def folded(name: str) -> str:
    """Two clerks' spellings of one part, serial or reason."""
    return " ".join(name.casefold().split())


class Parts(BaseModel):
    fitted: dict[str, Tag] = Field(default_factory=dict)
    former: list[PartLife] = Field(default_factory=list)
    stated_s: float = 0.0
    """When the engine's total was last given. No flight before that is missing."""
    earlier_gaps: list[Gap] = Field(default_factory=list)
    """From before an overhaul, which ends their bearing on the blades but not on these."""

    def fit(self, event: events.Part, count: Count) -> None:
        replaced = self.fitted.pop(folded(event.part), None)
        if replaced:
            self.former.append(self._life(replaced, count, event.time_s))
        known = self._take_back(event)
        stays = replaced and folded(replaced.serial) == folded(event.serial)
        del self.former[:-_FORMER_KEPT]
        cycles = event.cycles if event.cycles is not None else known.cycles if known else 0
        self.fitted[folded(event.part)] = tag = Tag(
            part=event.part,
            serial=event.serial,
            part_number=event.part_number or (known.part_number if known else None),
            limit_cycles=event.limit_cycles,
            fitted_s=replaced.fitted_s if replaced and stays else event.time_s,
            time_s=event.time_s,
            tag_cycles=cycles,
            lead=cycles - count.cycles,
        )
        if known is None:
            return
        # A tag that is dated only to the day may include that day's flights.
        that_day = math.ceil(count.cycles_per_day) * (event.time_s % DAY_S == 0)
        if event.cycles is None:
            tag.history_cycles = known.history_cycles
            tag.maybe_more, tag.maybe_fewer = (
                known.most_cycles - cycles,
                cycles - known.least_cycles,
            )
        elif not known.least_cycles <= cycles <= known.most_cycles + that_day:
            tag.history_cycles, tag.maybe_more = known.cycles, max(known.cycles - cycles, 0)

    def fly(self, takeoff_s: float) -> None:
        for tag in self.fitted.values():
            tag.first_flight_s = tag.first_flight_s or takeoff_s

    def flew_unrecorded(self) -> None:
        for tag in self.fitted.values():
            tag.first_flight_s = tag.time_s

    def keep_gaps(self, gaps: Sequence[Gap]) -> None:
        self.earlier_gaps += gaps

    def recount(self, before: Count | None, cycles: int, time_s: float, *, is_total: bool) -> None:
        """The engine's age has been restated. Not all of its rise need have come after a tag."""
        for tag in self.fitted.values():
            if before is None or not (is_total or cycles != before.cycles):
                break
            rise = cycles - before.cycles
            own = self._share(tag, rise, before, time_s)
            tag.left_out = max(rise - own, 0)
            tag.lead -= rise - own
            tag.first_flight_s = tag.time_s
        if is_total:
            self.stated_s, self.earlier_gaps = time_s, []

    def lives(self, count: Count) -> list[PartLife]:
        """Those with the fewest cycles left first."""
        lives = (self._life(tag, count) for tag in self.fitted.values())
        return sorted(lives, key=lambda life: (life.limit_cycles - life.cycles, life.part))

    def missing_since(self, time_s: float, count: Count) -> int:
        """The flights that the gaps since then would hold, at the engine's usual pace."""
        since_s = max(time_s, self.stated_s)
        spans_s = (end - max(start, since_s) for start, end in [*self.earlier_gaps, *count.gaps])
        return sum(max(round(count.cycles_per_day * s / DAY_S) - 1, 0) for s in spans_s)

    def _share(self, tag: Tag, rise: int, before: Count, time_s: float) -> int:
        """All that the part may have flown is charged to it. Notes the doubt that remains."""
        is_spanned = tag.time_s <= self.stated_s
        if rise < 0:
            own = min(rise + tag.left_out, 0) if is_spanned else 0
            tag.maybe_fewer = max(tag.maybe_fewer + own, 0)
            return own
        if not before.is_stated:
            # A first total is mostly the engine's earlier life, and says nothing of the part's.
            quiet_s = time_s - max(tag.time_s, before.last_flight_s, self.stated_s)
            quiet = before.cycles_per_day * quiet_s / DAY_S * (quiet_s > _UNREMARKABLE_S)
            tag.maybe_more += min(self.missing_since(tag.time_s, before) + round(quiet), rise)
            return 0
        if is_spanned:
            return rise
        own = min(rise, math.ceil(MOST_CYCLES_A_DAY * (time_s - tag.time_s) / DAY_S))
        likely = int(rise * (time_s - tag.time_s) / (time_s - self.stated_s))
        tag.maybe_fewer += (own - likely) * (own - likely > MOST_CYCLES_A_DAY)
        return own

    def _life(self, tag: Tag, count: Count, removed_s: float | None = None) -> PartLife:
        cycles = count.cycles + tag.lead
        return PartLife(
            part=tag.part,
            serial=tag.serial,
            part_number=tag.part_number,
            limit_cycles=tag.limit_cycles,
            cycles=cycles,
            least_cycles=cycles - tag.maybe_fewer,
            most_cycles=cycles + tag.maybe_more + self.missing_since(tag.time_s, count),
            fitted=datetime.fromtimestamp(tag.fitted_s, UTC),
            tagged=datetime.fromtimestamp(tag.time_s, UTC),
            tag_cycles=tag.tag_cycles,
            history_cycles=tag.history_cycles,
            removed=None if removed_s is None else datetime.fromtimestamp(removed_s, UTC),
        )

    def _take_back(self, event: events.Part) -> PartLife | None:
        """This very part, if the engine has had it before."""
        key = folded(event.part), folded(event.serial)
        for life in self.former:
            if (folded(life.part), folded(life.serial)) == key:
                self.former.remove(life)
                return life
        return None
