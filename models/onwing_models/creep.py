"""Creep damage of flights: each segment's strain, summed by Miner's rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import CONDITIONS, HEALTH_INDICES, Mission, Phase, Segment

_PCT_PER_SURFACE_UNIT = 1e-4
_POWER = ("tra_deg", "n1_corrected_pct", "n1_pct")
# In half-ranges. Rounding in a recording should not flag a flight flown at the very edge.
_EDGE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Pricing:
    """One row for each row of health indices."""

    strain_pct: Floats
    """A column for each phase."""
    damage: Floats
    exposure: dict[Flag, Floats]
    """The damage that rests on each flag; for `extrapolated`, times the half-ranges beyond."""


def price(engine_type: EngineType, missions: Sequence[Mission], health_pct: Floats) -> Pricing:
    """Price missions, each at its own row of the five health indices.

    The missions repeat to fill the rows, so no rows give no prices.
    """
    segments, owner = segment_table(engine_type, missions, health_pct)

    strain = np.zeros(len(owner))
    doubt = {f: np.zeros(len(owner)) for f in (Flag.ASSUMED_POWER, Flag.POWER_FROM_N1)}
    doubt[Flag.EXTRAPOLATED] = np.zeros(len(owner))
    for phase, surface in engine_type.phase_surfaces.items():
        rows = np.flatnonzero(segments["phase"] == phase)
        coded = surface.code_columns(segments, rows)
        scale = segments["share"][rows]
        if surface.per_duration_s:
            scale = segments["duration_s"][rows] / surface.per_duration_s
            if "n1_pct" in surface.ranges:
                scale *= segments["hot_share"][rows]
        strain[rows] = (
            surface.response(coded) * scale * _PCT_PER_SURFACE_UNIT / engine_type.life_scale
        )

        beyond = np.maximum(np.abs(coded) - 1.0 - _EDGE_TOLERANCE, 0.0)
        doubt[Flag.EXTRAPOLATED][rows] = np.sqrt((beyond**2).sum(axis=1))
        for power in surface.ranges.keys() & _POWER:
            doubt[Flag.ASSUMED_POWER][rows] = np.isnan(segments[power][rows])
        if "tra_deg" in surface.ranges:
            doubt[Flag.POWER_FROM_N1][rows] = segments["from_n1"][rows]

    by_phase = np.zeros((len(health_pct), len(Phase)))
    np.add.at(by_phase, (owner, segments["phase"].astype(int)), strain)
    damage = strain / engine_type.strain_limit_pct.value

    def total(weights: Floats) -> Floats:
        return np.bincount(owner, weights, len(health_pct)).astype(float)

    return Pricing(by_phase, total(damage), {f: total(damage * w) for f, w in doubt.items()})


def segment_table(
    engine_type: EngineType, missions: Sequence[Mission], health_pct: Floats
) -> tuple[dict[str, Floats], Ints]:
    """A column for each field and health index, and the mission that each row belongs to."""
    segments = _columns(engine_type, [segment for mission in missions for segment in mission])
    repeats = len(health_pct) // max(len(missions), 1)
    if repeats != 1:
        segments = dict(zip(segments, np.tile(list(segments.values()), repeats), strict=True))
    owner = np.repeat(np.arange(len(health_pct)), [len(mission) for mission in missions] * repeats)
    return segments | dict(zip(HEALTH_INDICES, health_pct[owner].T, strict=True)), owner


def as_priced(engine_type: EngineType, mission: Mission) -> list[Segment]:
    """The mission as the surfaces see it: throttle mapped from N1, and blanks assumed."""
    surfaces = engine_type.phase_surfaces
    columns = _columns(engine_type, mission)
    completed = []
    for row, segment in enumerate(mission):
        known: dict[str, float] = {}
        for name in CONDITIONS:
            if not np.isnan(value := float(columns[name][row])):
                known[name] = value
            elif segment.phase in surfaces and name in surfaces[segment.phase].ranges:
                known[name] = surfaces[segment.phase].assumed(name)
        completed.append(segment._replace(**known))  # type: ignore[arg-type]
    return completed


def reference_mission(engine_type: EngineType) -> list[Segment]:
    """The flight at the centre of every range, or at the typical values."""
    blank = [
        Segment(phase, 0.0, surface.per_duration_s or 0.0, np.nan)
        for phase, surface in engine_type.phase_surfaces.items()
    ]
    return as_priced(engine_type, blank)


def _columns(engine_type: EngineType, segments: Sequence[Segment]) -> dict[str, Floats]:
    table = np.array(segments, dtype=float).reshape(-1, len(Segment._fields))
    columns: dict[str, Floats] = dict(zip(Segment._fields, table.T, strict=True))
    recorded = columns["tra_deg"]
    if engine_type.throttle_map:
        n1_pct = np.clip(columns["n1_corrected_pct"], 0.0, 200.0)
        mapped = engine_type.throttle_map.throttle_deg(n1_pct)
        columns["tra_deg"] = np.where(np.isnan(recorded), mapped, recorded)
    columns["from_n1"] = (np.isnan(recorded) & ~np.isnan(columns["tra_deg"])).astype(float)
    return columns
