"""Puts four surfaces together as an engine type."""

from pathlib import Path
from typing import Annotated, Any

import typer

from onwing_ingest.errors import InputError, validating
from onwing_service.cli.console import options, terminal

PhaseSurface = Annotated[
    str,
    typer.Option(
        help="This phase's response surface: a file from `train fit --output`, `base` or `none`."
    ),
]


def assemble(
    name: Annotated[str, typer.Option(help="What `register` events will call it.")],
    base: Annotated[
        str, typer.Option(help="A type, or a file, that gives the limit, ageing and uncertainty.")
    ],
    takeoff: PhaseSurface,
    climb: PhaseSurface,
    cruise: PhaseSurface,
    descent: PhaseSurface,
    output: Annotated[Path, typer.Option(help="The JSON file to write the engine type to.")],
    stress: Annotated[
        Path | None,
        typer.Option(help="A response surface of blade stress in ksi, for overstress and fatigue."),
    ] = None,
    metal_temp: Annotated[
        Path | None,
        typer.Option(
            help="A response surface of blade metal temperature in K, to go with --stress."
        ),
    ] = None,
    version: Annotated[
        int, typer.Option(min=1, help="The type's version. Raise it whenever the type changes.")
    ] = 1,
    as_json: options.Json = False,
    generic_gas_path: Annotated[
        bool,
        typer.Option(
            "--generic-gas-path",
            help="Take the baselines of EGT, N2 and fuel flow from the generic turbofan.",
        ),
    ] = False,
) -> None:
    """Write an engine type that `assess --engine-type` and the service accept."""
    import numpy as np

    from onwing_models import engine_type
    from onwing_models.blades.creep import mean_damage, reference_mission
    from onwing_models.gas_path import generic
    from onwing_models.training import assembly
    from onwing_service.settings import Settings

    with options.plain_errors():
        if base.endswith((".json", ".toml")):
            fields = engine_type.read_fields(Path(base))
        else:
            fields = engine_type.find_engine_type(base, Settings().engine_types).model_dump()
            fields["description"] = f"Trained surfaces, with the other figures of {base}."
        given = {"takeoff": takeoff, "climb": climb, "cruise": cruise, "descent": descent}
        surfaces = {
            phase: _surface(phase, how, fields) for phase, how in given.items() if how != "none"
        }
        fields.pop("calibration", None)  # It was made for other surfaces.
        if isinstance(usage := fields.get("reference_usage"), dict) and usage.get("typical_life"):
            raise InputError(
                f"{base} was scaled to a typical life, which would not hold for other surfaces. "
                "Give --base the type that it was adapted from."
            )
        if generic_gas_path:
            fields["gas_path"] = generic.generic_gas_path()
        for load, path in (("stress_ksi", stress), ("metal_k", metal_temp)):
            if path:
                fields["fracture"] = (fields.get("fracture") or {}) | {
                    load: engine_type.read_fields(path)
                }
        with validating("that is not a valid engine type: {}"):
            kind = engine_type.EngineType.model_validate(
                fields | {"name": name, "version": version, "surfaces": surfaces}
            )
        if "cruise" in surfaces and not kind.surfaces["cruise"].per_duration_s:
            raise InputError("a cruise surface must scale with time. Fit it with --per-seconds.")
        options.write(output, assembly.as_json(assembly.with_measured_residual(kind)))
    damage = mean_damage(kind, [reference_mission(kind)], np.zeros(5))
    if as_json:
        terminal.print_json({"file": str(output), "reference_flight_damage": damage})
    else:
        terminal.say(
            f"Wrote {output}. Its reference flight costs a new engine {damage:.3g} of its life."
        )


def _surface(phase: str, how: str, base: dict[str, Any]) -> Any:
    from onwing_models.engine_type import read_fields

    return base.get("surfaces", {}).get(phase) if how == "base" else read_fields(Path(how))
