"""Options that several commands take, and what they lead to."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.terminal import complain

if TYPE_CHECKING:
    from onwing_service.intake import Intake

DEFAULT_DB = "onwing.db"

Files = Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")]
Db = Annotated[str, typer.Option(envvar="ONWING_DB", help="A file's path, or a PostgreSQL URL.")]
Json = Annotated[bool, typer.Option("--json", envvar="ONWING_JSON", help="Print JSON.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the outcome, but keep nothing.")]
ProfilePath = Annotated[
    Path | None,
    typer.Option("--profile", envvar="ONWING_PROFILE", help="Columns, units and formats, as TOML."),
]
Aircraft = Annotated[str, typer.Option(envvar="ONWING_AIRCRAFT", help="The aircraft that flew.")]
Start = Annotated[
    str | None,
    typer.Option(envvar="ONWING_START", help="Time of the first sample, in place of the file's."),
]


@contextmanager
def plain_errors(path: Path | None = None) -> Iterator[None]:
    """Turn a fault that the user can mend into a message, naming any file, and an exit code."""
    from pydantic import ValidationError

    from onwing_models.engine_type import EngineTypeError
    from onwing_models.reliability import ReliabilityError
    from onwing_models.schema import explain
    from onwing_models.training import TrainingError
    from onwing_models.wear import WearError

    try:
        yield
    except (InputError, EngineTypeError, ReliabilityError, TrainingError, WearError) as error:
        complain(f"{path}: {error}" if path and str(path) not in str(error) else str(error))
        raise typer.Exit(1) from error
    except ValidationError as error:
        complain(f"{path or 'an ONWING_* setting'} is not valid: {explain(error)}")
        raise typer.Exit(1) from error


@contextmanager
def open_intake(
    db: str, profile: Path | None = None, *, must_exist: bool = False, dry_run: bool = False
) -> Iterator["Intake"]:
    from onwing_ingest.profile import load_profile
    from onwing_models.engine_type import catalogue
    from onwing_service.intake import Intake
    from onwing_service.ledger.connecting import LedgerError, sqlite_path
    from onwing_service.ledger.ledger import Ledger
    from onwing_service.settings import Settings

    try:
        with plain_errors(), ExitStack() as stack:
            is_missing = (path := sqlite_path(db)) and not path.exists()
            if must_exist and is_missing:
                raise InputError(
                    f"there is no ledger at {db}. Check --db, or start with `onwing events`."
                )
            if dry_run and is_missing:
                db = str(Path(stack.enter_context(TemporaryDirectory()), "trial.db"))
            settings, reading = Settings(), load_profile(profile)
            with Ledger(db, catalogue(settings.engine_types), settings.policy_changes) as ledger:
                for name in ledger.outdated_types:
                    complain(f"{name} has changed. See `onwing reprice --from {name} --to {name}`.")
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


def write(path: Path, text: str | bytes, *, replace: bool = True) -> None:
    try:
        with path.open("wb" if replace else "xb") as file:
            file.write(text.encode() if isinstance(text, str) else text)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from error


def recordings_in(paths: list[Path], start: str | None = None) -> list[Path]:
    """Folders stand for every file below them that is not hidden."""
    files = []
    for path in paths:
        inside = sorted(_visible_below(path)) if path.is_dir() else []
        files += inside or [path]
    if start is not None and len(files) > 1:
        raise InputError("--start would make these files one flight. Give it one file at a time.")
    return files


def _visible_below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = (name for name in folders if not name.startswith("."))
        visible = (Path(parent, name) for name in names if not name.startswith("."))
        yield from filter(Path.is_file, visible)
