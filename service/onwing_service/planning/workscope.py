"""The parts to replace while an engine is open anyway."""

from datetime import date

from pydantic import BaseModel, Field

from onwing_service.engine.limits.risks import risks
from onwing_service.engine.status import Status


class ShortPart(BaseModel):
    part: str
    serial: str
    remaining_cycles: int = Field(description="At the visit, with any doubt counted against it.")


def next_run_cycles(status: Status) -> int:
    """The median run to its first forecast limit, and no more than new parts would allow."""
    lives = [risk.life_cycles for risk in risks(status)]
    return round(min(lives + [life.limit_cycles for life in status.parts]))


def short_parts(status: Status, day: date, run_cycles: int) -> list[ShortPart]:
    """Those that, at a visit on that day, would not last another run. The shortest first."""
    short = []
    for life in status.parts:
        counted = max(life.tagged, status.forecast_from or life.tagged).date()
        flown = round(max((day - counted).days, 0) * status.cycles_per_day)
        if (left := max(life.least_remaining_cycles - flown, 0)) < run_cycles:
            short.append(ShortPart(part=life.part, serial=life.serial, remaining_cycles=left))
    return sorted(short, key=lambda part: part.remaining_cycles)
