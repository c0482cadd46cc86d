"""Rows of cells as CSV and as Excel. Users' text is written so that it stays text."""

from __future__ import annotations

import csv
import io
import math
import re
from typing import Any

Rows = list[list[Any]]
_ZEROS = str.maketrans("123456789", "000000000")


class Number(str):
    """A number already rounded to its error, whose trailing zeros count."""


def as_csv(rows: Rows) -> bytes:
    def safe(cell: Any) -> Any:  # a spreadsheet would take such text for a formula
        return f"'{cell}" if type(cell) is str and re.match(r"[\t\r]|\s*[=+\-@]", cell) else cell

    stream = io.StringIO()
    csv.writer(stream).writerows(map(safe, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig", "replace")  # the mark tells Excel that H₂O is UTF-8


def as_workbook(sheets: dict[str, Rows]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    def typed(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value if math.isfinite(value) else None
        if isinstance(value, Number) and value:
            cell = WriteOnlyCell(sheet, float(value))
            cell.number_format = "General" if "e" in value else re.sub(r"-?\d+", "0", value, count=1).translate(_ZEROS)
            return cell
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # never a formula
        return cell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.capitalize())
        sheet.freeze_panes = "A2"
        for i, column in enumerate(zip(*rows[:50]), 1):
            sheet.column_dimensions[get_column_letter(i)].width = min(max(len(str(cell)) for cell in column) + 2, 40)
        for row in rows:
            sheet.append([typed(sheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
