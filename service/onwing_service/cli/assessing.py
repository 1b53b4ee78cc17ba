"""Commands that look at recordings and store nothing."""

from typing import Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_service.cli import options, terminal
from onwing_service.wording import CAVEAT

_COLUMNS = {
    "Altitude ft": ("altitude_ft", ",.0f"),
    "Mach": ("mach", ".3f"),
    "ft/min": ("rate_fpm", ",.0f"),
    "Sea level °F": ("sea_level_temp_f", ".0f"),
}


def assess(
    files: options.Files,
    engine_type: Annotated[
        str, typer.Option(envvar="ONWING_ENGINE_TYPE", help="A type's name, or its file.")
    ] = DEFAULT_ENGINE_TYPE,
    health: Annotated[
        str, typer.Option(envvar="ONWING_HEALTH", help="In %, such as hpc=4,hpt=2. New if omitted.")
    ] = "",
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Show the phases, parameters and damage of recorded flights. Stores nothing."""
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_models.engine_type import find_engine_type
    from onwing_service import assessment
    from onwing_service.settings import Settings

    with options.plain_errors():
        kind = find_engine_type(engine_type, Settings().engine_types)
        health_pct, reading = options.parse_health(health), load_profile(profile)
    paths = options.recordings_in(files)
    flights, rejected = [], []
    for path in terminal.with_progress(paths, len(paths), "Assessing"):
        try:
            reports = assessment.assess(read_file(path), kind, health_pct, reading)
        except InputError as error:
            rejected.append(terminal.refusal(path, error))
        else:
            flights += [{"file": str(path), **report} for report in reports]

    if as_json:
        terminal.print_json({"engine_type": kind.name, "flights": flights, "rejected": rejected})
    elif flights:
        for flight in flights:
            _print_flight(flight)
        terminal.print_flags(flag for flight in flights for flag in flight["flags"])
        terminal.say(f"Engine type {kind.name}. {CAVEAT}")
    raise typer.Exit(bool(rejected))


def _print_flight(flight: dict[str, Any]) -> None:
    engines = flight["engines"]
    terminal.say("  ".join(filter(None, (flight["file"], flight["aircraft"], flight["takeoff"]))))
    terminal.print_table(
        ["Phase", "Start s", "Length s", *_COLUMNS],
        (
            [s["phase"], f"{s['start_s']:.0f}", f"{s['duration_s']:.0f}"]
            + [None if s[name] is None else format(s[name], f) for name, f in _COLUMNS.values()]
            for s in engines[0]["segments"]
        ),
    )
    terminal.say()
    phases = list(flight["phases"])
    rows = []
    for engine in engines:
        throttles = [engine["parameters"][f"{phase}_tra_deg"] for phase in phases]
        strains = [f"{engine['strain_pct'][phase] * 1e4:.1f}" for phase in phases]
        name = f"Engine {engine['position']}"
        rows.append(
            [name, "throttle °", *(t if t is None else f"{t:.1f}" for t in throttles), None]
        )
        rows.append([None, "strain 1e-4 %", *strains, f"{engine['damage']:.5f}"])
    terminal.print_table(["", "", *map(str.capitalize, phases), "Damage"], rows, left=2)
    terminal.say(f"Flags: {', '.join(flight['flags']) or 'none'}")
    terminal.say()
