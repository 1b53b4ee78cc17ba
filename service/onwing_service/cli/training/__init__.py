"""`onwing train`: from an experiment design to an engine type."""

import typer

from onwing_service.cli.training import assembling, experiments, fitting

app = typer.Typer(no_args_is_help=True, help="Build an engine type from a simulator's runs.")
for command in (
    experiments.design,
    experiments.simulate,
    fitting.screen,
    fitting.fit,
    assembling.assemble,
):
    app.command()(command)
