"""Which of an engine's shifts and doubts have been dealt with."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from onwing_ingest.time.clock import DAY_S
from onwing_models.gas_path.shifts import Shift, is_of_instruments
from onwing_service.engine.status import Closure
from onwing_service.events import Acknowledge

_SAME_SHIFT_S = 2 * DAY_S  # Snapshots that arrive late can move a shift's start.
_KEPT = 200


class Closures(BaseModel):
    acknowledged: list[tuple[float, float]] = Field(default_factory=list)
    """When each shift began, and when it was acknowledged."""
    work: list[tuple[str, float]] = Field(default_factory=list)
    """`overhaul` or a sensor's name, and its time."""
    doubts: list[str] = Field(default_factory=list)

    def acknowledge(self, event: Acknowledge) -> None:
        if event.shift:
            entry = event.shift.timestamp(), event.time_s
            self.acknowledged = [*self.acknowledged, entry][-_KEPT:]
        if event.doubt:
            self.doubts = [*self.doubts, event.doubt][-_KEPT:]

    def log(self, work: str, time_s: float) -> None:
        if work not in ("wash", "install"):
            self.work = [*self.work, (work, time_s)][-_KEPT:]

    def of(self, shifts: Sequence[Shift]) -> dict[float, Closure]:
        """The first thing that closed each shift, by the time at which the shift began."""
        found = [
            (Closure(time_s, "overhaul" if work == "overhaul" else "sensor_change"), shift.time_s)
            for shift in shifts
            for work, time_s in self.work
            if shift.needs_attention and time_s > shift.time_s and _mends(work, shift.cause)
        ]
        for began_s, time_s in self.acknowledged:
            # It closes one shift, and none that was still to be found.
            known_s = [shift.time_s for shift in shifts if round(shift.found_s) <= time_s]
            apart_s, nearest_s = min(((abs(s - began_s), s) for s in known_s), default=(0.0, None))
            if nearest_s is not None and apart_s <= _SAME_SHIFT_S:
                found.append((Closure(time_s, "acknowledge"), nearest_s))
        return {began_s: closure for closure, began_s in sorted(found, reverse=True)}


def _mends(work: str, cause: str) -> bool:
    return not is_of_instruments(cause) if work == "overhaul" else cause == f"{work}_sensor"
