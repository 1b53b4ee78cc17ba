"""What every monitor is given, and what it gives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from onwing_ingest.columns.secondary import secondary_values
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path.epr import set_by_epr
from onwing_models.gas_path.health import Health
from onwing_models.snapshot import Snapshot
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.findings import Finding
from onwing_service.engine.snapshots import Sisters
from onwing_service.events import Event


class Engine(NamedTuple):
    """What the sensors are read against, and act on."""

    engine_type: EngineType
    health: Health
    cycles: int

    @property
    def age_cycles(self) -> int:
        """Its place on the ageing curve."""
        return self.cycles - self.health.restored_at_cycles


class Reading(NamedTuple):
    snapshot: Snapshot
    secondary: dict[str, float]
    """Its secondary channels, by their standard columns."""
    sisters: Sequence[tuple[str, "Reading"]] = ()
    """What the aircraft's other engines read at that moment, with their names."""

    @classmethod
    def of(cls, snapshot: Snapshot, sisters: Sisters = ()) -> "Reading":
        beside = [(name, cls.of(theirs)) for name, theirs in sisters]
        return cls(snapshot, secondary_values(snapshot.others), beside)

    def by_epr(self) -> "Reading":
        """With EPR as the power setting, for it and its sisters."""
        beside = [(name, theirs.by_epr()) for name, theirs in self.sisters]
        return Reading(set_by_epr(self.snapshot, self.secondary.get("epr")), self.secondary, beside)


class Coverage(NamedTuple):
    """What "fly on" may claim, in a few words each."""

    checked: Sequence[str] = ()
    """Such as "vibration"."""
    unchecked: Sequence[str] = ()
    """Such as "no redline given"."""


class Monitor(BaseModel):
    """Its fields are its state. Each reading must cost the same however many came before."""

    def take(self, engine: Engine, reading: Reading) -> None:
        """Readings come in order of time."""

    def fly(self, engine: Engine, cycle: Cycle) -> None:
        """A recorded flight that has engine channels. Its snapshots have been taken already."""

    def happen(self, engine: Engine, event: Event) -> None:
        """Any event, just before the engine's logbook takes it."""

    def log(self, engine: Engine, work: str, time_s: float) -> None:
        """Maintenance: `wash`, `overhaul`, `install`, or the name of a sensor that was changed."""

    def levels(self) -> dict[str, float]:
        """Where its channels stand now, by their standard columns."""
        return {}

    def findings(self, engine: Engine) -> list[Finding]:
        """All that it has found, closed ones too, in order of time."""
        return []

    def coverage(self, engine: Engine) -> Coverage:
        return Coverage()

    def flags(self, engine_type: EngineType) -> set[Flag]:
        return set()

    def status_fields(self, engine: Engine) -> dict[str, Any]:
        """Any fields of the status that are this monitor's own."""
        return {}
