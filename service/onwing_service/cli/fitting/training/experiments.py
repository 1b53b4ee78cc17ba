"""Writes a design and, for want of another simulator, runs it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal
from onwing_service.cli.fitting.training.arguments import Factors, Output, ranges_of, write_runs

if TYPE_CHECKING:
    from onwing_models.arrays import Floats

Kind = Literal[
    "full", "fractional", "circumscribed", "inscribed", "faced", "box-behnken", "latin-hypercube"
]


def design(
    kind: Annotated[
        Kind,
        typer.Argument(
            help="The kind of design. circumscribed, inscribed and faced are central composites."
        ),
    ],
    factor: Factors = None,
    generators: Annotated[
        str,
        typer.Option(
            help="The generators of a fractional design, such as H=ACDFG,J=BCEFG. No factor is "
            "called I."
        ),
    ] = "",
    resolution: Annotated[
        int,
        typer.Option(min=3, help="The resolution of a fractional design that has no generators."),
    ] = 5,
    levels: Annotated[
        int, typer.Option(min=2, help="How many levels each factor has in a full design.")
    ] = 2,
    alpha: Annotated[
        float | None,
        typer.Option(
            min=1, max=10, help="A central composite's axial distance. Rotatable if omitted."
        ),
    ] = None,
    centre_runs: Annotated[
        int, typer.Option(min=0, max=100, help="How many runs to add at the centre.")
    ] = 1,
    runs: Annotated[
        int, typer.Option(min=2, max=50_000, help="How many runs a Latin hypercube has.")
    ] = 100,
    seed: Annotated[
        int, typer.Option(min=0, help="The same seed gives the same Latin hypercube.")
    ] = 0,
    output: Output = None,
    as_json: options.Json = False,
) -> None:
    """Write an experiment design as CSV, in physical units."""
    from onwing_models.training import designs
    from onwing_models.training.runs import physical

    with options.plain_errors():
        ranges, achieved = ranges_of(factor), None
        if not 0 < (count := len(ranges)) <= designs.MAX_FACTORS:
            raise InputError(
                f"give 1 to {designs.MAX_FACTORS} factors, each as --factor NAME=LOW:HIGH."
            )
        if kind == "full":
            coded = designs.full_factorial(count, levels)
        elif kind == "box-behnken":
            coded = designs.box_behnken(count, centre_runs)
        elif kind == "latin-hypercube":
            coded = designs.latin_hypercube(count, runs, seed)
        else:
            coded = (
                designs.by_generators(count, generators)
                if generators
                else designs.by_resolution(count, resolution)
            )
            achieved = designs.resolution(coded)
            if kind != "fractional":
                coded = designs.central_composite(coded, kind, alpha, centre_runs)
        rows = physical(coded, ranges).tolist()
        if output or not as_json:
            write_runs(output, ranges, rows)
    if as_json:
        terminal.print_json({"factors": list(ranges), "resolution": achieved, "runs": rows})
    else:
        print(f"{len(rows)} runs" + f", resolution {achieved}" * bool(achieved), file=sys.stderr)


def simulate(
    design: Annotated[
        Path,
        typer.Argument(help="A table of n1_pct, inlet_temp_c, hot_mach, and any health indices."),
    ],
    seconds: Annotated[
        float, typer.Option(min=1, max=1e6, help="How long each run lasts, in seconds.")
    ] = 3600,
    response: Annotated[
        Literal["strain", "stress_ksi", "metal_k"],
        typer.Option(help="What to work out: creep strain, blade stress or metal temperature."),
    ] = "strain",
    output: Output = None,
    profile: options.ProfilePath = None,
    climb: Annotated[
        bool, typer.Option("--climb", help="Each run is the hot point of a whole climb.")
    ] = False,
) -> None:
    """Run a design through the built-in physics chain, adding a response. Strain is in 1e-4 %."""
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_ingest.tables.sheet import read_numbers
    from onwing_models.physics import system
    from onwing_models.physics.climb import climb_strain

    with options.plain_errors(design):
        if climb and response != "strain":
            raise InputError("--climb gives only strain. Leave it out for the loads.")
        columns = read_numbers(
            read_file(design), system.FACTORS[:3], ["run"], load_profile(profile)
        )
        _check_envelope(columns)
        columns[response] = (
            (climb_strain if climb else system.steady_strain)(columns, seconds)
            if response == "strain"
            else getattr(system.steady_loads(columns), response)
        )
    with options.plain_errors():
        write_runs(output, columns, zip(*columns.values(), strict=True))


def _check_envelope(columns: dict[str, "Floats"]) -> None:
    from onwing_models.physics.system import ENVELOPE

    for name, values in columns.items():
        if name not in ENVELOPE:
            raise InputError(f"the chain has no factor {name!r}, only {', '.join(ENVELOPE)}.")
        low, high = ENVELOPE[name]
        if values.min() < low or values.max() > high:
            raise InputError(f"the chain takes {name} from {low} to {high}. Narrow the design.")
