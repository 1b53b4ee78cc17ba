"""The damage of recorded flights, with no ledger."""

import os
from collections.abc import Mapping
from typing import Any, get_args

import pandas as pd

from onwing._errors import InputError, OnError, check_choice, plain_errors, refuse, warn
from onwing._frames import frame
from onwing._inputs import PathLike, ProfileLike, Tables, health_of, path_of, profile_of, sources_of
from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_models.engine_type import find_engine_type
from onwing_service.reports import assessment
from onwing_service.settings import Settings

_OF_AN_ENGINE = ("position", "damage", "severity", "life_cycles", "derate_pct", "flags")
_BY_PHASE = ("strain_pct", "n1_pct", "egt_c")


@plain_errors()
def assess(
    recordings: Tables,
    engine_type: PathLike | None = None,
    *,
    health: Mapping[str, float] | None = None,
    profile: ProfileLike = None,
    errors: OnError = "raise",
) -> pd.DataFrame:
    """Work out the creep damage of recorded flights. Nothing is stored.

    Args:
        recordings: A file, a folder, a DataFrame, or a list of those.
        engine_type: A type's name or file. Give "cfm56-class" for an airliner: as on the command
            line, the default is NASA's laboratory engine, "cmapss-90k".
        health: Wear in % of any of fan, lpc, hpc, hpt and lpt. The engine is new if omitted.
        profile: Columns, units and formats that cannot be recognised: a TOML file, or a dict.
        errors: With "warn", a bad file gives a warning and the other files' flights.

    Returns:
        A row for each `file`, `flight` in it and engine `position`. `damage` is the share of the
        blades' creep life that the flight used, `severity` is that over the reference flight's,
        and `life_cycles` is the life if every flight were like it. For each phase follow the creep
        strain in %, N1 in %, EGT in °C and the flight's parameters, as in `takeoff_egt_c`.
        `exceedances` lists what passed the type's operating limits.

    Example:
        >>> flights = onwing.assess("sample/recordings/ZZ-OWA", "cfm56-class", health={"hpc": 2})
        >>> flights.groupby("position").damage.mean()
    """
    check_choice("errors", errors, get_args(OnError))
    settings, reading = Settings(), profile_of(profile)
    usual = os.environ.get("ONWING_ENGINE_TYPE") or settings.default_engine_type
    chosen = (usual or DEFAULT_ENGINE_TYPE) if engine_type is None else engine_type
    kind = find_engine_type(str(path_of(chosen)), settings.engine_types)
    health_pct = health_of(health)
    rows, notes, refused = list[dict[str, Any]](), list[str](), []
    for source in sources_of(recordings):
        try:
            flights = assessment.assess(source.read(), kind, health_pct, reading)
        except InputError as error:
            refused.append(f"{source.name}: {error}")
            continue
        for number, flight in enumerate(flights, 1):
            first = {"file": source.name, "flight": number}
            rows += (first | _row(flight, engine) for engine in flight["engines"])
        notes += (note for flight in flights for note in flight["notes"])
    refuse(refused, errors if rows else "raise", 'errors="warn" gives the rest.' * bool(rows))
    warn(note for note in notes if note == assessment.UNSUITED_TYPE or " is not used" in note)
    found = frame(rows, rows[0])
    found.attrs["engine_type"] = kind.name
    return found


def _row(flight: dict[str, Any], engine: dict[str, Any]) -> dict[str, Any]:
    return {
        "aircraft": flight["aircraft"],
        "takeoff": flight["takeoff"],
        **{name: engine[name] for name in _OF_AN_ENGINE},
        "notes": flight["notes"],
        "exceedances": engine["exceedances"],
        **{f"{phase}_{name}": v for name in _BY_PHASE for phase, v in engine[name].items()},
        **engine["parameters"],
    }
