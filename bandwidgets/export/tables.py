"""The band table and the curves as CSV, Excel and LaTeX. Users' text is written so that it stays text."""

from __future__ import annotations

import csv
import io
import math
import re
from typing import Any

from bandwidgets.errors import InputError
from bandwidgets.export import latex
from bandwidgets.model.space import Space
from bandwidgets.results import Result, cells, marks, report
from bandwidgets.rounding import rounded
from bandwidgets.series import Series
from bandwidgets.spectrum import Spectrum

Rows = list[list[Any]]
_SAID = ("Verdict", "Not decided by the data", "Notes")


class Number(str):
    """A number already rounded to its error, whose trailing zeros count."""


def render(what: Result | Series | Spectrum, kind: str, part: str) -> bytes:
    if isinstance(what, Spectrum):
        sheets = {"curves": _spectrum(what)}
    elif kind == "tex":
        return latex.table(what).encode()
    elif isinstance(what, Series):
        if part == "curves":
            raise InputError("A series has no single set of curves; save those of one of its results.")
        sheets = {"bands": _bands(what)}
    else:
        writers = {"bands": _bands, "curves": _curves, "parameters": _parameters}
        sheets = {name: write(what) for name, write in writers.items() if kind == "xlsx" or name == part}
    return _workbook(sheets) if kind == "xlsx" else _csv(*sheets.values())


def _bands(what: Result | Series) -> Rows:
    series = what if isinstance(what, Series) else Series([what.spectrum.label], [math.nan], [what], [""], {})
    varies = not all(map(math.isnan, series.values))
    peaks = {result.model.peaks for result in series.results if result}
    headings = cells.headings(peaks == {True})
    if len(peaks) > 1:
        headings[1] = "Depth (%) or height (absorbance)"
    pairs = [text for heading in headings for text in (heading, heading.replace(" (", " error (", 1))]
    rows: Rows = [["Spectrum", *["Value"] * varies, "Band", *pairs, "rms", "Errors", "Warnings", *_SAID]]
    for name, value, result, reason in zip(series.names, series.values, series.results, series.reasons):
        head, remarks = [name, *[value] * varies], " ".join(result.warnings) if result else reason
        if result is None or not result.model.bands:
            rows.append([*head, *[""] * 11, remarks, result.verdict if result else "No fit.", "", ""])
            continue
        tail = [Number(f"{result.rms:.3g}"), report.method(result.solved).removeprefix("errors: "), remarks]
        for band, row in cells.rows(result.solved):
            numbers = [Number(text) for cell in row for text in rounded(cell.value, cell.error)]
            marked = "; ".join(f"{name}: {cell.mark}" for name, cell in zip(cells.NAMES, row) if cell.mark)
            rows.append([*head, band, *numbers, *tail, result.verdict, marked, " ".join(result.notes)])
    return rows


def _parameters(result: Result) -> Rows:
    layout, rows = result.model.layout, [["Band", "Parameter", "Value", "Error", "Unit", _SAID[1]]]
    fit = result.solved
    for spec, owner, value, error, mark in zip(
        layout.specs, layout.owner, layout.values, fit.errors, marks.of_parameters(fit)
    ):
        band = result.model.band_label(owner) if owner >= 0 else "continuum"
        rows.append([band, spec.name, *map(Number, rounded(value, error)), spec.unit, mark])
    return rows


def _curves(result: Result) -> Rows:
    curves, model = result.curves, result.model
    names = {"wavelength": "Wavelength (nm)", "data": _quantity(result.spectrum)}
    names |= {f"band {i + 1}": f"Band {i + 1} {band.name}".strip() for i, band in enumerate(model.bands)}
    names |= {"residual": "Residual (ln R)" if model.space is Space.LOG else "Residual"}
    return [[names.get(name, name.capitalize()) for name in curves], *curves.to_numpy().tolist()]


def _spectrum(spectrum: Spectrum) -> Rows:
    columns = {"Wavelength (nm)": spectrum.wavelength, _quantity(spectrum): spectrum.value, "Error": spectrum.error}
    known = {name: column.tolist() for name, column in columns.items() if column is not None}
    return [list(known), *map(list, zip(*known.values()))]


def _quantity(spectrum: Spectrum) -> str:
    return spectrum.quantity.capitalize() + (f" ({spectrum.provenance})" if spectrum.provenance else "")


def _csv(rows: Rows) -> bytes:
    def safe(cell: Any) -> Any:  # a spreadsheet would take such text for a formula
        return f"'{cell}" if type(cell) is str and re.match(r"[\t\r]|\s*[=+\-@]", cell) else cell

    stream = io.StringIO()
    csv.writer(stream).writerows(map(safe, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig", "replace")  # the mark tells Excel that H₂O is UTF-8


def _workbook(sheets: dict[str, Rows]) -> bytes:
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


_ZEROS = str.maketrans("123456789", "000000000")
