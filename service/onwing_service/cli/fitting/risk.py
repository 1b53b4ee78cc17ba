"""`onwing risk`: probabilities from what is known about a design, rather than from failures."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal
from onwing_service.cli.console.help_pages import command, group

if TYPE_CHECKING:
    from onwing_models.reliability.form import LimitState
    from onwing_models.reliability.nataf import Variables

app = group(
    "Work out the chance and cost of failure, from what is known of a design.",
    "Example: onwing risk tree tree.toml",
)


@command(app, "risk budget budget.toml --median 20000")
def budget(
    file: Annotated[Path, typer.Argument(help="TOML or JSON, with a list called budget.")],
    median: Annotated[
        float, typer.Option(min=0, max=1e30, help="The predicted life, in any unit.")
    ] = 1.0,
    as_json: options.Json = False,
) -> None:
    """Add up a life's uncertainties (VMEA), for its intervals and safety factors."""
    from onwing_models.engine_type import read_fields
    from onwing_models.reliability.vmea import Budget

    with options.plain_errors(file):
        table = Budget.model_validate(read_fields(file))
    terms = [
        {
            "name": t.name,
            "kind": t.kind,
            "sigma": abs(t.effect),
            "variance_share": (t.effect / table.total()) ** 2,
        }
        for t in table.budget
    ]
    # The paper rounds its normal quantiles to 2 and 3.
    intervals = [
        {"coverage": c, **table.interval(median, z)._asdict()} for c, z in ((0.95, 2), (0.998, 3))
    ]
    totals = {
        "scatter": table.total("scatter"),
        "uncertainty": table.total("uncertainty"),
        "total": table.total(),
    }
    terminal.print_sections({"terms": terms, **totals, "intervals": intervals}, as_json)


@command(app, "risk form beam.py")
def form(
    file: Annotated[
        Path,
        typer.Argument(help="A Python file that defines variables and limit_state. It is run."),
    ],
    samples: Annotated[
        int, typer.Option(min=100, max=10**8, help="How many random samples each check draws.")
    ] = 100_000,
    probability: Annotated[
        float | None,
        typer.Option(help="Give the sensitivities at this probability, rather than at failure."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The chance of failure by the first-order reliability method, with three checks."""
    import runpy

    from onwing_models.reliability import ReliabilityError, nataf
    from onwing_models.reliability.correlation import Correlation

    with options.plain_errors(file):
        try:
            model = runpy.run_path(str(file))
            pairs = [
                Correlation(between=p, value=v) for p, v in model.get("correlations", {}).items()
            ]
            variables = nataf.Variables(model["variables"], pairs)
            sections = _by_every_method(model["limit_state"], variables, samples, probability)
        except ReliabilityError:
            raise
        except Exception as error:  # The user's own code can raise anything.
            raise InputError(
                f"it fails with {error!r}. It must define variables and limit_state."
            ) from error
    terminal.print_sections(sections, as_json)


def _by_every_method(
    limit_state: "LimitState", variables: "Variables", samples: int, probability: float | None
) -> dict[str, Any]:
    """A method that fails says why, and the others still answer."""
    from onwing_models.reliability import ReliabilityError
    from onwing_models.reliability import form as methods

    problem = limit_state, variables
    design_point = cache(lambda: methods.form(*problem))
    estimates: dict[str, Callable[[], tuple[float, float | None]]] = {
        "form": lambda: (design_point().probability, None),
        "first order": lambda: (methods.first_order(*problem).probability, None),
        "monte carlo": lambda: methods.monte_carlo(*problem, samples),
        "importance sampling": lambda: methods.importance_sampling(
            *problem, design_point(), samples
        ),
    }
    rows: list[dict[str, Any]] = []
    for method, estimate in estimates.items():
        row = {"method": method, "probability": None, "standard_error": None, "problem": None}
        try:
            rows.append(row | dict(zip(("probability", "standard_error"), estimate(), strict=True)))
        except ReliabilityError as error:
            rows.append(row | {"problem": str(error)})
    if all(row["problem"] for row in rows):
        raise ReliabilityError(rows[0]["problem"])
    if probability is None and rows[0]["problem"]:
        return {"methods": rows}
    point = design_point() if probability is None else methods.at_probability(*problem, probability)
    values = [
        {"variable": n, "value": v, "sensitivity": point.sensitivities[n]}
        for n, v in point.values.items()
    ]
    return {
        "methods": rows,
        "beta": point.beta,
        "limit_state": point.limit_state,
        "design_point": values,
    }


@command(app, "risk tree tree.toml")
def tree(
    file: Annotated[Path, typer.Argument(help="TOML or JSON: top, gates, events, correlations.")],
    as_json: options.Json = False,
) -> None:
    """The probability of a fault tree's top event."""
    from onwing_models.engine_type import read_fields
    from onwing_models.reliability.fault_tree import FaultTree

    with options.plain_errors(file):
        fault_tree = FaultTree.model_validate(read_fields(file))
        independent = fault_tree.model_copy(update={"correlations": []})
        figures = {
            "probability": fault_tree.probability(),
            "if_independent": independent.probability(),
        }
    terminal.print_sections(figures, as_json)


@command(app, "risk cost ESN-7145 --part-cost 1e6 --consequence 3e6")
def cost(
    engine: Annotated[str, typer.Argument(help="The engine's name.")],
    part_cost: Annotated[
        float,
        typer.Option(min=0, max=1e15, help="The cost of new blades, fitted, in any currency."),
    ],
    consequence: Annotated[
        float,
        typer.Option(
            min=0, max=1e15, help="The cost of the blades reaching their limit on the wing."
        ),
    ],
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """An engine's risk-cost curve, and the retirement that costs least per cycle."""
    import numpy as np

    from onwing_models.reliability.cost import risk_cost
    from onwing_service.engine.status import probability_by

    with options.open_intake(db, must_exist=True) as intake:
        status = intake.ledger.known_status(engine)
    further = np.unique(np.linspace(0, status.failure_curve[-1][0], 1001).round())
    chances = probability_by(status, further)
    curve = risk_cost(status.cycles_since_overhaul + further, chances, part_cost, consequence)
    shown = sorted({*range(0, len(further), len(further) // 12 + 1), curve.cheapest})
    names = ("further_cycles", "probability", "total_cost", "cost_per_cycle")
    rows = [
        dict(zip(names, row, strict=True))
        for row in np.column_stack([further, chances, *curve])[shown].tolist()
    ]
    # If cost is still falling where the forecast ends, no retirement pays for itself.
    best = None if curve.cheapest == len(further) - 1 else int(further[curve.cheapest])
    terminal.print_sections({"curve": rows, "retire_after_cycles": best}, as_json)
