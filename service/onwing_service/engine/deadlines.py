"""Dates and counts of cycles by which an engine must come off."""

from datetime import date

from pydantic import BaseModel, Field

from onwing_service import events
from onwing_service.engine.parts import folded


class Deadline(BaseModel):
    reason: str
    time_s: float
    due: date | None
    due_cycles: int | None
    cycles_then: int
    """The engine's, when it was set."""


class Deadlines(BaseModel):
    standing: dict[str, Deadline] = Field(default_factory=dict)

    def take(self, event: events.Deadline, engine_cycles: int) -> None:
        """It replaces the last with its reason. Of two at one time, the sooner holds."""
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
            cycles_then=engine_cycles,
        )
