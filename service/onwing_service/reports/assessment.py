"""The damage of a file's flights on their own, with no ledger."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from onwing_ingest.flight import ANY_POSITION, Flight
from onwing_ingest.pipeline import examine, no_flight
from onwing_ingest.profile import Profile
from onwing_ingest.recordings.recording import read_recordings
from onwing_ingest.time.clock import iso_time
from onwing_models import DEFAULT_ENGINE_TYPE, GENERIC_ENGINE_TYPE
from onwing_models.arrays import Floats
from onwing_models.blades.creep import as_priced, price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path.health import Health
from onwing_models.gas_path.heat import with_creep_factors
from onwing_models.mission import HEALTH_INDICES, THESIS_PARAMETERS, Mission, Phase, Segment
from onwing_models.usage.ratings import derate_pct
from onwing_models.usage.reference import Reference, is_unsuited
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.monitors import exceedances
from onwing_service.engine.monitors.gas_path import GasPathMonitor
from onwing_service.engine.monitors.interface import Engine, Reading
from onwing_service.engine.snapshots import Repeats

Report = dict[str, Any]

UNSUITED_TYPE = (
    f"This recording holds N1, but {DEFAULT_ENGINE_TYPE} is a laboratory engine that lasts about "
    f"100 cycles. For an airliner, use --engine-type {GENERIC_ENGINE_TYPE}."
)
_OF_AN_EXCEEDANCE = {
    "kind", "system", "channel", "cause", "urgency", "action", "message",
    "size", "unit", "limit", "peak", "seconds_over",
}  # fmt: skip


def assess(
    data: bytes, engine_type: EngineType, health_pct: Mapping[str, float], profile: Profile
) -> list[Report]:
    """A report for each flight, as `onwing assess --json` prints it."""
    reports, recordings = [], read_recordings(data, profile)
    for recording in recordings:
        found = examine(recording, profile)
        for flight, _ in found.flights:
            positions = sorted({*flight.positions, *flight.sensed} - {ANY_POSITION}) or [1]
            origin_s = recording.start_epoch_s
            engines: list[Report] = [
                _engine(flight, p, engine_type, health_pct)
                | {"exceedances": _exceedances(flight, p, engine_type, origin_s)}
                for p in positions
            ]
            reports.append({
                "aircraft": recording.aircraft,
                "takeoff": origin_s and iso_time(origin_s + flight.start_s),
                "flags": sorted({flag for engine in engines for flag in engine["flags"]}),
                "phases": {phase.label: span._asdict() for phase, span in flight.phases().items()},
                "engines": engines,
                "notes": [*found.notes, *_on_the_type(engine_type, flight)],
            })  # fmt: skip
    if not reports:
        raise no_flight(recordings)
    return reports


def _on_the_type(engine_type: EngineType, flight: Flight) -> list[str]:
    return [UNSUITED_TYPE] * is_unsuited(engine_type, flight.missions.values())


def _exceedances(
    flight: Flight, position: int, engine_type: EngineType, origin_s: float | None
) -> list[Report]:
    """`time_s` counts from the recording's first sample, which may have no date."""
    return [
        each.model_dump(mode="json", include=_OF_AN_EXCEEDANCE)
        | {
            "time_s": (time_s := each.time.timestamp()),
            "time": origin_s and iso_time(origin_s + time_s),
        }
        for each in exceedances.of_flight(engine_type, Cycle.of(flight, position))
    ]


def _engine(
    flight: Flight, position: int, engine_type: EngineType, health_pct: Mapping[str, float]
) -> Report:
    cycle = Cycle.of(flight, position)
    health = np.array([[health_pct.get(index, 0.0) for index in HEALTH_INDICES]])
    mission, flags = _as_measured(cycle, engine_type, health_pct, health)
    pricing = price(engine_type, [mission], health)
    found: list[Flag] = [flag for flag, damage in pricing.exposure.items() if damage[0] > 0]
    reference, segments = (
        Reference.of(engine_type),
        priced_segments(engine_type, mission, health[0], flight.start_s),
    )
    severity = float(pricing.damage[0] / reference.damage(health)[0])
    return {
        "position": position,
        "flags": sorted({*flags, *found}),
        "parameters": _parameters(as_priced(engine_type, mission)),
        "damage": float(pricing.damage[0]),
        "severity": severity,
        "life_cycles": None if flight.is_partial else round(reference.life_at(severity)),
        "derate_pct": derate_pct(engine_type, mission),
        **_at_the_hot_points(cycle, segments),
        "strain_pct": {phase.label: float(pricing.strain_pct[0, phase]) for phase in Phase},
        "segments": segments,
        "snapshots": [
            snapshot.model_dump(exclude_defaults=True)
            | {"time_s": flight.start_s + snapshot.time_s}
            for snapshot in (cycle.sensed.snapshots if cycle.sensed else ())
        ],
    }


def _at_the_hot_points(cycle: Cycle, priced: Sequence[Report]) -> Report:
    """Recorded N1 and EGT, weighted by creep rate, in the most damaging segment of each phase."""
    n1_pct, egt_c = (dict[str, float | None].fromkeys(p.label for p in Phase) for _ in range(2))
    readings = cycle.sensed.hot_readings if cycle.sensed else ()
    for i in sorted(range(len(priced)), key=lambda i: priced[i]["strain_pct"]):
        n1_pct[priced[i]["phase"]] = cycle.mission[i].n1_pct
        egt_c[priced[i]["phase"]] = readings[i].egt_c if readings else None
    return {"n1_pct": n1_pct, "egt_c": egt_c}


def _as_measured(
    cycle: Cycle, engine_type: EngineType, typed_pct: Mapping[str, float], health_pct: Floats
) -> tuple[Mission, set[Flag]]:
    """As the ledger would take an engine's first flight."""
    monitor, engine = GasPathMonitor(), Engine(engine_type, Health(read_pct=dict(typed_pct)), 0)
    for snapshot in Repeats().new_in(cycle):
        monitor.take(engine, Reading.of(snapshot))
    mission, flags = cycle.mission, {*cycle.flags, *monitor.flags(engine_type)}
    if (excess_pct := monitor.excess_pct(engine, cycle)) is not None:
        (mission,) = with_creep_factors(engine_type, [mission], excess_pct, health_pct)
    return mission, flags


def priced_segments(
    engine_type: EngineType, mission: Sequence[Segment], health_pct: Floats, start_s: float = 0.0
) -> list[Report]:
    each = price(engine_type, [[s] for s in mission], np.tile(health_pct, (len(mission), 1)))
    return [
        segment._asdict()
        | {
            "phase": segment.phase.label,
            "start_s": start_s + segment.start_s,
            "strain_pct": float(strain.sum()),
            "extrapolated": bool(beyond > 0),
        }
        for segment, strain, beyond in zip(
            as_priced(engine_type, mission),
            each.strain_pct,
            each.exposure[Flag.EXTRAPOLATED],
            strict=True,
        )
    ]


def _parameters(mission: Sequence[Segment]) -> dict[str, float | None]:
    """The thesis's 14, averaged over time where a phase has several segments, and durations."""
    parameters: dict[str, float | None] = {}
    for phase, names in THESIS_PARAMETERS.items():
        segments = [segment for segment in mission if segment.phase is phase]
        durations_s = [segment.duration_s for segment in segments]
        for name in names.values():
            values = [getattr(segment, name) for segment in segments]
            known = values and None not in values
            parameters[f"{phase.label}_{name}"] = (
                round(fmean(values, durations_s), 4) if known else None
            )
        parameters[f"{phase.label}_duration_s"] = sum(durations_s)
    return parameters
