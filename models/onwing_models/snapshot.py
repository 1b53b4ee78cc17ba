"""One steady reading of one engine, as an aircraft's takeoff and cruise reports give."""

from typing import Literal, NamedTuple

from pydantic import Field

from onwing_models.schema import Strict

SnapshotPhase = Literal["takeoff", "cruise"]
PHASES: tuple[SnapshotPhase, ...] = ("takeoff", "cruise")

SENSORS = {
    "egt": "egt_c",
    "n2": "n2_pct",
    "fuel": "fuel_kg_h",
    "t25": "t25_c",
    "t3": "t3_c",
    "ps3": "ps3_kpa",
}
"""The gas path's sensors, and the field of a snapshot that holds each."""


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
    """Any other numbers, such as vibration or oil pressure, in order of name."""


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
