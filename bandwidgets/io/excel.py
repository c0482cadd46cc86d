"""Excel workbooks, through openpyxl (.xlsx) and xlrd (.xls). Every sheet with a table is read."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from bandwidgets.io import columns, table
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source, checked_zip

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"


def claims(source: Source) -> bool:
    if source.data.startswith(b"PK\x03\x04"):
        return "xl/workbook.xml" in checked_zip(source.data).namelist()
    return source.data.startswith(_OLD_FORMAT)


def read(source: Source, options: Options) -> list[Raw]:
    tables = {}
    for title, rows in _sheets(source.data):
        table.check_rows(len(rows))
        lines = [i for i, row in enumerate(rows, 1) if any(cell not in (None, "") for cell in row)]
        try:
            tables[title] = table.from_rows([rows[i - 1] for i in lines], lines)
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


def _sheets(data: bytes) -> Iterator[tuple[str, list[table.Row]]]:
    if data.startswith(_OLD_FORMAT):
        import xlrd

        for old in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets():
            faulty = xlrd.XL_CELL_ERROR
            yield old.name, [[None if c.ctype == faulty else c.value for c in row] for row in old.get_rows()]
        return
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not touch the numbers
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state a wrong size
                yield sheet.title, [list(row) for row in islice(sheet.iter_rows(values_only=True), table.MAX_ROWS + 1)]
