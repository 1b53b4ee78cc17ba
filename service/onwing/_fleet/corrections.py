"""Seeing facts, and mending them."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Literal

import pandas as pd

from onwing._csv import cell_text
from onwing._errors import plain_errors, warn
from onwing._fleet.connection import Connection
from onwing._frames import frame, of_models
from onwing._inputs import Name, PathLike, listed, name_of, path_of, text_of
from onwing_service.ledger.corrections.log import Entry, Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.receipts import CorrectionReceipt, Revised
from onwing_service.triage.changes import judged

Ids = str | Iterable[str] | None

_PAGE = 10_000


class Corrections(Connection):
    @plain_errors()
    def log(
        self,
        engine: Name | None = None,
        *,
        aircraft: Name | None = None,
        kind: Literal["event", "flight", "snapshot"] | None = None,
        state: Literal["all", "standing", "held", "withdrawn", "unmatched"] = "all",
        file: PathLike | None = None,
        search: str | None = None,
        since: date | str | None = None,
        until: date | str | None = None,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """Every fact that matches, or the first `limit` of them. The latest comes first.

        `search` is any part of a name, file, serial or note. `since` and `until` are whole days.

        Returns:
            Each one's `id`, `type`, `time`, `description`, `state`, `source`, `corrections` and
            `doubts`, and then its own fields, such as `hpc`.

        Example:
            >>> fleet.log("ESN-7101", kind="event")[["id", "time", "type", "description"]]
        """
        wanted = Search(
            engine=None if engine is None else name_of(engine),
            aircraft=None if aircraft is None else name_of(aircraft),
            kind=kind,
            state=state,
            source=None if file is None else str(path_of(file)),
            q=search,
            since=since,
            until=until,
            limit=_PAGE if limit is None else min(limit, _PAGE),
        )
        found = page = self._ledger.log(wanted)
        while len(page) == _PAGE and (limit is None or len(found) < limit):
            page = self._ledger.log(wanted.model_copy(update={"offset": len(found)}))
            found = found + page
        rows = [dict(entry) for entry in found[:limit]]
        return frame(rows, dict.fromkeys([*Entry.model_fields, *(n for row in rows for n in row)]))

    @plain_errors()
    def withdraw(
        self,
        ids: Ids = None,
        *,
        aircraft: Name | None = None,
        takeoff: datetime | str | None = None,
        file: PathLike | None = None,
        delivery: str | None = None,
        note: str | None = None,
    ) -> pd.DataFrame:
        """Make facts cease to count, even if they are sent again. They stay in the log.

        A file spares the facts that another standing file brought too.

        Name them in one way: by their `ids` in the log; a flight by `aircraft` and `takeoff`, to
        within a minute; or all that one `file` or `delivery` brought. `note` says why.

        Returns:
            Each fact's `id`, `kind` and `outcome`. `attrs["changes"]` has the effect on engines.

        Example:
            >>> fleet.withdraw(file="sample/test-cell.csv", note="Of another engine")
        """
        wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
        return _outcomes(self._ledger.withdraw(wanted, self._intake.origin("Python")))

    @plain_errors()
    def restore(
        self,
        ids: Ids = None,
        *,
        aircraft: Name | None = None,
        takeoff: datetime | str | None = None,
        file: PathLike | None = None,
        delivery: str | None = None,
        note: str | None = None,
        release: bool = False,
    ) -> pd.DataFrame:
        """Bring back withdrawn facts, or release ones that are held for their date.

        They are named, and reported, as for `withdraw`. A file's held facts need `release`.

        Example:
            >>> fleet.restore(file="sample/test-cell.csv")
        """
        wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
        origin = self._intake.origin("Python")
        return _outcomes(self._ledger.restore(wanted, origin, release=release))

    @plain_errors()
    def correct(
        self,
        ids: Ids = None,
        *,
        set: Mapping[str, Any],
        aircraft: Name | None = None,
        takeoff: datetime | str | None = None,
        file: PathLike | None = None,
        delivery: str | None = None,
        note: str | None = None,
    ) -> pd.DataFrame:
        """Withdraw facts, and add copies of them with the fields in `set` changed.

        They are named, and reported, as for `withdraw`. A field that is set to None is cleared.

        Example:
            >>> fleet.correct(file="sample/test-cell.csv", set={"hpt": 1.5}, note="Decimal point")
        """
        wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
        fields = {name: cell_text(value) for name, value in set.items()}
        return _outcomes(self._ledger.correct(wanted, fields, self._intake.origin("Python")))


def _selection(
    ids: Ids,
    aircraft: Name | None,
    takeoff: datetime | str | None,
    file: PathLike | None,
    delivery: str | None,
    note: str | None,
) -> Selection:
    return Selection(
        ids=listed(ids),
        aircraft=None if aircraft is None else name_of(aircraft),
        takeoff=text_of(takeoff),
        source=None if file is None else str(path_of(file)),
        delivery=delivery,
        note=note,
    )


def _outcomes(receipt: CorrectionReceipt) -> pd.DataFrame:
    warn(receipt.warnings)
    found = of_models(receipt.facts, Revised)
    found.attrs = judged(receipt).model_dump(mode="json", exclude={"facts"})
    return found
