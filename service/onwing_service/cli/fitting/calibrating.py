"""`onwing calibrate` and `onwing backtest`: what a fleet's removals say of its engine type."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_models.engine_type import EngineType
    from onwing_service.fitting.field_record import BladeLife
    from onwing_service.ledger.ledger import Ledger

_CAUSES = ["creep", "cause", "for cause", "failure"]

TypeName = Annotated[str | None, typer.Option(help="The engine type, if the fleet has several.")]
Reasons = Annotated[
    list[str] | None,
    typer.Option(
        "--reason",
        help=f"A removal's reason that means for cause, in place of: {', '.join(_CAUSES)}.",
    ),
]


def calibrate(
    engine_type: TypeName = None,
    reason: Reasons = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the type's next version to this JSON file.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Fit an engine type's life scale and scatter to the fleet's removals for cause."""
    from onwing_models.training.assembly import as_json as type_json
    from onwing_service.fitting.field_record import calibrated

    with options.open_intake(db, must_exist=True) as intake:
        kind = _type_in(intake.ledger, engine_type).model_copy(update={"calibration": None})
        lives, others = _lives(intake.ledger, kind, reason)
        revised = calibrated(kind, lives)
        if output:
            options.write(output, type_json(revised))
    found = revised.model_dump()["calibration"]
    if as_json:
        counts = {"removals": sum(life.failed for life in lives), "lives": len(lives)}
        terminal.print_json({"engine_type": kind.name, **found, **counts, "other_reasons": others})
        return
    terminal.print_table(
        ["", "Budget", "Calibrated"],
        [
            ["Life scale", "1", f"{found['life_scale']:.3g}"],
            [
                "Its sigma",
                f"{kind.uncertainty.total('uncertainty'):.3f}",
                f"{found['scale_sigma']:.3f}",
            ],
            [
                "Scatter",
                f"{kind.uncertainty.total('scatter'):.3f}",
                f"{found['scatter_sigma']:.3f}",
            ],
        ],
    )
    terminal.say(found["source"])
    if others:
        terminal.say(f"Removals not taken as for cause: {others}. See --reason.")
    follow = f"onwing reprice --from {kind.name} --to {output}"
    terminal.say(f"`{follow}` shows what it would change." if output else "--output writes it.")


def backtest(
    engine_type: TypeName = None,
    reason: Reasons = None,
    alpha: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            help="The error that still counts as right, as a share of the true remaining life.",
        ),
    ] = 0.2,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Score past forecasts against real removals, beside simply counting cycles."""
    from onwing_models.reliability.prognostics import SHARES
    from onwing_service.fitting import field_record

    with options.open_intake(db, must_exist=True) as intake:
        kind = _type_in(intake.ledger, engine_type)
        lives, _ = _lives(intake.ledger, kind, reason)
        scores = field_record.backtest(kind, lives, alpha)
    removals = sum(life.failed for life in lives)
    if as_json:
        by_method = {method: score._asdict() for method, score in scores.items()}
        terminal.print_json({"removals": removals, "alpha": alpha, "shares": SHARES, **by_method})
        return
    rows = [
        [label, f"by {method}", *(f"{100 * value:.0f}" for value in getattr(score, metric))]
        for metric, label in (("coverage", "Coverage %"), ("alpha_lambda", "Within alpha %"))
        for method, score in scores.items()
    ]
    terminal.print_table(["Share of life", "", *map(str, SHARES)], rows, left=2)
    horizons = ", ".join(
        f"{100 * s.horizon_share:.0f} % by {method}" for method, s in scores.items()
    )
    terminal.say(f"Prognostic horizon, as a share of life: {horizons}. {removals} removals.")


def _type_in(ledger: "Ledger", name: str | None) -> "EngineType":
    in_use = sorted({status.engine_type for status in ledger.statuses()})
    matching = [each for each in in_use if name in (None, each)]
    if len(matching) != 1:
        raise InputError(
            f"give --engine-type one that the fleet has: {', '.join(in_use) or 'none'}."
        )
    return ledger.engine_types()[matching[0]]


def _lives(
    ledger: "Ledger", engine_type: "EngineType", reasons: list[str] | None
) -> tuple[list["BladeLife"], dict[str, int]]:
    """Also the other reasons for removal, so that a misspelt cause is noticed."""
    from onwing_service.events import Remove
    from onwing_service.fitting.field_record import blade_lives, normal_reason

    causes = set(map(normal_reason, reasons or _CAUSES))
    engines = [
        status.engine for status in ledger.statuses() if status.engine_type == engine_type.name
    ]
    lives: list[BladeLife] = []
    given: Counter[str] = Counter()
    for engine in terminal.with_progress(engines, len(engines), "Replaying"):
        facts = ledger.facts(engine)
        for life in blade_lives(engine_type, facts, causes):
            if life.is_usable:
                lives.append(life)
            elif life.failed:
                terminal.complain(
                    f"left out a removal of {engine}: no flight is recorded within that life."
                )
        given.update(
            normal_reason(e.reason) for e in facts[1] if isinstance(e, Remove) and e.reason
        )
    return lives, {reason: count for reason, count in given.most_common(20) if reason not in causes}
