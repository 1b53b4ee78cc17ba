"""An engine's corrected EGT, N2 and fuel flow against its baseline and its sisters."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from onwing_ingest.columns.secondary import secondary_values
from onwing_ingest.time.clock import DAY_S
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType, catalogue
from onwing_models.engine_types.baseline import EGT, FUEL, N2, Baseline, GasPath, Readings
from onwing_models.gas_path.epr import rated_power_pct, set_by_epr
from onwing_models.gas_path.margin import Basis, hot_day, projected_pct
from onwing_models.gas_path.track import SETTLED_READINGS, Track
from onwing_models.monitors import sisters
from onwing_models.snapshot import PHASES, Snapshot, SnapshotPhase, has_sensors
from onwing_models.usage.ratings import reported_derates_pct
from onwing_service.engine.findings import Finding
from onwing_service.engine.history import History
from onwing_service.engine.monitors.gas_path import GasPathMonitor
from onwing_service.engine.monitors.gathering import as_shifts
from onwing_service.engine.snapshots import distinct
from onwing_service.engine.status import Quantiles, Shift, utc
from onwing_service.ledger.ledger import Ledger

_MARKED = ("wash", "overhaul", "sensor_change", "remove", "install")
_FEWEST_POINTS = 6
_LONGEST_FLIGHT_S = 2 * DAY_S


class Point(BaseModel):
    """It also has each secondary channel that was read, such as `vib_n1` or `oil_pressure_kpa`."""

    model_config = ConfigDict(extra="allow")

    time: datetime
    phase: SnapshotPhase | None
    delta_egt_c: float | None = None
    delta_n2_pct: float | None = None
    delta_fuel_pct: float | None = None
    egt_margin_c: float | None = None
    egt_above_sisters_c: float | None = None
    derate_pct: float | None = Field(default=None, description="Of N1, and not of thrust.")
    others: dict[str, float] = Field(description="Any other numbers, as they were sent.")

    @classmethod
    def of(cls, snapshot: Snapshot, **trended: float) -> Self:
        read: dict[str, Any] = trended | secondary_values(snapshot.others)
        return cls(time=utc(snapshot.time_s), phase=snapshot.phase, others=snapshot.others, **read)

    @property
    def secondary(self) -> dict[str, float]:
        return self.model_extra or {}


class Trends(BaseModel):
    engine: str
    baseline: Literal["fitted", "generic"] = Field(
        description="Deltas count from a new engine if fitted, and else from its own first flights."
    )
    egt_margin_c: float | None
    egt_margin_cycles: Quantiles[int] | None
    egt_margin_sigma_c: float | None = None
    egt_margin_basis: Basis | None = None
    points: list[Point]
    shifts: list[Shift]
    findings: list[Finding]
    maintenance: list[dict[str, Any]] = Field(description="The events that may move a trend.")


def trends(ledger: Ledger, engine: str, since_s: float = 0.0) -> Trends:
    """Every point is corrected by the slopes that the engine has shown to date."""
    return _trends(ledger, engine, since_s, since_s)


def latest_trends(ledger: Ledger, engine: str, days: int) -> tuple[Trends, bool]:
    """Every shift, and the points of its last `days`; then whether it may have earlier points.

    It has all the points if `days` is 0, or holds too few to draw.
    """
    last = ledger.known_status(engine).last_snapshot
    if last and days:
        found = _trends(ledger, engine, last.timestamp() - days * DAY_S, 0.0)
        if len(found.points) >= _FEWEST_POINTS:
            return found, ledger.history(engine)[0].snapshots > len(found.points)
    return trends(ledger, engine), False


def _trends(ledger: Ledger, engine: str, since_s: float, shifts_since_s: float) -> Trends:
    status = ledger.known_status(engine)
    engine, (history, engine_type) = status.engine, _history(ledger, status.engine)
    gas_path = engine_type.gas_path
    assert gas_path
    monitor, findings = history.gas_path, history.findings(engine, engine_type)
    points = _all_points(ledger, engine, monitor, gas_path, since_s) if history.snapshots else []
    since = utc(shifts_since_s)
    return Trends(
        engine=status.engine,
        baseline="fitted" if gas_path.is_adapted else "generic",
        egt_margin_c=status.egt_margin_c,
        egt_margin_cycles=status.egt_margin_cycles,
        egt_margin_sigma_c=status.egt_margin_sigma_c,
        egt_margin_basis=status.egt_margin_basis,
        points=sorted((p for p in points if p.time >= utc(since_s)), key=lambda point: point.time),
        shifts=[each for each in as_shifts(monitor.shifts, findings) if each.time >= since],
        findings=[each for each in findings if (each.last_seen or each.time) >= since],
        maintenance=[
            each.model_dump(mode="json", exclude_none=True)
            for each in ledger.events(engine)
            if each.type in _MARKED and each.time_s >= since_s
        ],
    )


def _history(ledger: Ledger, engine: str) -> tuple[History, EngineType]:
    """An engine whose own type has no gas path is followed afresh under the generic one."""
    history, engine_type = ledger.history(engine)
    if not engine_type.gas_path:
        engine_type = _generic()
        if history.gas_path.has_sensors:
            history = History()
            history.advance(engine_type, *ledger.facts(engine))
    return history, engine_type


@cache
def _generic() -> EngineType:
    return catalogue()[GENERIC_ENGINE_TYPE]


def _all_points(
    ledger: Ledger, engine: str, monitor: GasPathMonitor, gas_path: GasPath, since_s: float
) -> list[Point]:
    """From a little before a time. Only as much of the past is read as they need."""
    from_s = max(since_s - _LONGEST_FLIGHT_S, 0.0)
    own, others = distinct(*ledger.facts(engine, from_s)), ledger.sister_snapshots(engine, from_s)
    first = cache(lambda: distinct(*ledger.first_facts(engine)))
    every = cache(lambda: distinct(*ledger.facts(engine)))
    points = [Point.of(s) for s in own if not s.phase]

    def of_phase(snapshots: Sequence[Snapshot], phase: SnapshotPhase) -> list[Snapshot]:
        found = [snapshot for snapshot in snapshots if snapshot.phase == phase]
        if monitor.is_set_by_epr:
            return [set_by_epr(each, secondary_values(each.others).get("epr")) for each in found]
        return found

    for phase in PHASES:
        if not (in_phase := of_phase(own, phase)):
            continue
        baseline = gas_path.baselines[phase]
        track = (monitor.tracker and monitor.tracker.tracks.get(phase)) or Track()
        excess_pct = earliest_pct = _excess_pct(baseline, track, in_phase)
        # Where the baseline is not fitted, a trend counts from the engine's first readings.
        counts_from_first = np.isfinite(excess_pct).any(axis=0) & ~np.asarray(baseline.is_fitted)
        for read in (first, every) if from_s and counts_from_first.any() else ():
            earliest_pct = _excess_pct(baseline, track, of_phase(read(), phase))
            if (np.isfinite(earliest_pct).sum(axis=0) >= SETTLED_READINGS)[counts_from_first].all():
                break
        zero_pct = np.where(baseline.is_fitted, 0.0, list(map(_first_level, earliest_pct.T)))
        beside = [list(filter(has_sensors, of_phase(theirs, phase))) for theirs in others]
        points += _points(gas_path, phase, excess_pct, zero_pct, in_phase, beside)
    return points


def _excess_pct(baseline: Baseline, track: Track, snapshots: Sequence[Snapshot]) -> Floats:
    if not snapshots:
        return np.empty((0, len(baseline.slopes)))
    return track.normalised(*baseline.deviations(Readings.of(snapshots)))


def _points(
    gas_path: GasPath,
    phase: SnapshotPhase,
    excess_pct: Floats,
    zero_pct: Floats,
    own: Sequence[Snapshot],
    others: Sequence[Sequence[Snapshot]],
) -> list[Point]:
    baseline = gas_path.baselines[phase]
    rise = np.expm1((excess_pct - zero_pct) / 100)
    margins_c = np.full(len(own), np.nan)
    if phase == "takeoff" and (scale := hot_day(gas_path)):
        learnt, egt_c = gas_path.projection, np.array([s.egt_c for s in own], dtype=float)
        hot_pct = projected_pct(learnt, baseline, own) if learnt else excess_pct[:, EGT]
        to_redline_c = (gas_path.rating.redline_egt_c or math.inf) - egt_c
        margins_c = np.minimum(scale.margin_c(hot_pct), to_redline_c)
    columns = {
        "delta_egt_c": (baseline.corrected_egt_k * np.exp(zero_pct[EGT] / 100) * rise[:, EGT], 1),
        "delta_n2_pct": (100 * rise[:, N2], 3),
        "delta_fuel_pct": (100 * rise[:, FUEL], 2),
        "egt_margin_c": (margins_c, 1),
        "egt_above_sisters_c": (sisters.egt_above_sisters_c(baseline, own, others), 1),
    }
    if phase == "takeoff" and rated_power_pct(gas_path):
        columns["derate_pct"] = reported_derates_pct(gas_path, Readings.of(own)), 1
    rows = zip(*((v.round(digits) + 0.0).tolist() for v, digits in columns.values()), strict=True)
    return [
        Point.of(
            snapshot,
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
