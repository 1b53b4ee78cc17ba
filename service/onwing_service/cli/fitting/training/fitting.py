"""Reads a simulator's runs back, to screen them or to fit them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from onwing_ingest.errors import InputError, validating
from onwing_service.cli.console import options, terminal
from onwing_service.cli.fitting.training.arguments import Factors, named_numbers, ranges_of

if TYPE_CHECKING:
    from onwing_models.training.regression import Regression
    from onwing_models.training.runs import Runs

RunsFile = Annotated[
    Path,
    typer.Argument(help="A table of runs, with a column for each factor and one for the response."),
]
Response = Annotated[str, typer.Option(help="The column that holds the simulator's result.")]
Ignore = Annotated[
    list[str] | None,
    typer.Option(help="A column that is not a factor. Repeatable; `run` never is one."),
]
Coded = Annotated[
    bool,
    typer.Option("--coded", help="The factors run from -1 to 1, rather than in physical units."),
]
Transform = Literal["identity", "sqrt", "log"]
Model = Literal["linear", "squares", "interactions", "quadratic", "cubic"]


def screen(
    runs: RunsFile,
    response: Response,
    threshold: Annotated[
        float,
        typer.Option(min=0, help="The least effect that keeps a factor, in the response's units."),
    ] = 1.2,
    factor: Factors = None,
    coded: Coded = False,
    ignore: Ignore = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Keep the factors whose main effect, or else quadratic effect, reaches a threshold."""
    from onwing_models.training import screening

    with options.plain_errors(runs):
        table = _read(runs, response, factor, coded, ignore, profile)
        effects = screening.screen(table, threshold)
    kept = [effect.factor for effect in effects if effect.kept]
    if as_json:
        terminal.print_json(
            {"kept": kept, "dropped": table.constant, "effects": [e._asdict() for e in effects]}
        )
        return
    terminal.print_table(
        ["Factor", "Main", "Quadratic", "Kept"],
        (
            [
                name,
                f"{main:.3g}",
                "not measurable" if square is None else f"{square:.3g}",
                "yes" if keep else "no",
            ]
            for name, main, square, keep in effects
        ),
    )
    _say_dropped(table)


def fit(
    runs: RunsFile,
    response: Response,
    transform: Annotated[
        Transform | None,
        typer.Option(
            help="Fit this function of the response. Chosen by cross-validation if omitted."
        ),
    ] = None,
    model: Annotated[
        Model | None,
        typer.Option(
            help="The polynomial's terms. Chosen by cross-validation, up to quadratic, if omitted."
        ),
    ] = None,
    prune: Annotated[
        float, typer.Option(min=0, help="Drop terms smaller than this, and refit.")
    ] = 0,
    factor: Factors = None,
    coded: Coded = False,
    ignore: Ignore = None,
    report: Annotated[
        Path | None, typer.Option(help="Write a report with charts to this HTML file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the surface to this JSON file, for `train assemble`.")
    ] = None,
    per_seconds: Annotated[
        float | None,
        typer.Option(
            min=1, help="How long each run lasted, so that strain scales with a phase's length."
        ),
    ] = None,
    typical: Annotated[
        list[str] | None, typer.Option(help="NAME=VALUE to assume when it is not recorded.")
    ] = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    rising: Annotated[
        list[str] | None, typer.Option(help="A factor with which the response must never fall.")
    ] = None,
) -> None:
    """Fit a response surface: a polynomial that stands in for the simulator."""
    from onwing_ingest.tables.sheet import column_name
    from onwing_models.training import monotone, regression

    with options.plain_errors(runs):
        table = _read(runs, response, factor, coded, ignore, profile)
        tried = regression.candidates(table, transform, model)
        chosen = regression.best(tried)
        chosen = regression.pruned(chosen, prune) if prune else chosen
        chosen = monotone.rising(chosen, list(map(column_name, rising))) if rising else chosen
        if output and coded and not table.ranges.keys() <= ranges_of(factor).keys():
            raise InputError(
                "a surface needs physical units. Give each coded factor's --factor range."
            )
        if output:
            _write_surface(output, chosen, per_seconds, typical)
        if report:
            from onwing_service.plots.fit_report import fit_report

            options.write(report, fit_report(response, chosen, tried))
    if as_json:
        terminal.print_json({
            "runs": len(table.response), "transform": chosen.link, "model": chosen.model,
            "loo_rmse": chosen.loo_rmse, "loo_log_rmse": chosen.loo_log_rmse,
            "dropped": table.constant, "ranges": table.ranges, "terms": chosen.terms,
        })  # fmt: skip
        return
    largest = sorted(chosen.terms.items(), key=lambda term: -abs(term[1]))[:20]
    terminal.print_table(["Largest terms", "Coefficient"], ([t, f"{c:.4g}"] for t, c in largest))
    _say_dropped(table)
    terminal.say(
        f"{len(table.response)} runs, {len(chosen.terms)} terms, {chosen.model} in {chosen.link}. "
        f"Leave-one-out RMSE {chosen.loo_rmse:.4g}, or {chosen.loo_log_rmse:.3f} in log."
    )


def _read(
    path: Path,
    response: str,
    factor: list[str] | None,
    coded: bool,
    ignore: list[str] | None,
    profile: Path | None,
) -> "Runs":
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_ingest.tables.sheet import column_name, read_numbers
    from onwing_models.training.runs import Runs, physical

    ignored = ["run", *map(column_name, ignore or ())]
    columns = read_numbers(read_file(path), [column_name(response)], ignored, load_profile(profile))
    responses = columns.pop(column_name(response))
    ranges = ranges_of(factor)
    if coded:
        ranges = dict.fromkeys(columns, (-1.0, 1.0)) | ranges
        columns = {name: physical(values, {name: ranges[name]}) for name, values in columns.items()}
    return Runs.of(columns, responses, ranges)


def _write_surface(
    path: Path, chosen: "Regression", per_seconds: float | None, typical: list[str] | None
) -> None:

    from onwing_models.training.assembly import as_json, surface_of

    values = {name: value for name, (value,) in named_numbers(typical, "NAME=VALUE").items()}
    with validating("it cannot be used in an engine type: {}. Rename the columns."):
        options.write(path, as_json(surface_of(chosen, per_seconds, values)))


def _say_dropped(table: "Runs") -> None:
    if table.constant:
        terminal.say(f"Dropped, as they never change: {', '.join(table.constant)}")
