"""Excel workbooks."""

import csv
import io
import re
import warnings

import openpyxl

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing

_LITERALS = re.compile(r'"[^"]*"|\\.')


def workbook_as_csv(data: bytes, most_rows: int, chosen: str | None = None) -> bytes:
    """For a reader of one table."""
    (title, text), *others = sheets_as_csv(data, most_rows, chosen).items()
    if others:
        raise InputError(
            f"the workbook has {len(others) + 1} sheets with a table, not one. "
            f'Choose one, as by sheet = "{title}" in a profile.'
        )
    return text


def sheets_as_csv(data: bytes, most_rows: int, chosen: str | None = None) -> dict[str, bytes]:
    """Those that hold a table, so that their titles and units are read like any CSV's."""
    sheets: dict[str, bytes] = {}
    with parsing("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        limits.check(len(book.worksheets), limits.MAX_SHEETS, "sheets")
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if chosen:
            shown = [
                s for s in book.worksheets if s.title.strip().lower() == chosen.strip().lower()
            ]
        for sheet in shown:
            if "," in (text := _as_csv(sheet, most_rows)):
                sheets[sheet.title] = text.encode(errors="replace")
            limits.check_bytes(sum(map(len, sheets.values())))
    if not sheets:
        where = f"a sheet named {chosen!r:.40}" if chosen else "any sheet"
        raise InputError(
            f"it has no table on {where}. Its sheets are {', '.join(book.sheetnames):.300}."
        )
    return sheets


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
