"""Adding facts."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from datetime import datetime
from typing import get_args

import pandas as pd

from onwing._errors import InputError, OnError, check_choice, plain_errors, refuse, warn
from onwing._fleet.connection import Connection
from onwing._frames import frame
from onwing._inputs import Name, PathLike, Tables, name_of, path_of, sources_of, text_of
from onwing_service.inputs.files import check_start
from onwing_service.inputs.readers import read_each
from onwing_service.intake import stand_ins
from onwing_service.intake.files import add_recordings, add_tables, wrong_types
from onwing_service.intake.loading import load
from onwing_service.ledger.receipts import EventReceipt, FlightReceipt, SnapshotReceipt
from onwing_service.reports.readiness import lacking

Receipt = EventReceipt | FlightReceipt | SnapshotReceipt

_COUNTS = ("added", "duplicates", "held")
_READ_AS = ("columns", "unused")


class Loading(Connection):
    @plain_errors()
    def load(
        self,
        files: Tables,
        *,
        register: bool = False,
        aircraft: Name | None = None,
        dry_run: bool = False,
        errors: OnError = "raise",
    ) -> pd.DataFrame:
        """Add reports, events, lists and recordings, each told by what is in it.

        Args:
            files: A file, a folder, a DataFrame, or a list of those.
            register: Add the engines, models, installations and engine changes that reports show.
            aircraft: For recordings that are not in a folder named after their aircraft.
            dry_run: Give the outcome, but keep nothing.
            errors: A bad file or row stops no other. It then raises, or with "warn" warns.

        Returns:
            A row for each `file`, with its `kind`, its `summary`, the `engines` that changed and
            its `delivery`. `attrs["needs"]` has what the fleet's set-up still lacks.

        Example:
            >>> fleet.load("sample/reports.csv", register=True)
        """
        check_choice("errors", errors, get_args(OnError))
        sources, flown_by = sources_of(files), None if aircraft is None else name_of(aircraft)
        with self._intake.rehearsal() if dry_run else nullcontext(self._intake) as intake:
            loaded = list(load(intake, sources, register=register, aircraft=flown_by))
            needs = lacking(intake.ledger.statuses(), intake.ledger.engine_types())
            notes = [w for each in loaded if each.registered for w in each.registered.warnings]
            notes += stand_ins.waiting_for_engines(intake.ledger)
        outcomes = [(each.file, each.receipt) for each in loaded]
        found = self._receipts(outcomes, (), errors, notes, is_kept=not dry_run)
        found.insert(1, "kind", [e.kind for e in loaded if not isinstance(e.receipt, InputError)])
        found.attrs["needs"] = [need.model_dump() for need in needs]
        return found

    @plain_errors()
    def add_events(self, events: Tables, *, errors: OnError = "raise") -> pd.DataFrame:
        """Add registrations, installations, washes and other events, or a list of parts.

        Args:
            events: A file, a folder, a DataFrame, a list of those, or a list of dicts. Each table
                is taken whole or not at all. A time with no zone is in UTC, or the profile's zone.
            errors: A bad table stops no other. It then raises, or with "warn" gives a warning.

        Returns:
            A row for each `file`: its `summary`, the number `added`, `duplicates` and `held`, the
            `engines` that changed, and its `delivery`, by which `withdraw` takes it back. `columns`
            says what each heading was read as, and `unused` has the others.

        Example:
            >>> fleet.add_events(["sample/events.csv", "sample/parts.csv"])
            >>> fleet.add_events([{"type": "wash", "engine": "ESN-7101", "time": "2025-03-01"}])
        """
        check_choice("errors", errors, get_args(OnError))
        outcomes = add_tables(self._intake, "events", sources_of(events))
        return self._receipts(list(outcomes), (*_COUNTS, *_READ_AS), errors)

    @plain_errors()
    def add_snapshots(self, snapshots: Tables, *, errors: OnError = "raise") -> pd.DataFrame:
        """Add the takeoff and cruise reports of engines.

        Args:
            snapshots: Tables, as for `add_events`, of `engine`, `time`, `altitude_ft`, `mach`,
                `tat_c`, `n1_pct`, `egt_c`, `n2_pct`, `fuel_kg_h` and whatever else is known.
            errors: A bad row stops no other. It then raises, or with "warn" gives a warning.

        Returns:
            As `add_events` does, with the number `waiting` for an install event, and the
            `rejected` rows.

        Example:
            >>> fleet.add_snapshots(pd.read_csv("sample/reports.csv"))
        """
        check_choice("errors", errors, get_args(OnError))
        outcomes = list(add_tables(self._intake, "snapshots", sources_of(snapshots)))
        idle = [
            f"{name}: {each.waiting} wait for an install event."
            for name, each in outcomes
            if isinstance(each, SnapshotReceipt) and each.waiting
        ]
        return self._receipts(outcomes, (*_COUNTS, "waiting", "rejected", *_READ_AS), errors, idle)

    @plain_errors()
    def ingest(
        self,
        recordings: Tables,
        aircraft: Name,
        *,
        start: datetime | str | None = None,
        engine_type: PathLike | None = None,
        errors: OnError = "raise",
    ) -> pd.DataFrame:
        """Add one aircraft's recordings. A flight counts once, however often it is sent.

        Args:
            recordings: A file, a folder, a DataFrame, or a list of those.
            aircraft: Its name, as its engines' install events give it.
            start: The time of the first sample, for one recording whose own clock will not do.
            engine_type: For its engines that have no type. A position with no known engine gets
                a new stand-in of this type, named AIRCRAFT-1 and so on.
            errors: A bad file stops no other. It then raises, or with "warn" gives a warning.

        Returns:
            A row for each `file`: its `summary`, its `flights`, the `engines` that changed, and
            its `delivery`.

        Example:
            >>> fleet.ingest("sample/recordings/ZZ-OWA", aircraft="ZZ-OWA")
        """
        check_choice("errors", errors, get_args(OnError))
        sources = sources_of(recordings)
        name, first_sample = name_of(aircraft), text_of(start)
        check_start(first_sample, len(sources))
        files = read_each(sources, name, first_sample, self._intake.profile)
        notes: list[str] = []
        if engine_type is not None:
            files = stand_ins.with_engines(self._intake, str(path_of(engine_type)), files, notes)
        outcomes = list(add_recordings(self._intake, files))
        notes += stand_ins.waiting_for_engines(self._ledger, name)
        return self._receipts(outcomes, ("aircraft", "flights"), errors, notes)

    def _receipts(
        self,
        outcomes: Sequence[tuple[str, Receipt | InputError]],
        columns: Iterable[str],
        errors: OnError,
        notes: Iterable[str] = (),
        is_kept: bool = True,
    ) -> pd.DataFrame:
        stored = [(name, each) for name, each in outcomes if not isinstance(each, InputError)]
        refused = [f"{name}: {each}" for name, each in outcomes if isinstance(each, InputError)]
        for name, each in stored:
            if isinstance(each, SnapshotReceipt):
                refused += (f"{name}: {reason}" for reason in each.rejected)
        changed = (engine for _, each in stored for engine in each.engines)
        warn(
            [
                *(w for _, r in stored for w in r.warnings),
                *notes,
                *wrong_types(self._ledger, changed),
            ]
        )
        refuse(refused, errors, "The rest is stored." * bool(stored and is_kept))
        return frame(
            (dict(each) | {"file": name} for name, each in stored),
            ("file", "summary", *columns, "engines", "warnings", "delivery"),
        )
