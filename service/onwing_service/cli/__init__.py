"""The command line, with a module or a folder for each group of --help.

Commands import what they need when run, so that --help is quick.
"""

import gc
from collections.abc import Callable
from typing import Annotated

import typer

from onwing_service.cli import loading, mending, planning, serving
from onwing_service.cli.console.help_pages import command, group
from onwing_service.cli.console.streams import guarded_output
from onwing_service.cli.fitting import adapting, calibrating, life, repricing, risk, training, wear
from onwing_service.cli.fleet import inbox, records, status, trends
from onwing_service.cli.trying import assessing, inspecting, sampling
from onwing_service.memory import tune_memory


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"onwing {version('onwing')}")
        raise typer.Exit


app = group(
    "Fleet health for jet engines: EGT margin, faults, remaining life and shop visits.",
    "New here? `onwing load --register FILES`, then `onwing adapt --apply`. "
    "`onwing sample sample` writes the files that most examples use, and "
    "`onwing COMMAND --help` has each command's example.",
)


@app.callback()
def onwing(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Takes the options that come before a command."""


_RESEARCH = "Research tools"
_JOBS: dict[str, dict[Callable[..., None], str]] = {
    "Every day": {
        loading.load: "load sample/events.csv sample/reports.csv sample/recordings",
        status.status: "status ESN-7114",
        inbox.inbox: "inbox",
        inbox.findings: "findings ESN-7114",
        trends.trends: "trends ESN-7114",
        status.history: "history ESN-7114",
        records.parts: "parts ESN-7131",
        records.export: "export fleet --output fleet.xlsx",
        serving.serve: "serve --port 8000",
    },
    "Plan": {
        planning.plan: "plan --spares 1 --xlsx visits.xlsx",
        planning.removals: "removals --months 6",
        planning.what_if: "what-if ESN-7145 --derate-pct 2",
        planning.least_change: "least-change ESN-7114 --budget 0.00002",
        planning.washes: "washes",
    },
    "Mend mistakes": {
        mending.log: "log ESN-7101 --kind event",
        mending.doubts: "doubts",
        mending.rejected: "rejected --clear all",
        mending.correct: "correct --file sample/test-cell.csv --set hpt=1.5",
        mending.withdraw: "withdraw --file sample/parts.csv --note 'An old list'",
        mending.restore: "restore --file sample/parts.csv",
    },
    "Set up": {
        adapting.adapt: "adapt --rated-n1 97 --redline-egt 950 --apply",
        repricing.reprice: "reprice --to mine.json --apply",
        loading.events: "events sample/events.csv sample/parts.csv",
        loading.snapshots: "snapshots sample/reports.csv",
        loading.ingest: "ingest sample/recordings/ZZ-OWA --aircraft ZZ-OWA",
    },
    "Try it": {
        serving.demo: "demo --port 8000",
        sampling.sample: "sample sample",
        assessing.assess: "assess sample/recordings/ZZ-OWA/flight-01.csv --engine-type cfm56-class",
        inspecting.inspect: "inspect sample/recordings/ZZ-OWA/flight-01.csv --plot flight.html",
        serving.replay: "replay sample/recordings/ZZ-OWA --aircraft ZZ-OWA --kafka localhost:9092",
    },
    _RESEARCH: {
        assessing.severity: "severity --rated-n1 97 --plot severity.html",
        calibrating.calibrate: "calibrate --reason creep --output calibrated.json",
        calibrating.backtest: "backtest --reason creep",
    },
}
for job, examples in _JOBS.items():
    for function, example in examples.items():
        command(app, example, job)(function)
for name, module in {"wear": wear, "life": life, "risk": risk, "train": training}.items():
    app.add_typer(module.app, name=name, rich_help_panel=_RESEARCH)


def main() -> None:
    tune_memory()
    try:
        with guarded_output():
            app(prog_name="onwing")
    finally:
        gc.freeze()  # Spares the exit a last search for cycles.
