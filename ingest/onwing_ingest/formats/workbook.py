"""Excel workbooks."""

import csv
import io
import re
import warnings

import openpyxl

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing

_LITERALS = re.compile(r'"[^"]*"|\\.')


def workbook_as_csv(data: bytes, most_rows: int = limits.MAX_ROWS) -> bytes:
    """The one sheet that holds a table, so that its titles and units are read like any CSV's."""
    with parsing("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: _as_csv(sheet, most_rows) for sheet in book.worksheets}
    tables = {title: text for title, text in sheets.items() if "," in text}
    if len(tables) != 1:
        raise InputError(
            f"the workbook has {len(tables)} sheets with a table, not one. "
            "Save the right sheet as a file of its own."
        )
    return tables.popitem()[1].encode(errors="replace")


def _as_csv(sheet: "openpyxl.worksheet.worksheet.Worksheet", most_rows: int) -> str:
    sheet.reset_dimensions()  # The stated size is often wrong.
    text = io.StringIO()
    writer = csv.writer(text)
    for number, row in enumerate(sheet.iter_rows()):
        limits.check(number, most_rows, "rows")
        limits.check(len(row), limits.MAX_COLUMNS, "columns")
        limits.check_bytes(text.tell())
        writer.writerow(map(_as_shown, row))
    return text.getvalue()


def _as_shown(cell: "openpyxl.cell.read_only.ReadOnlyCell") -> object:
    """A cell that shows 4 % holds 0.04. A percent sign in quotes is only a label."""
    is_percent = isinstance(cell.value, int | float) and "%" in _LITERALS.sub(
        "", cell.number_format or ""
    )
    return round(cell.value * 100, 10) if is_percent else cell.value
