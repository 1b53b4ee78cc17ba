"""Life-limited parts: each one's cycles are those on its tag, plus the engine's since."""

import math
from datetime import UTC, datetime

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_service import events
from onwing_service.engine.cadence import MOST_CYCLES_A_DAY
from onwing_service.engine.logbook import Count
from onwing_service.engine.part_life import PartLife
from onwing_service.text import folded

_UNREMARKABLE_S = 2 * DAY_S
_FORMER_KEPT = 40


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


class Parts(BaseModel):
    fitted: dict[str, Tag] = Field(default_factory=dict)
    former: list[PartLife] = Field(default_factory=list)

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

    def recount(self, before: Count, cycles: int, time_s: float, *, is_total: bool) -> None:
        """The engine's age has been restated. Not all of its rise need have come after a tag."""
        for tag in self.fitted.values():
            if not (is_total or cycles != before.cycles):
                break
            rise = cycles - before.cycles
            own = self._share(tag, rise, before, time_s)
            tag.left_out = max(rise - own, 0)
            tag.lead -= rise - own
            tag.first_flight_s = tag.time_s

    def lives(self, count: Count) -> list[PartLife]:
        """Those with the fewest cycles left first."""
        lives = (self._life(tag, count) for tag in self.fitted.values())
        return sorted(lives, key=lambda life: (life.limit_cycles - life.cycles, life.part))

    def _share(self, tag: Tag, rise: int, before: Count, time_s: float) -> int:
        """All that the part may have flown is charged to it. Notes the doubt that remains."""
        is_spanned = tag.time_s <= before.stated_s
        if rise < 0:
            own = min(rise + tag.left_out, 0) if is_spanned else 0
            tag.maybe_fewer = max(tag.maybe_fewer + own, 0)
            return own
        if not before.is_stated:
            # A first total is mostly the engine's earlier life, and says nothing of the part's.
            quiet_s = time_s - max(tag.time_s, before.last_flight_s, before.stated_s)
            quiet = before.cycles_per_day * quiet_s / DAY_S * (quiet_s > _UNREMARKABLE_S)
            tag.maybe_more += min(before.missing_since(tag.time_s) + round(quiet), rise)
            return 0
        if is_spanned:
            return rise
        own = min(rise, math.ceil(MOST_CYCLES_A_DAY * (time_s - tag.time_s) / DAY_S))
        likely = int(rise * (time_s - tag.time_s) / (time_s - before.stated_s))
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
            most_cycles=cycles + tag.maybe_more + count.missing_since(tag.time_s),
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
