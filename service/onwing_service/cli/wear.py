"""`onwing wear`: remaining life learnt from run-to-removal histories."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli import options, terminal, wear_types

if TYPE_CHECKING:
    from onwing_ingest.wear_histories import HistoryFile
    from onwing_models.wear.fitting import WearFit
    from onwing_models.wear.histories import Histories
    from onwing_models.wear.model import WearForecast

app = typer.Typer(no_args_is_help=True, help="Learn remaining life from engines' sensors.")

_HISTORIES = "A table of engine, cycle and readings, or a C-MAPSS text file."


@app.command()
def fit(
    output: Annotated[Path, typer.Option(help="The model's JSON file.")],
    histories: Annotated[
        Path | None, typer.Argument(help=f"{_HISTORIES} Without one, the ledger is read.")
    ] = None,
    condition: Annotated[
        list[str] | None, typer.Option(help="A column of how it was run. Repeatable.")
    ] = None,
    sensor: Annotated[
        list[str] | None, typer.Option(help="A column that may show wear. Repeatable.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write a report as HTML.")] = None,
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
    """Learn a model, and cross-validate it beside age alone. Columns not named are found."""
    from onwing_ingest.sheet import column_name
    from onwing_models.wear.fitting import fit_wear

    with options.plain_errors():
        _check_outputs(histories or Path(db), output, report)
        if histories and (engine_type or reason):
            raise InputError("--engine-type and --reason are for the ledger. Leave out the file.")
    unread, notes = dict[str, str](), list[str]()
    with options.plain_errors(histories):
        if histories:
            table, unread = _read(histories, profile)
        else:
            table, notes = _from_ledger(db, engine_type, reason or [])
        named = ([*map(column_name, names or ())] for names in (condition, sensor))
        fitted = fit_wear(table, *named)
    fitted.warnings.extend(notes)
    summary = _summary(fitted, unread)
    with options.plain_errors():
        options.write(output, fitted.model.model_dump_json() + "\n")
        if report:
            from onwing_service.plots.wear_report import wear_report

            options.write(report, wear_report(fitted, summary["verdict"], summary["left_out"]))
    if as_json:
        terminal.print_json({"file": str(output), **summary})
    else:
        _print_fit(summary)
        terminal.say(f"Wrote {output}" + (f" and {report}." if report else "."))


@app.command()
def predict(
    histories: Annotated[Path, typer.Argument(help=_HISTORIES)],
    model: Annotated[Path, typer.Option(help="From `onwing wear fit`.")],
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Forecast each engine's remaining cycles from its last row."""
    learnt = wear_types.load_model(model)
    with options.plain_errors(histories):
        table = _read(histories, profile).histories
        forecasts = learnt.predict(table)
    engines = [_engine(each.engine, each.age, forecasts[each.engine]) for each in table.engines]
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
    from onwing_ingest.wear_histories import read_histories

    return read_histories(read_file(path), load_profile(profile))


def _from_ledger(
    db: str, engine_type: str | None, reasons: list[str]
) -> tuple["Histories", list[str]]:
    from onwing_models.wear.fitting import LEAST_REMOVALS
    from onwing_service.engine.wear_histories import wear_histories

    with options.open_intake(db, must_exist=True) as intake:
        ledger, kinds = intake.ledger, intake.ledger.engine_types()
        fleet = [s for s in ledger.statuses() if s.last_snapshot]
        types = sorted({status.engine_type for status in fleet})
        if not types:
            raise InputError("the ledger has no snapshots. Add some, or give a file of histories.")
        if (chosen := engine_type or (None if types[1:] else types[0])) not in types:
            raise InputError(f"its snapshots are of {', '.join(types)}. Name one in --engine-type.")
        engines = [status.engine for status in fleet if status.engine_type == chosen]
        reading = terminal.with_progress(engines, len(engines), "Reading")
        table, given = wear_histories(
            ((e, kinds[chosen], ledger.facts(e)) for e in reading), reasons
        )
    listed = ", ".join(f"{reason:.40} ({count})" for reason, count in given.most_common(20))
    if len(table.removed) < LEAST_REMOVALS:
        raise InputError(
            f"too few removals: {len(table.removed)} count, and {LEAST_REMOVALS} are needed."
            f" Engines with snapshots and a count of cycles have: {listed or 'none'}."
        )
    counted = "Only --reason counts as wear" if reasons else "All count as wear; see --reason"
    return table, [f"Removals: {listed}. {counted}."]


def _check_outputs(*paths: Path | None) -> None:
    given = [path.resolve() for path in paths if path]
    if len(set(given)) < len(given):
        raise InputError("the histories, --output and --report must be different files.")


def _summary(fitted: "WearFit", unread: dict[str, str]) -> dict[str, Any]:
    model, sensors = fitted.model, fitted.model.sensors
    ours, age = model.training.accuracy, model.training.age_accuracy
    if sensors:
        verdict = (
            f"The sensors beat age alone: on held-out engines the error is {ours.rmse_cycles:,.1f}"
            f" cycles, against {age.rmse_cycles:,.1f}."
        )
    else:
        why = "The sensors did not clearly beat age" if fitted.scores else "No sensor shows wear"
        verdict = f"{why}, so the model is age alone."
    return {
        "uses": "sensors" if sensors else "age",
        "verdict": verdict,
        **model.training.model_dump(),
        "regimes": len(sensors.regimes) if sensors else None,
        "conditions": sensors.conditions if sensors else [],
        "sensors": sensors.names if sensors else [],
        "modes": [mode.model_dump() for mode in model.modes],
        "settings": fitted.settings._asdict() if fitted.settings else None,
        "left_out": unread | fitted.left_out,
        "warnings": fitted.warnings,
    }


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


def _engine(engine: str, cycle: float, forecast: "WearForecast") -> dict[str, Any]:
    whole = forecast.whole_cycles
    return {
        "engine": engine,
        "cycle": cycle,
        "remaining_cycles": whole and dict(zip(("p05", "p50", "p95"), whole, strict=True)),
        "failure_curve": forecast.curve,
        "health_index": forecast.health_index,
        "mode": next(iter(forecast.modes), None),
        "modes": forecast.modes,
        "steps": [{"sensor": s.sensor, "cycle": s.cycle, "sigmas": s.size} for s in forecast.steps],
        "flags": forecast.flags,
    }


def _figures(engine: dict[str, Any]) -> list[str | None]:
    if not (cycles := engine["remaining_cycles"]):
        return ["withheld", None, None]
    interval = f"{cycles['p05']:,} to {cycles['p95']:,}"
    return [f"{cycles['p50']:,}", interval, f"{engine['health_index']:.2f}"]
