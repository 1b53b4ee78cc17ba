"""An engine's corrected EGT, N2 and fuel flow against its baseline and its sisters."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType, catalogue
from onwing_models.gas_path import shifts
from onwing_models.gas_path.baseline import EGT, FUEL, N2, GasPath, Readings
from onwing_models.gas_path.margin import margin_c
from onwing_models.gas_path.snapshot import PHASES, Snapshot, SnapshotPhase
from onwing_models.gas_path.track import SETTLED_READINGS, Track
from onwing_service.engine.condition import Condition
from onwing_service.engine.history import History
from onwing_service.engine.snapshots import Reported, distinct
from onwing_service.engine.status import Quantiles, Shift, utc
from onwing_service.ledger.ledger import Ledger
from onwing_service.trending import sisters

_MARKED = ("wash", "overhaul", "sensor_change", "remove", "install")


class Point(BaseModel):
    time: datetime
    phase: SnapshotPhase | None
    delta_egt_c: float | None = None
    delta_n2_pct: float | None = None
    delta_fuel_pct: float | None = None
    egt_margin_c: float | None = None
    egt_above_sisters_c: float | None = None
    others: dict[str, float] = Field(description="Any other numbers, as they were sent.")


class Trends(BaseModel):
    engine: str
    baseline: Literal["fitted", "generic"] = Field(
        description="Deltas count from a new engine if fitted, and else from its own first flights."
    )
    egt_margin_c: float | None
    egt_margin_cycles: Quantiles[int] | None
    points: list[Point]
    shifts: list[Shift]
    maintenance: list[dict[str, Any]] = Field(description="The events that may move a trend.")


def trends(ledger: Ledger, engine: str, since_s: float = 0.0) -> Trends:
    """Every point is corrected by the slopes that the engine has shown to date."""
    status = ledger.known_status(engine)
    condition, gas_path = _condition(ledger, engine)
    cycles, happened = ledger.facts(engine)
    own, others = distinct(cycles, happened), ledger.sister_snapshots(engine, since_s)
    points = [Point(time=utc(s.time_s), phase=None, others=s.others) for s in own if not s.phase]
    for phase in PHASES:
        if in_phase := [snapshot for snapshot in own if snapshot.phase == phase]:
            beside = [[s for s in theirs if s.phase == phase] for theirs in others]
            track = condition.monitor and condition.monitor.tracks.get(phase)
            points += _points(gas_path, phase, track or Track(), in_phase, beside)
    shifts_of = cache(lambda sister: _condition(ledger, sister)[0].shifts)
    found = [
        _beside_sisters(shift, list(map(shifts_of, ledger.sisters(engine, shift.time_s))))
        for shift in condition.shifts
        if shift.time_s >= since_s
    ]
    closures = condition.closures.of(condition.shifts)
    return Trends(
        engine=status.engine,
        baseline="fitted" if gas_path.is_adapted else "generic",
        egt_margin_c=status.egt_margin_c,
        egt_margin_cycles=status.egt_margin_cycles,
        points=sorted((p for p in points if p.time >= utc(since_s)), key=lambda point: point.time),
        shifts=[Shift.of(shift, closures.get(shift.time_s)) for shift in found],
        maintenance=[
            each.model_dump(mode="json", exclude_none=True)
            for each in happened
            if not isinstance(each, Reported) and each.type in _MARKED and each.time_s >= since_s
        ],
    )


def _condition(ledger: Ledger, engine: str) -> tuple[Condition, GasPath]:
    """An engine whose own type has no gas path is followed afresh under the generic one."""
    history, kind = ledger.history(engine)
    if not kind.gas_path:
        kind, has_sensors, history = _generic(), history.condition.has_sensors, History()
        if has_sensors:
            history.advance(kind, *ledger.facts(engine))
    assert kind.gas_path
    return history.condition, kind.gas_path


@cache
def _generic() -> EngineType:
    return catalogue()[GENERIC_ENGINE_TYPE]


def _points(
    gas_path: GasPath,
    phase: SnapshotPhase,
    track: Track,
    own: Sequence[Snapshot],
    others: Sequence[Sequence[Snapshot]],
) -> list[Point]:
    baseline = gas_path.baselines[phase]
    excess_pct = track.normalised(*baseline.deviations(Readings.of(own)))
    zero_pct = np.where(baseline.is_fitted, 0.0, list(map(_first_level, excess_pct.T)))
    rise = np.expm1((excess_pct - zero_pct) / 100)
    margins_c = margin_c(gas_path, excess_pct[:, EGT]) if phase == "takeoff" else None
    columns = {
        "delta_egt_c": (baseline.corrected_egt_k * np.exp(zero_pct[EGT] / 100) * rise[:, EGT], 1),
        "delta_n2_pct": (100 * rise[:, N2], 3),
        "delta_fuel_pct": (100 * rise[:, FUEL], 2),
        "egt_margin_c": (np.full(len(own), np.nan) if margins_c is None else margins_c, 1),
        "egt_above_sisters_c": (sisters.egt_above_sisters_c(baseline, own, others), 1),
    }
    rows = zip(*((v.round(digits) + 0.0).tolist() for v, digits in columns.values()), strict=True)
    return [
        Point(
            time=utc(snapshot.time_s),
            phase=phase,
            others=snapshot.others,
            **{
                name: value
                for name, value in zip(columns, row, strict=True)
                if math.isfinite(value)
            },
        )
        for snapshot, row in zip(own, rows, strict=True)
    ]


def _first_level(excess_pct: Floats) -> float:
    first = excess_pct[np.isfinite(excess_pct)][:SETTLED_READINGS]
    return float(np.median(first)) if len(first) else math.nan


def _beside_sisters(shift: shifts.Shift, theirs: Sequence[Sequence[shifts.Shift]]) -> shifts.Shift:
    if not sisters.is_of_the_aircraft(shift, theirs):
        return shift
    return shift._replace(cause="air_data", causes={"air_data": 1.0}, is_recovery=False)
