"""`onwing adapt`: an engine type fitted to the fleet's own engines."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.fitting.adaptation import Adapted
    from onwing_service.fitting.engine_types import Fitted, Wanted
    from onwing_service.fitting.fleet_usage import UsageFit


def adapt(
    model: Annotated[
        str | None, typer.Option(help="Only this model, such as CFM56-7B26. Else each in turn.")
    ] = None,
    apply: options.Apply = False,
    rated_n1: Annotated[
        float | None,
        typer.Option(
            help="The corrected N1 of a full-power takeoff, in %. EGT margin needs it, "
            "or some of the maker's margins."
        ),
    ] = None,
    rated_epr: Annotated[
        float | None, typer.Option(help="In its place, for an engine whose power is set by EPR.")
    ] = None,
    redline_egt: Annotated[
        float | None, typer.Option(help="The takeoff EGT limit, in °C. EGT margin needs it too.")
    ] = None,
    flat_rating_c: Annotated[
        float | None,
        typer.Option(help="The hottest day that gives rated thrust, in °C. 30 if omitted."),
    ] = None,
    typical_life: Annotated[
        int | None,
        typer.Option(
            min=10, max=1_000_000, help="The cycles that your median engine's blades last."
        ),
    ] = None,
    wear: Annotated[
        Path | None,
        typer.Option(
            help="A model from `onwing wear fit`, to put in the type. Alone, it fits nothing else."
        ),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            help='An operating limit, such as "n1<104", "oil_pressure>13psi" or "start egt<725". '
            "Repeat it for each. Earlier ones are kept."
        ),
    ] = None,
    from_type: Annotated[
        str, typer.Option("--from", help="The type to start from, if not cfm56-class.")
    ] = "",
    name: Annotated[
        str, typer.Option(help="With --output: fit one type, so named, to all engines of --from.")
    ] = "",
    output: Annotated[
        Path | None, typer.Option(help="The JSON file for that type, which `reprice` takes.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Fit a type to each model's engines, for their EGT margin. Ratings and limits are kept."""
    from onwing_models.training.assembly import as_json as type_json
    from onwing_service.fitting.engine_types import Wanted, fit_type
    from onwing_service.fitting.wear import read_model

    with options.plain_errors(wear):
        learnt = read_model(wear) if wear else None
    rating = rated_n1, redline_egt, flat_rating_c
    wanted = Wanted(from_type, name, *rating, typical_life, learnt, tuple(limit or ()), rated_epr)
    with options.plain_errors():
        wanted = wanted.checked(has_output=bool(output), is_by_model=model is not None or apply)
    if not output:
        _adapt_models(model, wanted, apply, db, as_json)
        return
    if wanted.is_only_wear:
        _add_wear_only(wanted, output, db, as_json)
        return
    with options.open_intake(db, must_exist=True) as intake:
        fitted = fit_type(intake.ledger, wanted, terminal.with_progress)
        options.write(output, type_json(fitted.engine_type))
    if as_json:
        terminal.print_json({"file": str(output), "name": name, **fitted.report()})
    else:
        _print_fitted(fitted)
        terminal.say(f"Wrote {output}. `onwing reprice --to {output}` shows what it would change.")


def _adapt_models(model: str | None, wanted: "Wanted", apply: bool, db: str, as_json: bool) -> None:
    from onwing_service.fitting.models import NO_MODEL, adapt_models
    from onwing_service.reports.readiness import lacking

    reports, refused = [], []
    with options.open_intake(db, must_exist=True) as intake:
        ledger = intake.ledger
        for each in adapt_models(
            ledger, model, wanted, apply=apply, progress=terminal.with_progress
        ):
            if isinstance(each, InputError):
                refused.append(str(each))
                terminal.complain(str(each))
                continue
            reports.append(report := each.report())
            if not as_json:
                terminal.say(f"{each.model or NO_MODEL}, as the type {report['engine_type']}:")
                _print_fitted(each.fitted)
                terminal.print_table(
                    ["Engine", "Verdict", "EGT margin, °C"], map(_change, report["changes"]), left=2
                )
                terminal.say()
        needs = lacking(ledger.statuses(), ledger.engine_types()) if apply else []
    if as_json:
        terminal.print_json({"applied": apply, "models": reports, "refused": refused})
    elif reports:
        terminal.say("Applied." if apply else "Nothing has changed yet. Add --apply to do it.")
        for need in needs:
            terminal.say(f"Still needed: {need}")
    raise typer.Exit(bool(refused))


def _change(row: dict[str, Any]) -> list[str]:
    margins = (row["egt_margin_c_before"], row["egt_margin_c_after"])
    calls = (row["verdict_before"], row["verdict_after"])
    pairs = calls, ["none" if each is None else f"{each:.0f}" for each in margins]
    return [row["engine"], *(" → ".join(dict.fromkeys(pair)) for pair in pairs)]


def _print_fitted(fitted: "Fitted") -> None:
    _print_adapted(fitted.gas_path)
    _print_usage(fitted.usage)
    if limits := fitted.engine_type.limits_in_force.limits:
        terminal.say(f"Operating limits: {'; '.join(map(str, limits))}.")


def _add_wear_only(wanted: "Wanted", output: Path, db: str, as_json: bool) -> None:
    """It needs no engines, and not even a ledger."""
    from onwing_models.training.assembly import as_json as type_json
    from onwing_service.fitting.engine_types import add_wear

    stored = {}
    with options.plain_errors():
        if "://" in db or Path(db).expanduser().exists():
            with options.open_intake(db) as intake:
                stored = intake.ledger.engine_types()
        base, engine_type = add_wear(wanted, stored.values())
        options.write(output, type_json(engine_type))
    if as_json:
        columns = engine_type.wear and engine_type.wear.columns
        terminal.print_json(
            {"file": str(output), "name": engine_type.name, "wear_columns": columns}
        )
    else:
        terminal.say(
            f"{engine_type.name} is {base.name} with learnt wear. Nothing else was fitted."
        )
        terminal.say(f"Wrote {output}. `onwing reprice --to {output}` shows what it would change.")


def _print_adapted(found: "Adapted") -> None:
    from onwing_service.engine.wording import SENSOR_NAMES, counted

    if found.fits:
        terminal.print_table(
            ["Phase", "Sensor", "Engines", "Snapshots", "Outliers", "Level %", "Scatter before %",
             "Scatter %", "Between engines %"],
            (
                [f.phase, SENSOR_NAMES[f.sensor], f.engines, f.snapshots, f.outliers,
                 f"{f.level_change_pct:+.1f}", f.scatter_before_pct, f.scatter_pct, f.spread_pct]
                for f in found.fits
            ),
            left=2,
        )  # fmt: skip
    terminal.say(f"From {counted(found.engines, 'engine')}. N1 scale: {found.n1_scale:.3f}.")
    if found.new_engine_margin_c is not None:
        terminal.say(f"A new engine has {found.new_engine_margin_c:.0f} °C of EGT margin.")
    for warning in found.warnings:
        terminal.say(warning)


def _print_usage(fit: "UsageFit") -> None:
    from onwing_service.engine.wording import counted, figure

    if spread := fit.distribution:
        terminal.say(
            f"Usage, from {counted(fit.flights, 'flight')}: the median engine's is "
            f"{figure(spread.severity)} times the reference flight. In log, engines differ by "
            f"{spread.engine_sigma:.2f}, and the seasons swing it by {spread.season_amplitude:.2f}."
        )
    terminal.say(f"At that usage and the type's ageing, blades last {fit.life_cycles:,} cycles.")
    if fit.life_scale:
        terminal.say(
            f"Life is scaled by {figure(fit.life_scale)}. The typical life replaces the budget's "
            f"doubts about the model: the sigma of log life goes from {fit.sigma_before:.2f} to "
            f"{fit.sigma:.2f}, before usage and flags."
        )
    for warning in fit.warnings:
        terminal.say(warning)
