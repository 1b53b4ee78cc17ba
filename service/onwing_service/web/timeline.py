"""A plan's dates, as places along a row."""

import math
from datetime import date, timedelta
from typing import NamedTuple, Self

from onwing_service.planning.plan import Plan

_MOST_TICKS = 12
_SHORTEST = timedelta(weeks=8)


class Timeline(NamedTuple):
    start: date
    end: date
    closures: list[tuple[date, date]]

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """As far as the last engine's return."""
        backs = [visit.back for visit in plan.visits] + [each.back for each in plan.in_shop]
        end = max([plan.start + _SHORTEST, *backs]) + timedelta(weeks=1)
        closed = (plan.start + timedelta(weeks=week - 1) for week in plan.closed_weeks)
        return cls(
            plan.start, end, [(day, day + timedelta(weeks=1)) for day in closed if day < end]
        )

    def at(self, day: date) -> float:
        """In % of the row."""
        return round(100 * min(max((day - self.start) / (self.end - self.start), 0.0), 1.0), 2)

    @property
    def ticks(self) -> list[tuple[float, str, int | None]]:
        """The place and name of some months, and the year where it changes."""
        first, last = (12 * day.year + day.month for day in (self.start, self.end))
        needed = math.ceil((last - first) / _MOST_TICKS)
        every = next((months for months in (1, 2, 3, 6) if months >= needed), 12)
        days = [date(m // 12, m % 12 + 1, 1) for m in range(first, last) if m % every == 0]
        return [
            (self.at(day), f"{day:%b}", day.year if day == days[0] or day.month == 1 else None)
            for day in days
        ]
