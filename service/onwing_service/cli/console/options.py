"""Options that several commands take, and what they lead to."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_models.errors import UserError
from onwing_service.cli.console.terminal import complain
from onwing_service.inputs.files import recordings_in as recordings_in
from onwing_service.inputs.files import write as write

if TYPE_CHECKING:
    from onwing_service.intake.pipeline import Intake

DEFAULT_DB = "onwing.db"

Files = Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")]
Db = Annotated[
    str,
    typer.Option(
        envvar="ONWING_DB",
        help="The ledger, which is onwing's database: a file's path, or a PostgreSQL URL.",
    ),
]
Json = Annotated[
    bool, typer.Option("--json", envvar="ONWING_JSON", help="Print JSON, for another program.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the outcome, but keep nothing.")]
Apply = Annotated[
    bool, typer.Option("--apply", help="Make the change. Without this, it is only shown.")
]
Register = Annotated[
    bool,
    typer.Option(
        "--register",
        envvar="ONWING_REGISTER",
        help="Add the engines, models, installations and engine changes that reports show.",
    ),
]
ProfilePath = Annotated[
    Path | None,
    typer.Option(
        "--profile",
        envvar="ONWING_PROFILE",
        help="A TOML file that names the columns, units and formats that are not recognised.",
    ),
]
Sheet = Annotated[
    str | None, typer.Option(envvar="ONWING_SHEET", help="Of a workbook, the only sheet to read.")
]
Aircraft = Annotated[
    str,
    typer.Option(
        envvar="ONWING_AIRCRAFT",
        help="The aircraft that flew, named as in its engines' install events.",
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        envvar="ONWING_START",
        help="The time of the first sample, such as 2025-03-01T08:30Z, if the file's own "
        "will not do.",
    ),
]


@contextmanager
def plain_errors(path: Path | None = None) -> Iterator[None]:
    """Turn a fault that the user can mend into a message, naming any file, and an exit code."""
    from pydantic import ValidationError

    from onwing_models.schema import explain

    try:
        yield
    except UserError as error:
        complain(f"{path}: {error}" if path and str(path) not in str(error) else str(error))
        raise typer.Exit(1) from error
    except ValidationError as error:
        complain(f"{path or 'an ONWING_* setting'} is not valid: {explain(error)}")
        raise typer.Exit(1) from error


@contextmanager
def open_intake(
    db: str,
    profile: Path | None = None,
    *,
    must_exist: bool = False,
    dry_run: bool = False,
    sheet: str | None = None,
) -> Iterator["Intake"]:
    from onwing_ingest.profile import load_profile
    from onwing_service.intake.pipeline import Intake
    from onwing_service.ledger.opening import open_ledger, outdated_types
    from onwing_service.ledger.storage.connecting import LedgerError, sqlite_path

    try:
        with plain_errors(), ExitStack() as stack:
            is_missing = (path := sqlite_path(db)) and not path.exists()
            if must_exist and is_missing:
                raise InputError(
                    f"there is no ledger at {db}. Check --db, or start with `onwing load`."
                )
            if dry_run and is_missing:
                db = str(Path(stack.enter_context(TemporaryDirectory()), "trial.db"))
            reading = load_profile(profile, sheet)
            with open_ledger(db) as ledger:
                for warning in outdated_types(ledger):
                    complain(warning)
                intake = Intake(ledger, reading)
                with intake.rehearsal() if dry_run else nullcontext(intake) as chosen:
                    yield chosen
        if dry_run:
            complain("that was a dry run: nothing has been kept.")
    except LedgerError as error:
        complain(f"{error} Check --db.")
        raise typer.Exit(1) from error


def parse_health(text: str) -> dict[str, float]:
    from onwing_models.mission import HEALTH_INDICES
    from onwing_service.events import WORST_HEALTH_PCT

    health_pct = {}
    for item in filter(str.strip, text.split(",")):
        index, _, number = (part.strip().lower() for part in item.partition("="))
        try:
            health_pct[index] = float(number.removesuffix("%"))
        except ValueError:
            health_pct[index] = -1.0
        if index not in HEALTH_INDICES or not 0 <= health_pct[index] <= WORST_HEALTH_PCT:
            raise InputError(
                f"--health has {item!r}. Give any of {', '.join(HEALTH_INDICES)}, "
                f"each from 0 to {WORST_HEALTH_PCT}, as in hpc=4,hpt=2."
            )
    return health_pct
