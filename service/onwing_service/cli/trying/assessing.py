"""`onwing assess` and `onwing severity`: the damage of flights, recorded or supposed.

Neither stores anything. --help lists `severity` under "Plan".
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from onwing_ingest.errors import InputError, validating
from onwing_models import DEFAULT_ENGINE_TYPE, GENERIC_ENGINE_TYPE
from onwing_service.cli.console import options, terminal
from onwing_service.engine.wording import CAVEAT, SEVERITY_AXES, figure

TypeOrFile = Annotated[
    str,
    typer.Option(
        envvar=["ONWING_ENGINE_TYPE", "ONWING_DEFAULT_ENGINE_TYPE"],
        help=f"A type's name, or its file. {GENERIC_ENGINE_TYPE} suits airliners.",
    ),
]

_COLUMNS = {
    "Altitude ft": ("altitude_ft", ",.0f"),
    "Mach": ("mach", ".3f"),
    "ft/min": ("rate_fpm", ",.0f"),
    "Sea level °F": ("sea_level_temp_f", ".0f"),
}
_LEGEND = (
    "Severity is damage over the reference flight's. Life is the cycles from new, with ageing, if "
    "every flight were this one: weather and derate make that vary fifty-fold."
)


def assess(
    files: options.Files,
    engine_type: TypeOrFile = DEFAULT_ENGINE_TYPE,
    health: Annotated[
        str,
        typer.Option(
            envvar="ONWING_HEALTH",
            help="Each module's wear in %, such as hpc=4,hpt=2. The engine is new if omitted.",
        ),
    ] = "",
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Show the phases and creep damage of recorded flights. Stores nothing."""
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_models.engine_type import find_engine_type
    from onwing_service.reports import assessment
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
        terminal.say(_LEGEND)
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
    terminal.print_table(
        ["", "", *map(str.capitalize, phases)],
        (row for engine in engines for row in _by_phase(engine, phases)),
        left=2,
    )
    terminal.say()
    columns = {
        "Derate, % of N1": [engine["derate_pct"] for engine in engines],
        "Damage": [figure(engine["damage"]) for engine in engines],
        "Severity": [figure(engine["severity"]) for engine in engines],
        "Life, cycles": [(life := each["life_cycles"]) and figure(life) for each in engines],
    }
    known = {name: cells for name, cells in columns.items() if set(cells) != {None}}
    names = [f"Engine {engine['position']}" for engine in engines]
    terminal.print_table(["", *known], zip(names, *known.values(), strict=True))
    for name, engine in zip(names, engines, strict=True):
        for each in engine["exceedances"]:
            terminal.say(f"{name}, at {each['time_s']:.0f} s: {each['message']} {each['action']}.")
    terminal.say(f"Flags: {', '.join(flight['flags']) or 'none'}")
    for note in flight["notes"]:
        terminal.say(note)
    terminal.say()


def _by_phase(engine: dict[str, Any], phases: list[str]) -> list[list[str | None]]:
    total = sum(engine["strain_pct"].values()) or 1.0
    figures = {
        "N1 %": (".1f", engine["n1_pct"]),
        "throttle °": (".1f", {p: engine["parameters"][f"{p}_tra_deg"] for p in phases}),
        "EGT °C": (".0f", engine["egt_c"]),
        "% of damage": (".1f", {p: 100 * engine["strain_pct"][p] / total for p in phases}),
    }
    rows = [
        [None, name, *(None if values[p] is None else format(values[p], form) for p in phases)]
        for name, (form, values) in figures.items()
        if set(values.values()) != {None}
    ]
    rows[0][0] = f"Engine {engine['position']}"
    return rows


def severity(
    engine_type: TypeOrFile = GENERIC_ENGINE_TYPE,
    rated_n1: Annotated[
        float | None,
        typer.Option(help="The corrected N1 of a full-power takeoff in %, in place of the type's."),
    ] = None,
    flat_rating_c: Annotated[
        float | None, typer.Option(help="The hottest day that gives rated thrust, in °C.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves in this HTML file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show how flight length, derate and temperature change the damage of a type's flight."""
    from onwing_models.engine_type import find_engine_type
    from onwing_models.engine_types.baseline import Rating
    from onwing_models.usage.ratings import ThrustRating
    from onwing_models.usage.severity import severity_curves
    from onwing_service.settings import Settings

    given = {"rated_n1_pct": rated_n1, "flat_rating_c": flat_rating_c}
    with options.plain_errors():
        kind = find_engine_type(engine_type, Settings().engine_types)
        with validating("the rating is not valid: {}"):
            own = dict(kind.gas_path.rating) if kind.gas_path else {}
            stated = Rating.model_validate(own | {k: v for k, v in given.items() if v is not None})
        if not (rating := ThrustRating.of(stated)) and flat_rating_c is not None:
            raise InputError("--flat-rating-c needs --rated-n1.")
        curves = severity_curves(kind, rating)
        caption = "Severity is damage over the reference flight's. " + (
            "Derate is from {:g} % N1, flat-rated to {:g} °C.".format(*rating)
            if rating
            else "With no rated N1, derate is from that flight's, and no day limits thrust."
        )
        if plot:
            from onwing_service.plots.severity import severity_page

            options.write(plot, severity_page(kind.name, curves, caption))
    if as_json:
        lists = {name: [p._asdict() for p in points] for name, points in curves._asdict().items()}
        terminal.print_json(
            {"engine_type": kind.name, "rating": rating and rating._asdict(), **lists}
        )
        return
    for name, points in curves._asdict().items():
        terminal.print_table(
            [SEVERITY_AXES[name], "Severity", "Life, cycles", ""],
            (
                [
                    f"{p.value:g}",
                    figure(p.severity),
                    figure(p.life_cycles),
                    "extrapolated" * p.extrapolated,
                ]
                for p in points
            ),
            left=0,
        )
        terminal.say()
    terminal.say(f"Engine type {kind.name}. {caption}")
