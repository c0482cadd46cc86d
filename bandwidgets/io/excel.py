"""Excel workbooks, through openpyxl (.xlsx) and xlrd (.xls). Every sheet with a table is read."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from bandwidgets.errors import InputError
from bandwidgets.io import columns, table
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source, checked_zip

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 20_000_000
_FIRST_ROWS = 100
_WIDEST_GAP = 50  # empty columns


def claims(source: Source) -> bool:
    """Whether this is an Excel workbook."""
    if source.data.startswith(b"PK\x03\x04"):
        return "xl/workbook.xml" in checked_zip(source.data).namelist()
    return source.data.startswith(_OLD_FORMAT)


def read(source: Source, options: Options) -> list[Raw]:
    """The spectra on all its sheets."""
    tables = {}
    for title, rows in _sheets(source.data):
        try:
            tables[title] = table.from_rows(*_filled(rows))
        except table.NoTable:
            continue
    if not tables:
        raise table.NoTable
    if len(tables) == 1:
        return columns.spectra(tables.popitem()[1], options)
    raws = [
        replace(raw, name=f"{title}: {raw.name}" if raw.name else title)
        for title, found in tables.items()
        for raw in columns.spectra(found, replace(options, column=None))
    ]
    return pick(raws, options.column)


def _filled(rows: Iterable[Sequence[Any]]) -> tuple[list[table.Row], list[int]]:
    """The rows that hold anything, and their numbers.

    Formatting alone can stretch a sheet to a million empty ones.
    """
    kept, numbers, width = [], [], 0
    for number, row in enumerate(rows, 1):
        if row.count(None) + row.count("") < len(row):
            end = next(end for end in range(len(row), 0, -1) if row[end - 1] not in (None, ""))
            kept.append(list(row[:end]))
            numbers.append(number)
            table.check_rows(len(kept))
            width = max(width, end)
            if width * len(kept) > _MOST_CELLS:
                raise InputError(f"a sheet has over {_MOST_CELLS:,} cells; split it.")
    return [row + [None] * (width - len(row)) for row in kept], numbers


def _sheets(data: bytes) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    """The visible ones."""
    if data.startswith(_OLD_FORMAT):
        import xlrd

        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        for old in book.sheets():
            if not old.visibility:  # 0 is visible
                error = xlrd.XL_CELL_ERROR
                yield (
                    old.name,
                    ([None if c.ctype == error else c.value for c in row] for row in old),
                )
        return
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are no numbers
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state a wrong size
                yield sheet.title, sheet.iter_rows(max_col=_width(sheet), values_only=True)


def _width(sheet: Any) -> int:
    """The columns of the table, judged by its first rows.

    An empty cell or a note far to the right is no part of it.
    """
    first = islice(
        (row for row in sheet.iter_rows(values_only=True) if row.count(None) < len(row)),
        _FIRST_ROWS,
    )
    width = 0
    for place in sorted({i for row in first for i, cell in enumerate(row, 1) if cell is not None}):
        if width and place > width + _WIDEST_GAP:
            break
        width = place
    return width + _WIDEST_GAP
