"""Writes an engine's status from its history. The wall clock plays no part."""

from datetime import date
from typing import Any, NamedTuple

from onwing_ingest.flight import Flight
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.findings import Finding
from onwing_service.engine.history import History
from onwing_service.engine.limits.forecasts import Forecasts, forecasts
from onwing_service.engine.limits.interface import EngineNow
from onwing_service.engine.live import Aboard, progress
from onwing_service.engine.monitors.gathering import as_shifts
from onwing_service.engine.monitors.interface import Coverage
from onwing_service.engine.placements import Installation
from onwing_service.engine.status import Live, Policy, Status, utc

_SHIFTS_SHOWN = 5


class Report(NamedTuple):
    status: Status
    findings: list[Finding]
    """Closed ones too."""


def engine_now(
    history: History, engine_type: EngineType, policy: Policy, on_wing: Installation | None
) -> EngineNow:
    installed_s = on_wing.start_s if on_wing else None
    return EngineNow(engine_type, policy, history, history.count(engine_type), installed_s)


def report(
    engine: str,
    history: History,
    engine_type: EngineType,
    policy: Policy,
    *,
    on_wing: Installation | None,
    in_progress: Flight | None,
    is_registered: bool,
    version: int,
    ahead: Forecasts | None = None,
) -> Report:
    """`ahead` has its limits' forecasts, if those have been worked out already."""
    now = engine_now(history, engine_type, policy, on_wing)
    ahead = ahead or forecasts([now], [history.limits], [None])[0]
    entries = [limit.entry(now, ahead[name].value) for name, limit in history.limits.items()]
    gaps, monitors = history.cadence.gaps(), history.monitors.values()
    noted = {
        Flag.UNREGISTERED: not is_registered,
        Flag.UNANCHORED_LIFE: not history.blades.is_anchored(
            engine_type, is_registered=is_registered
        ),
        Flag.OFF_WING: on_wing is None,
        Flag.REPORTS_WITHOUT_N1: history.reported.lacks_n1,
        Flag.RECORDING_GAP: bool(gaps),
        Flag.ASSUMED_USAGE: history.cadence.cycles_per_day() is None,
        Flag.UNCOUNTED_FLIGHTS: history.has_uncounted_flights,
    }
    flags = {flag for flag, applies in noted.items() if applies}.union(
        *(entry.flags for entry in entries), *(monitor.flags(engine_type) for monitor in monitors)
    )
    fields: dict[str, Any] = {}
    for own in (
        *(entry.fields for entry in entries),
        *(monitor.status_fields(history.engine(engine_type)) for monitor in monitors),
    ):
        fields |= own
    health_pct = history.health.at(engine_type.ageing, history.cycles)
    sigmas = history.health.sigma_pct(engine_type.ageing, history.cycles)
    aboard = on_wing and Aboard(on_wing.position, health_pct, fields["damage"])
    live = _live(in_progress, now, aboard)
    found = history.findings(engine, engine_type, live.exceedances if live else ())
    shifts = as_shifts(history.gas_path.shifts, found)
    # Later washes must not push an open shift out of sight.
    still_open = [shift for shift in shifts[:-_SHIFTS_SHOWN] if shift.is_open]
    covered = [monitor.coverage(history.engine(engine_type)) for monitor in monitors]
    for kind, entry in zip(history.limits.values(), entries, strict=True):
        name = kind.title if kind.title[1].isupper() else kind.title.lower()
        name += "s" * (len(entry.limits) > 1)
        is_checked = entry.limits and kind.void_if not in flags
        covered.append(
            Coverage([name]) if is_checked else Coverage((), [*filter(None, [kind.if_missing])])
        )
    status = Status(
        engine=engine,
        version=version,
        engine_type=engine_type.name,
        engine_type_version=engine_type.version,
        aircraft=on_wing.aircraft if on_wing else None,
        position=on_wing.position if on_wing else None,
        cycles=history.cycles,
        cycles_since_overhaul=history.cycles_on_blades,
        last_flight=utc(history.last_takeoff_s) if history.last_takeoff_s else None,
        last_snapshot=utc(history.last_snapshot_s) if history.last_snapshot_s else None,
        live=live,
        findings=[each for each in found if not each.closed],
        cycles_per_day=now.count.cycles_per_day,
        forecast_from=utc(now.forecast_from_s) if now.forecast_from_s else None,
        health_pct=dict(zip(HEALTH_INDICES, health_pct.round(4).tolist(), strict=True)),
        health_sigma_pct={index: round(sigma, 3) for index, sigma in sigmas.items()},
        health_source=history.health.source,
        levels={column: level for each in monitors for column, level in each.levels().items()},
        limits=sorted(
            (limit for entry in entries for limit in entry.limits),
            key=lambda limit: (limit.remaining_cycles.p50, limit.date or date.max),
        ),
        gaps=[(utc(start_s), utc(end_s)) for start_s, end_s in gaps],
        flags=sorted(flags),
        shifts=still_open[-_SHIFTS_SHOWN:] + shifts[-_SHIFTS_SHOWN:],
        acknowledged_doubts=history.responses.doubts,
        checked=[what for each in covered for what in each.checked],
        unchecked=[what for each in covered for what in each.unchecked]
        + ["no parts list"] * (not fields["parts"]),
        **fields,
    )
    return Report(status, found)


def _live(flight: Flight | None, engine: EngineNow, aboard: Aboard | None) -> Live | None:
    if not (flight and aboard) or flight.start_s < (engine.installed_s or 0.0):
        return None
    # A recording of the whole flight may have overtaken its telemetry.
    takeoff_s, landing_s = engine.logbook.last_takeoff_s or 0, engine.logbook.last_landing_s or 0
    if takeoff_s < flight.end_s and flight.start_s < landing_s:
        return None
    return progress(flight, engine.engine_type, [aboard])[0]
