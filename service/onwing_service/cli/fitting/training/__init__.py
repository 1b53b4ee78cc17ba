"""`onwing train`: from an experiment design to an engine type."""

from collections.abc import Callable

from onwing_service.cli.console.help_pages import command, group
from onwing_service.cli.fitting.training import assembling, experiments, fitting

app = group(
    "Build an engine type from a simulator's runs.",
    "Example: onwing train design full --factor n1_pct=85:100",
)
_EXAMPLES: dict[Callable[..., None], str] = {
    experiments.design: "design faced --factor n1_pct=85:100 --factor inlet_temp_c=0:45 "
    "--factor hot_mach=0.2:0.3 --output design.csv",
    experiments.simulate: "simulate design.csv --seconds 40 --output runs.csv",
    fitting.screen: "screen runs.csv --response strain --threshold 0.01",
    fitting.fit: "fit runs.csv --response strain --output takeoff.json",
    assembling.assemble: "assemble --name own --base cfm56-class --takeoff takeoff.json "
    "--climb base --cruise base --descent base --output own.json",
}
for function, example in _EXAMPLES.items():
    command(app, f"train {example}")(function)
