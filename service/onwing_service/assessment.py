"""Prices a file's flights on their own, with no ledger."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from onwing_ingest.clock import iso_time
from onwing_ingest.errors import InputError
from onwing_ingest.flight import Flight
from onwing_ingest.pipeline import NO_FLIGHT, flights_of
from onwing_ingest.profile import Profile
from onwing_ingest.recording import read_recordings
from onwing_models.arrays import Floats
from onwing_models.creep import as_priced, price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import HEALTH_INDICES, THESIS_PARAMETERS, Phase, Segment

Report = dict[str, Any]


def assess(
    data: bytes, engine_type: EngineType, health_pct: Mapping[str, float], profile: Profile
) -> list[Report]:
    """A report for each flight, as `onwing assess --json` prints it."""
    reports = []
    for recording in read_recordings(data, profile):
        for flight in flights_of(recording, profile):
            engines = [_engine(flight, p, engine_type, health_pct) for p in flight.positions or [1]]
            origin_s = recording.start_epoch_s
            reports.append({
                "aircraft": recording.aircraft,
                "takeoff": origin_s and iso_time(origin_s + flight.start_s),
                "flags": sorted({flag for engine in engines for flag in engine["flags"]}),
                "phases": {phase.label: span._asdict() for phase, span in flight.phases().items()},
                "engines": engines,
            })  # fmt: skip
    if not reports:
        raise InputError(NO_FLIGHT)
    return reports


def _engine(
    flight: Flight, position: int, engine_type: EngineType, health_pct: Mapping[str, float]
) -> Report:
    mission, flags = flight.mission(position)
    health = np.array([[health_pct.get(index, 0.0) for index in HEALTH_INDICES]])
    pricing = price(engine_type, [mission], health)
    found: list[Flag] = [flag for flag, damage in pricing.exposure.items() if damage[0] > 0]
    return {
        "position": position,
        "flags": sorted({*flags, *found}),
        "parameters": _parameters(as_priced(engine_type, mission)),
        "damage": float(pricing.damage[0]),
        "strain_pct": {phase.label: float(pricing.strain_pct[0, phase]) for phase in Phase},
        "segments": priced_segments(engine_type, mission, health[0], flight.start_s),
    }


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
