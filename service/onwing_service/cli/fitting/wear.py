"""`onwing wear`: remaining life learnt from run-to-removal histories."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal
from onwing_service.cli.console.help_pages import command, group

if TYPE_CHECKING:
    from onwing_ingest.tables.wear_histories import HistoryFile

app = group(
    "Learn remaining life from engines' sensors.",
    "Example: onwing wear fit sample/histories.csv --output wear.json",
)

_HISTORIES = "A table of engine, cycle and readings, or a C-MAPSS text file."


@command(app, "wear fit sample/histories.csv --output wear.json")
def fit(
    output: Annotated[Path, typer.Option(help="The JSON file to write the model to.")],
    histories: Annotated[
        Path | None, typer.Argument(help=f"{_HISTORIES} Without one, the ledger is read.")
    ] = None,
    condition: Annotated[
        list[str] | None,
        typer.Option(
            help="A column that says how the engine was run, such as Mach. Repeatable; found if "
            "omitted."
        ),
    ] = None,
    sensor: Annotated[
        list[str] | None,
        typer.Option(help="A column that may show wear. Repeatable; found if omitted."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="Write a report with charts to this HTML file.")
    ] = None,
    engine_type: Annotated[
        str | None, typer.Option(help="Of the ledger's engines, learn from only this type.")
    ] = None,
    reason: Annotated[
        list[str] | None, typer.Option(help="A removal's reason that means wear. Repeatable.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Learn a model from engines that ran to removal, and test it on held-out engines."""
    from onwing_service.fitting import wear

    with options.plain_errors():
        _check_outputs(histories or Path(db), output, report)
        if histories and (engine_type or reason):
            raise InputError("--engine-type and --reason are for the ledger. Leave out the file.")
    unread, notes = dict[str, str](), list[str]()
    with options.plain_errors(histories):
        if histories:
            table, unread = _read(histories, profile)
            if not table.removed:  # It is about to be refused, and these may say why.
                for name, why in unread.items():
                    terminal.complain(f"{name} {why}.")
        else:
            from onwing_service.fitting.wear_histories import histories_in

            with options.open_intake(db, must_exist=True) as intake:
                table, note = histories_in(
                    intake.ledger, engine_type, reason or [], terminal.with_progress
                )
            notes.append(note)
        fitted = wear.learn(table, condition or (), sensor or ())
    fitted.warnings.extend(notes)
    summary = wear.summary_of(fitted, unread)
    with options.plain_errors():
        options.write(output, wear.model_json(fitted.model))
        if report:
            from onwing_service.plots.wear_report import wear_report

            options.write(report, wear_report(fitted, summary["verdict"], summary["left_out"]))
    if as_json:
        terminal.print_json({"file": str(output), **summary})
    else:
        _print_fit(summary)
        terminal.say(f"Wrote {output}" + (f" and {report}." if report else "."))


@command(app, "wear predict sample/running.csv --model wear.json")
def predict(
    histories: Annotated[Path, typer.Argument(help=_HISTORIES)],
    model: Annotated[Path, typer.Option(help="The JSON file that `onwing wear fit` wrote.")],
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Forecast each engine's remaining cycles from its last row."""
    from onwing_service.fitting.wear import forecasts, read_model

    with options.plain_errors(model):
        learnt = read_model(model)
    with options.plain_errors(histories):
        engines = forecasts(learnt, _read(histories, profile).histories)
    if as_json:
        terminal.print_json({"engines": engines})
        return
    terminal.print_table(
        ["Engine", "Likeliest mode", "Flags", "Cycle", "Remaining", "90 % interval", "Health"],
        (
            [e["engine"], e["mode"], ", ".join(e["flags"]), f"{e['cycle']:,.0f}", *_figures(e)]
            for e in engines
        ),
        left=3,
    )
    terminal.print_flags(flag for engine in engines for flag in engine["flags"])
    for engine in engines:
        for step in engine["steps"]:
            terminal.say(
                f"{engine['engine']}: {step['sensor']} stepped by {step['sigmas']:+.1f} times its "
                f"noise at cycle {step['cycle']:,.0f}."
            )


def _read(path: Path, profile: Path | None) -> "HistoryFile":
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_ingest.tables.wear_histories import read_histories

    return read_histories(read_file(path), load_profile(profile))


def _check_outputs(*paths: Path | None) -> None:
    given = [path.resolve() for path in paths if path]
    if len(set(given)) < len(given):
        raise InputError("the histories, --output and --report must be different files.")


def _print_fit(summary: dict[str, Any]) -> None:
    terminal.say(f"{summary['removed']} engines were removed, and {summary['running']} still run.")
    if settings := summary["settings"]:
        conditions = ", ".join(summary["conditions"]) or "none"
        terminal.say(f"Regimes: {summary['regimes']}. Conditions: {conditions}.")
        terminal.say(f"Sensors: {', '.join(summary['sensors'])}.")
        terminal.say(f"Wear curve: {settings['shape']}. Baseline: {settings['baseline']}.")
        for mode in summary["modes"]:
            terminal.say(f"Mode {mode['name']} ({mode['share']:.0%} of engines).")
    by_reason = defaultdict(list)
    for name, reason in summary["left_out"].items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        terminal.say(f"Left out, as it {reason}: {', '.join(names)}.")
    rows = {"Age alone": summary["age_accuracy"]}
    terminal.say()
    terminal.print_table(
        ["Held out", "RMSE, cycles", "In the last third of life", "90 % interval covers"],
        (
            [
                name,
                f"{a['rmse_cycles']:,.1f}",
                f"{a['late_rmse_cycles']:,.1f}",
                f"{a['coverage']:.0%}",
            ]
            for name, a in (({"Sensors": summary["accuracy"]} if settings else {}) | rows).items()
        ),
    )
    terminal.say()
    for line in (summary["verdict"], *summary["warnings"]):
        terminal.say(line)


def _figures(engine: dict[str, Any]) -> list[str | None]:
    if not (cycles := engine["remaining_cycles"]):
        return ["withheld", None, None]
    interval = f"{cycles['p05']:,} to {cycles['p95']:,}"
    return [f"{cycles['p50']:,}", interval, f"{engine['health_index']:.2f}"]
