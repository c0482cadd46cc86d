"""The tables of a result, a series or a spectrum: bands, parameters, composition and curves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest
from typing import Any

from bandwidgets import units
from bandwidgets.errors import InputError
from bandwidgets.export import latex
from bandwidgets.export.sheets import Number, Rows, as_csv, as_workbook
from bandwidgets.model.space import Space
from bandwidgets.results import Result, cells, report
from bandwidgets.results.cells import Cell
from bandwidgets.results.look import Look
from bandwidgets.rounding import rounded
from bandwidgets.series import Series, quantities
from bandwidgets.spectrum import Spectrum
from bandwidgets.version import MADE_WITH

_SAID = ("Verdict", "Not decided by the data", "Notes")


def render(what: Result | Series | Spectrum, kind: str, part: str, look: Look) -> bytes:
    """The bytes of a table's file. ``kind`` is "csv", "xlsx" or "tex"."""
    if isinstance(what, Spectrum):
        return _written({"curves": _spectrum(what, look)}, kind)
    if kind == "tex":
        return latex.table(what, look).encode()
    if isinstance(what, Series) and part == "curves":
        raise InputError("A series has no single set of curves; save those of one of its results.")
    series = (
        what
        if isinstance(what, Series)
        else Series([what.spectrum.label], [math.nan], [what], [""], {})
    )
    writers = {
        "bands": partial(_bands, series),
        "parameters": partial(_parameters, series, what is series),
    }
    if isinstance(what, Result):
        writers = {"bands": writers["bands"], "curves": partial(_curves, what)} | writers
    if part == "dips" or any(
        dip.is_blend for result in series.results if result for dip in result.solved.dips
    ):
        writers["dips"] = partial(_dips, series)
    if (
        part == "composition"
        or look.band_parameters
        or any(result and result.minerals for result in series.results)
    ):
        writers["composition"] = partial(_composition, series, forced=part == "composition")
    return _written(
        {name: write(look) for name, write in writers.items() if kind == "xlsx" or name == part},
        kind,
    )


def _written(sheets: dict[str, Rows], kind: str) -> bytes:
    for name, (head, *rows) in sheets.items():
        if name != "curves":  # those are numbers alone, to be plotted or read again
            sheets[name] = [[*head, "Made with"], *([*row, MADE_WITH] for row in rows)]
    return as_workbook(sheets) if kind == "xlsx" else as_csv(*sheets.values())


def _leads(series: Series) -> tuple[list[str], dict[int, list[Any]]]:
    """The headings of the columns that say which spectrum a row is of, and those cells by place, in
    order.
    """
    if all(map(math.isnan, series.values)):
        return ["Spectrum"], {i: [series.names[i]] for i in series.order}
    return ["Spectrum", series.quantity or "Value"], {
        i: [series.names[i], series.values[i]] for i in series.order
    }


def _paired(named: Mapping[str, Cell]) -> dict[str, Number]:
    """Two columns for each cell: its value and its error."""
    found = {}
    for heading, cell in named.items():
        name, bracket, unit = heading.partition(" (")
        found[heading], found[f"{name} error{bracket}{unit}"] = map(
            Number, rounded(cell.value, cell.error)
        )
    return found


def _marked(named: Mapping[str, Cell]) -> str:
    return "; ".join(f"{name}: {cell.mark}" for name, cell in named.items() if cell.mark)


def _sample(result: Result | None, look: Look, forced: bool = False) -> dict[str, Cell]:
    found = (
        quantities.of_sample(result, look.temperature, forced or look.band_parameters)
        if result
        else {}
    )
    return dict(found.values())


def _table(head: list[str], rows: list[tuple[list[Any], dict[str, Any]]]) -> Rows:
    """Each row has the cells under ``head``, and then some of the further columns."""
    further = list(dict.fromkeys(name for _, named in rows for name in named))
    return [
        [*head, *further],
        *([*lead, *(named.get(name, "") for name in further)] for lead, named in rows),
    ]


def _bands(series: Series, look: Look) -> Rows:
    peaks = {result.model.peaks for result in series.results if result}
    headings = cells.headings(peaks == {True}, look.unit)
    if len(peaks) > 1:
        headings[1] = "Depth (%) or height (absorbance)"
    head, leads = _leads(series)
    head += [
        "Band",
        *_paired(dict.fromkeys(headings, quantities.MISSING)),
        "rms",
        "Errors",
        "Warnings",
        *_SAID,
    ]
    rows: list[tuple[list[Any], dict[str, Any]]] = []
    for i, lead in leads.items():
        result, sample = series.results[i], _sample(series.results[i], look)
        remarks = " ".join(result.warnings) if result else series.reasons[i]
        if result is None or not result.model.bands:
            said = {"Warnings": remarks, "Verdict": result.verdict if result else "No fit."}
            rows.append(
                ([*lead, *(said.get(name, "") for name in head[len(lead) :])], _paired(sample))
            )
            continue
        fit, notes = result.solved, list(result.notes)
        if i in series.corrected:
            notes.insert(0, "This fit was corrected by hand.")
        tail = [
            Number(f"{result.rms:.3g}"),
            report.method(fit).removeprefix("errors: "),
            remarks,
            result.verdict,
        ]
        for (band, row), own in zip_longest(
            cells.rows(fit, look.unit), cells.parameters_by_band(fit, look.unit)
        ):
            further, measures = (own or {}) | sample, _paired(dict(zip(headings, row))).values()
            marked = _marked(dict(zip(cells.NAMES, row)) | further)
            rows.append(
                ([*lead, band, *measures, *tail, marked, " ".join(notes)], _paired(further))
            )
    return _table(head, rows)


def _composition(series: Series, look: Look, forced: bool) -> Rows:
    head, leads = _leads(series)
    rows: list[tuple[list[Any], dict[str, Any]]] = []
    for i, lead in leads.items():
        result, sample = series.results[i], _sample(series.results[i], look, forced)
        said = [result.verdict, ", ".join(result.minerals)] if result else ["No fit.", ""]
        rows.append(([*lead, *said, _marked(sample)], _paired(sample)))
    return _table([*head, "Verdict", "Minerals", "Limits"], rows)


def _parameters(series: Series, several: bool, look: Look) -> Rows:
    head, leads = _leads(series) if several else ([], {0: []})
    rows = [[*head, "Band", "Parameter", "Value", "Error", "Unit", _SAID[1]]]
    for i, lead in leads.items():
        result = series.results[i]
        if result is None:
            continue
        layout = result.model.layout
        for spec, owner, cell in zip(
            layout.specs, layout.owner, cells.parameters(result.solved, look.unit)
        ):
            band = result.model.band_label(owner) if owner >= 0 else "continuum"
            unit = units.SYMBOLS[look.unit] if spec.unit == "nm" else spec.unit
            rows.append(
                [
                    *lead,
                    band,
                    spec.name,
                    *map(Number, rounded(cell.value, cell.error)),
                    unit,
                    cell.mark,
                ]
            )
    return rows


def _dips(series: Series, look: Look) -> Rows:
    head, leads = _leads(series)
    rows = []
    for i, lead in leads.items():
        result = series.results[i]
        for name, row in cells.dip_rows(result.solved, look.unit) if result else ():
            named = dict(zip(cells.headings(bool(result and result.model.peaks), look.unit), row))
            rows.append(
                ([*lead, name], {**_paired(named), "Not decided by the data": _marked(named)})
            )
    return _table([*head, "Dip"], rows)


def _curves(result: Result, look: Look) -> Rows:
    curves, model = (
        result.curves.assign(wavelength=units.from_nm(result.curves.wavelength, look.unit)),
        result.model,
    )
    names = {"wavelength": units.axis_label(look.unit), "data": _quantity(result.spectrum)}
    names |= {
        f"band {i + 1}": f"Band {i + 1} {band.name}".strip() for i, band in enumerate(model.bands)
    }
    names |= {"residual": "Residual (ln R)" if model.space is Space.LOG else "Residual"}
    return [[names.get(name, name.capitalize()) for name in curves], *curves.to_numpy().tolist()]


def _spectrum(spectrum: Spectrum, look: Look) -> Rows:
    axis = units.from_nm(spectrum.wavelength, look.unit)
    columns = {
        units.axis_label(look.unit): axis,
        _quantity(spectrum): spectrum.value,
        "Error": spectrum.error,
    }
    known = {name: column.tolist() for name, column in columns.items() if column is not None}
    return [list(known), *map(list, zip(*known.values()))]


def _quantity(spectrum: Spectrum) -> str:
    return spectrum.quantity.capitalize() + (
        f" ({spectrum.provenance})" if spectrum.provenance else ""
    )
