"""Creep damage of flights: each segment's strain, summed by Miner's rule."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import COLUMNS, CONDITIONS, HEALTH_INDICES, Mission, Phase, Segment

PCT_PER_SURFACE_UNIT = 1e-4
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


class SegmentTable(NamedTuple):
    """Missions laid out once, so that their damage can be had at any health."""

    rows: Floats
    """With all of `COLUMNS`, the health indices still blank."""
    lengths: list[int]

    @classmethod
    def of(cls, engine_type: EngineType, missions: "Missions") -> "SegmentTable":
        if isinstance(missions, SegmentTable):
            return missions
        segments = list(chain.from_iterable(missions))
        rows = np.full((len(segments), len(COLUMNS)), np.nan)
        fields = np.fromiter(chain.from_iterable(segments), float)  # None becomes NaN.
        rows[:, : len(Segment._fields)] = fields.reshape(-1, len(Segment._fields))
        tra_deg, n1_pct = rows[:, COLUMNS["tra_deg"]], rows[:, COLUMNS["n1_corrected_pct"]]
        unrecorded = np.isnan(tra_deg)
        if engine_type.throttle_map and unrecorded.any():
            mapped = engine_type.throttle_map.throttle_deg(n1_pct.clip(0.0, 200.0))
            tra_deg[unrecorded] = mapped[unrecorded]
        rows[:, COLUMNS["from_n1"]] = unrecorded & ~np.isnan(tra_deg)
        return cls(rows, [len(mission) for mission in missions])

    def split(self, counts: Iterable[int]) -> Iterator["SegmentTable"]:
        """Splits the table into consecutive tables, with `counts` missions in each."""
        lengths, first = iter(self.lengths), 0
        for count in counts:
            own = list(islice(lengths, count))
            yield SegmentTable(self.rows[first : (first := first + sum(own))], own)

    def at(self, health_pct: Floats) -> tuple[Floats, Ints]:
        """The segments, and the row of health that each belongs to. Missions repeat to fit."""
        repeats = len(health_pct) // max(len(self.lengths), 1)
        owner = np.arange(len(health_pct)).repeat(self.lengths * repeats)
        rows = np.tile(self.rows, (repeats, 1))
        rows[:, -len(HEALTH_INDICES) :] = health_pct[owner]
        return rows, owner


Missions = Sequence[Mission] | SegmentTable


def price(engine_type: EngineType, missions: Missions, health_pct: Floats) -> Pricing:
    """The creep damage of missions, each at its own health.

    The response surfaces give each segment's strain. Damage is their sum over the limit of strain,
    by Miner's rule (Abbas, 2010, Eq. 4.3.2).

    Args:
        engine_type: Supplies the surfaces, the limit of strain and the life scale.
        missions: The flights. They repeat to fill the rows of `health_pct`.
        health_pct: Rows of the five health indices, in %.

    Returns:
        For each row, strain in % by phase, and damage, where 1 is a whole life.
    """
    segments, owner = SegmentTable.of(engine_type, missions).at(health_pct)
    phases = segments[:, COLUMNS["phase"]].astype(np.intp)
    strain, assumed, from_n1, beyond = np.zeros((4, len(owner)))
    for phase, surface in engine_type.phase_surfaces.items():
        (rows,) = (phases == phase.value).nonzero()
        own = segments.take(rows, axis=0)
        coded = surface.code_columns(own)
        scale = own[:, COLUMNS["share"]]
        if surface.per_duration_s:
            scale = own[:, COLUMNS["duration_s"]] / surface.per_duration_s
            if "n1_pct" in surface.ranges:
                scale *= own[:, COLUMNS["hot_share"]]
        strain[rows] = surface.response(coded) * scale * own[:, COLUMNS["creep_factor"]]
        excess = np.maximum(np.abs(coded) - 1.0 - _EDGE_TOLERANCE, 0.0)
        beyond[rows] = np.sqrt((excess**2).sum(axis=1))
        for power in surface.ranges.keys() & _POWER:
            assumed[rows] = np.isnan(own[:, COLUMNS[power]])
        if "tra_deg" in surface.ranges:
            from_n1[rows] = own[:, COLUMNS["from_n1"]]
    strain = strain * PCT_PER_SURFACE_UNIT / engine_type.life_scale
    damage = strain / engine_type.strain_limit_pct.value

    def total(weights: Floats, groups: Ints = owner, each: int = 1) -> Floats:
        return np.bincount(groups, weights, each * len(health_pct)).astype(float)

    by_phase = total(strain, owner * len(Phase) + phases, len(Phase)).reshape(-1, len(Phase))
    doubts = {Flag.ASSUMED_POWER: assumed, Flag.POWER_FROM_N1: from_n1, Flag.EXTRAPOLATED: beyond}
    return Pricing(by_phase, total(damage), {f: total(damage * w) for f, w in doubts.items()})


def mean_damage(engine_type: EngineType, missions: Sequence[Mission], health_pct: Floats) -> float:
    """The mean of `price`'s damage, over missions flown at one set of health indices in %."""
    return float(
        price(engine_type, missions, np.tile(health_pct, (len(missions), 1))).damage.mean()
    )


def as_priced(engine_type: EngineType, mission: Mission) -> list[Segment]:
    """The mission as the surfaces see it: throttle mapped from N1, and blanks assumed."""
    surfaces = engine_type.phase_surfaces
    rows = SegmentTable.of(engine_type, [mission]).rows
    completed = []
    for row, segment in enumerate(mission):
        known: dict[str, float] = {}
        for name in CONDITIONS:
            if not np.isnan(value := float(rows[row, COLUMNS[name]])):
                known[name] = value
            elif segment.phase in surfaces and name in surfaces[segment.phase].ranges:
                known[name] = surfaces[segment.phase].assumed(name)
        completed.append(segment._replace(**known))  # type: ignore[arg-type]
    return completed


def reference_mission(engine_type: EngineType) -> list[Segment]:
    """The type's reference flight, with each factor at its typical value or its range's centre."""
    blank = [
        Segment(phase, 0.0, surface.per_duration_s or 0.0, np.nan)
        for phase, surface in engine_type.phase_surfaces.items()
    ]
    return as_priced(engine_type, blank)
