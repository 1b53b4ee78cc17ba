"""One steady reading of one engine, as an aircraft's takeoff and cruise reports give."""

from typing import Literal, NamedTuple

from pydantic import Field

from onwing_models.channels import SENSORS
from onwing_models.extremes import Extreme
from onwing_models.schema import Strict

SnapshotPhase = Literal["takeoff", "cruise"]
PHASES: tuple[SnapshotPhase, ...] = ("takeoff", "cruise")


class Snapshot(Strict):
    """None means not recorded. The ledger names a snapshot by its fields, so new ones go last."""

    time_s: float
    """Since 1970; within a `Flight`, since its start."""
    phase: SnapshotPhase | None = None
    """None if nothing settles it. Only `cycles` and `others` are then of use."""
    altitude_ft: float | None = None
    mach: float | None = None
    tat_c: float | None = None
    """Measured, never assumed: a standard day in its place would read as wear."""
    n1_pct: float | None = None
    egt_c: float | None = None
    n2_pct: float | None = None
    fuel_kg_h: float | None = None
    t25_c: float | None = None
    t3_c: float | None = None
    ps3_kpa: float | None = None
    anti_ice: bool | None = None
    bleed: bool | None = None
    cycles: int | None = None
    """The engine's total at that time."""
    others: dict[str, float] = Field(default_factory=dict)
    """Any other numbers, in order of the names that they were sent with.

    The secondary channels, such as vibration and oil, stay here, so that ids never change.
    """


def has_sensors(snapshot: Snapshot) -> bool:
    return any(getattr(snapshot, field) is not None for field in SENSORS.values())


def is_correctable(snapshot: Snapshot) -> bool:
    """Whether its sensors can be compared with a baseline."""
    return bool(snapshot.phase and snapshot.n1_pct and snapshot.tat_c is not None)


class HotReading(NamedTuple):
    """A segment's mean EGT and N2, weighted by creep rate just as its hot point is."""

    egt_c: float | None = None
    n2_pct: float | None = None


class Sensed(Strict):
    """What one engine's own sensors showed in one flight."""

    snapshots: tuple[Snapshot, ...] = ()
    """At most one for each phase, in order of time."""
    hot_readings: tuple[HotReading, ...] = ()
    """One for each segment of its mission, or none at all."""
    extremes: tuple[Extreme, ...] = Field(default=(), exclude_if=lambda extremes: not extremes)
    """For operating limits."""

    def of_the_gas_path(self) -> "Sensed":
        """Without the secondary channels or the extremes."""
        bare = (each.model_copy(update={"others": {}}) for each in self.snapshots)
        return Sensed(snapshots=tuple(filter(has_sensors, bare)), hot_readings=self.hot_readings)
