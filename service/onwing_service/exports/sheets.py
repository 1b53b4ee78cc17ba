"""Writes a table as CSV or xlsx. Users' text stays text in both."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any, Literal, NamedTuple

from onwing_ingest.errors import InputError
from onwing_service.text import printable

SheetFormat = Literal["csv", "xlsx"]
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_MOST_XLSX_ROWS = 1_048_575
_WIDEST = 40


class Sheet(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    """A cell is text, a number, a truth value, a date, a time, a list of text, or absent."""

    def cells(self) -> Iterable[list[Any]]:
        return ([_flat(row.get(column)) for column in self.columns] for row in self.rows)


def written(sheet: Sheet, form: SheetFormat) -> bytes:
    return as_xlsx(sheet) if form == "xlsx" else as_csv(sheet).encode()


def as_csv(sheet: Sheet) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in (sheet.columns, *sheet.cells()))
    return "\ufeff" + text.getvalue()  # Without the mark, Excel reads UTF-8 as a legacy code page.


def as_xlsx(sheet: Sheet) -> bytes:
    """Times are in UTC, as a workbook has no zones."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(sheet.rows) > _MOST_XLSX_ROWS:
        raise InputError(f"a worksheet holds {_MOST_XLSX_ROWS:,} rows at most. Ask for CSV.")
    book, rows = Workbook(write_only=True), [sheet.columns, *sheet.cells()]
    page = book.create_sheet(sheet.name)
    page.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:50], strict=True), 1):
        width = max(len(str(value)) for value in column if not isinstance(value, float))
        page.column_dimensions[get_column_letter(number)].width = min(max(width, 10), _WIDEST) + 2

    def cell(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(UTC).replace(tzinfo=None)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(page, printable(value))
        text.data_type = "s"  # Or "=1+1" would be a formula, and "#N/A" an error.
        return text

    for row in rows:
        page.append(list(map(cell, row)))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _flat(value: Any) -> Any:
    return "; ".join(map(str, value)) or None if isinstance(value, list) else value


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(cell, date):
        return cell.isoformat().replace("+00:00", "Z")
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
