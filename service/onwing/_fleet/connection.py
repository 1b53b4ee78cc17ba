"""Opening and closing."""

import os
from typing import Self

from onwing._errors import plain_errors, warn
from onwing._inputs import Name, PathLike, ProfileLike, name_of, profile_of
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.opening import open_ledger, outdated_types


class Connection:
    def __init__(self, db: PathLike, *, profile: ProfileLike = None) -> None:
        with plain_errors():
            reading = profile_of(profile)
            self._ledger = open_ledger(os.fspath(db))
            self._intake = Intake(self._ledger, reading)
        warn(outdated_types(self._ledger))

    def close(self) -> None:
        """Let go of the database. Nothing is lost without this: each call commits as it goes."""
        self._ledger.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _engine(self, given: Name) -> str:
        """A misspelt name is refused, rather than matching nothing."""
        return self._ledger.known_status(name_of(given)).engine

    def _engine_or_all(self, given: Name | None) -> str | None:
        return None if given is None else self._engine(given)
