"""Life-limited parts: each one's cycles are those on its tag, plus the engine's since.

The life that it has used is the sum, over its ratings, of its cycles at each over its limit there.
"""

import math
import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.mission import Phase
from onwing_service import events
from onwing_service.engine.cadence import MOST_CYCLES_A_DAY
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.logbook import Count
from onwing_service.engine.part_life import PartLife
from onwing_service.text import folded

_UNREMARKABLE_S = 2 * DAY_S
_FORMER_KEPT = 40
_ROUNDING_CYCLES = 2


class Hours(BaseModel):
    """Of a part that is limited in hours."""

    limit: float
    known: float
    """Its tag's, and those of the flights since whose length is known."""
    at_cycles: int
    """Its cycles, were there no other flights."""
    per_cycle: float

    def at(self, cycles: int) -> float:
        return self.known + max(cycles - self.at_cycles, 0) * self.per_cycle


class Tag(BaseModel):
    part: str
    serial: str
    part_number: str | None
    limit_cycles: int | None
    """At its present rating."""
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
    limits: dict[str, int] = Field(default_factory=dict)
    """By rating."""
    rating: str | None = None
    prorated: float = 0.0
    """The life that it has used, in cycles at its present rating, less the cycles it has flown."""
    hours: Hours | None = None
    go_arounds: int = 0
    rating_doubt: str | None = None
    record_doubt: str | None = None

    def rate(self, model: str | None, cycles: int) -> None:
        """Its share of life stays as it is. At a rating that it lacks, its lowest limit applies."""
        if not (self.limits and self.limit_cycles):
            return
        known = rating_of(model, self.limits)
        self.rating = known or min(self.limits, key=self.limits.__getitem__)
        before, self.limit_cycles = self.limit_cycles, self.limits[self.rating]
        self.prorated = (cycles + self.prorated) * self.limit_cycles / before - cycles
        why = f"It has no limit for {model}" if model else "The engine's rating is not known"
        self.rating_doubt = (
            f"{why}, so its lowest limit is used, that of {self.rating}. A rerate event says "
            "which applies."
            if not known and len(set(self.limits.values())) > 1
            else None
        )

    def flew(self, cycles: int, hours: float) -> None:
        if self.hours:
            self.hours.known += hours
            self.hours.at_cycles += cycles

    def take_record(self, event: events.Part, model: str | None) -> None:
        """Its ratings, and the remainder that its record gives."""
        ratings, cycles = event.ratings or {}, self.tag_cycles
        if not (limit := self.limit_cycles):
            return
        self.limits = event.limits
        flown = [(at.cycles or 0, at.limit_cycles or limit) for at in ratings.values()]
        unassigned = max(cycles - sum(n for n, _ in flown), 0)
        self.prorated = sum(n * limit / own for n, own in flown) + unassigned - cycles
        stated = {
            n: a.remaining_cycles for n, a in ratings.items() if a.remaining_cycles is not None
        }
        if present := rating_of(model, stated):
            stated = {present: stated[present]}
        # As shares of life, since each is in cycles at its own rating.
        shares = [left / self.limits.get(name, limit) for name, left in stated.items()]
        self.rate(model, cycles)
        remainders = [round(share * self.limit_cycles) for share in shares]
        remainders += [event.remaining_cycles] if event.remaining_cycles is not None else []
        ours = self.limit_cycles - cycles - self.prorated
        theirs = min(remainders, default=ours)
        self.prorated += max(ours - theirs, 0)
        if abs(ours - theirs) >= (_ROUNDING_CYCLES if ratings else 1):
            self.record_doubt = (
                f"Its record of {event.time:%Y-%m-%d} leaves {theirs:,} cycles, where its limit "
                f"and cycles leave {math.floor(ours):,}. The smaller is used."
            )


def rating_of(model: str | None, ratings: Collection[str]) -> str | None:
    """CFM56-7B26 is the rating 7B26, and Cat B is B."""

    def words(name: str) -> str:
        return " " + " ".join(re.findall(r"[^\W_]+", name.casefold()))

    own = words(model or "")
    same = [name for name in ratings if words(name) == own]
    same = same or [n for n in ratings if own.endswith(words(n)) or words(n).endswith(own)]
    return same[0] if model and len(same) == 1 else None


class Parts(BaseModel):
    fitted: dict[str, Tag] = Field(default_factory=dict)
    former: list[PartLife] = Field(default_factory=list)
    model: str | None = None

    def rerate(self, model: str, count: Count, *, is_change: bool) -> None:
        if folded(model) == folded(self.model or ""):
            return
        is_change, self.model = is_change or self.model is not None, model
        for tag in self.fitted.values():
            tag.rate(model, count.cycles + tag.lead)
            if is_change and len(tag.limits) < 2 and not rating_of(model, tag.limits):
                tag.rating_doubt = (
                    f"The engine has been rerated to {model} since its tag, which has no limit "
                    "for that rating. Load a new tag."
                )

    def fit(self, event: events.Part, count: Count, hours_per_cycle: float) -> None:
        replaced = self.fitted.pop(folded(event.part), None)
        if replaced:
            self.former.append(self._life(replaced, count, event.time_s))
        known = self._take_back(event)
        stays = replaced and folded(replaced.serial) == folded(event.serial)
        del self.former[:-_FORMER_KEPT]
        rated = [at.cycles for at in (event.ratings or {}).values() if at.cycles is not None]
        stated = max(event.cycles or 0, sum(rated)) if rated else event.cycles
        cycles = stated if stated is not None else known.cycles if known else 0
        self.fitted[folded(event.part)] = tag = Tag(
            part=event.part,
            serial=event.serial,
            part_number=event.part_number or (known.part_number if known else None),
            limit_cycles=min(event.limits.values(), default=event.limit_cycles),
            fitted_s=replaced.fitted_s if replaced and stays else event.time_s,
            time_s=event.time_s,
            tag_cycles=cycles,
            lead=cycles - count.cycles,
        )
        tag.take_record(event, self.model)
        if event.limit_hours:
            hours = event.hours if event.hours is not None else (known and known.hours) or 0.0
            pace = hours / cycles if hours and cycles else hours_per_cycle
            tag.hours = Hours(
                limit=event.limit_hours, known=hours, at_cycles=cycles, per_cycle=pace
            )
        if known is None:
            return
        # A tag that is dated only to the day may include that day's flights.
        that_day = math.ceil(count.cycles_per_day) * (event.time_s % DAY_S == 0)
        is_recount = stated is None or known.least_cycles <= cycles <= known.most_cycles + that_day
        is_bare = not event.ratings and event.remaining_cycles is None
        if (
            replaced
            and stays
            and is_recount
            and is_bare
            and tag.limit_cycles == replaced.limit_cycles
        ):
            # Cycles since new say nothing of the ratings at which they were flown.
            tag.limits, tag.rating = replaced.limits, replaced.rating
            tag.prorated = max(replaced.prorated, 0.0) if replaced.limits else 0.0
        if stated is None:
            tag.history_cycles = known.history_cycles
            tag.maybe_more, tag.maybe_fewer = (
                known.most_cycles - cycles,
                cycles - known.least_cycles,
            )
        elif not is_recount:
            # A tag that is prorated to a new limit has other cycles, but the same share of life.
            scale = (tag.limit_cycles or known.limit_cycles) / known.limit_cycles
            extra = replaced.prorated if replaced and stays else 0.0
            least = (known.least_cycles + extra) * scale - _ROUNDING_CYCLES
            most = (known.most_cycles + extra + that_day) * scale + _ROUNDING_CYCLES
            if (scale == 1 and not extra) or not least <= cycles <= most:
                counted = min(known.cycles, round((known.cycles + extra) * scale))
                tag.history_cycles, tag.maybe_more = known.cycles, max(counted - cycles, 0)

    def fly(self, cycles: Sequence[Cycle]) -> None:
        if not self.fitted:
            return
        again = sum(s.phase is Phase.TAKEOFF and s.start_s > 0 for c in cycles for s in c.mission)
        for tag in self.fitted.values():
            tag.first_flight_s = tag.first_flight_s or cycles[0].start_s
            tag.go_arounds += again
            for cycle in cycles if tag.hours else ():
                tag.flew(1, cycle.duration_s / 3600)

    def flew_unrecorded(self, event: events.Unrecorded) -> None:
        for tag in self.fitted.values():
            tag.first_flight_s = tag.time_s
            if event.hours is not None:
                tag.flew(event.cycles, event.hours)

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
        return sorted(lives, key=lambda life: (life.remaining_cycles, life.part))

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
        # The slack keeps a whole number whole through the division by limits.
        left = [tag.limit_cycles - cycles - tag.prorated + 1e-6] if tag.limit_cycles else []
        in_hours = {}
        if timed := tag.hours:
            hours = timed.at(cycles)
            left.append((timed.limit - hours) / timed.per_cycle)
            in_hours = {
                "limit_hours": timed.limit,
                "hours": round(hours, 1),
                "remaining_hours": round(timed.limit - hours, 1),
            }
        remaining = math.floor(min(left))
        return PartLife(
            **in_hours,
            rating=tag.rating,
            remaining_cycles=remaining,
            part=tag.part,
            serial=tag.serial,
            part_number=tag.part_number,
            limit_cycles=tag.limit_cycles or max(cycles + remaining, 1),
            cycles=cycles,
            least_cycles=cycles - tag.maybe_fewer,
            most_cycles=cycles + tag.maybe_more + tag.go_arounds + count.missing_since(tag.time_s),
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
