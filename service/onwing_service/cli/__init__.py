"""The command line. Commands import what they need when run, so that --help is quick."""

import gc
import io
import sys
from typing import Annotated

import typer

from onwing_service.cli import (
    assessing,
    correcting,
    inspecting,
    keeping,
    learning,
    life,
    planning,
    records,
    repricing,
    risk,
    serving,
    training,
    trending,
    triage,
    wear,
)
from onwing_service.memory import tune_memory


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"onwing {version('onwing')}")
        raise typer.Exit


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def onwing(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Creep damage, remaining life and failure probability of jet engines, from their flights."""


for command in (
    assessing.assess,
    assessing.severity,
    inspecting.inspect,
    keeping.ingest,
    keeping.events,
    keeping.snapshots,
    keeping.status,
    triage.inbox,
    correcting.log,
    correcting.withdraw,
    correcting.restore,
    correcting.correct,
    correcting.doubts,
    correcting.rejected,
    trending.trends,
    trending.adapt,
    planning.history,
    records.parts,
    planning.removals,
    planning.plan,
    planning.what_if,
    planning.least_change,
    planning.washes,
    records.export,
    repricing.reprice,
    learning.calibrate,
    learning.backtest,
    serving.serve,
    serving.replay,
    serving.demo,
):
    app.command()(command)
app.add_typer(training.app, name="train")
app.add_typer(life.app, name="life")
app.add_typer(risk.app, name="risk")
app.add_typer(wear.app, name="wear")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has every letter.
    tune_memory()
    try:
        app(prog_name="onwing")
    finally:
        gc.freeze()  # Spares the exit a last search for cycles.
