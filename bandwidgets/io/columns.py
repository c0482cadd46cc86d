"""Which column of a table is the axis, and which are values, errors and flags."""

from __future__ import annotations

import re

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels
from bandwidgets.io.interpret import Options, is_fill
from bandwidgets.io.raw import Raw, chosen
from bandwidgets.io.table import NoTable, Table
from bandwidgets.rounding import counted
from bandwidgets.units import Array


def spectra(table: Table, options: Options) -> list[Raw]:
    """Every spectrum in the table, or the one that ``options.column`` picks."""
    roles = _roles(table)
    wanted = [i for i, role in enumerate(roles) if role == "value"]
    first_axis = roles.index("axis")
    others = [i for i in range(len(roles)) if i != first_axis]
    if options.column is not None:
        wanted = [others[chosen([table.header[i] for i in others], options.column)]]
    if not wanted:
        raise InputError("no column looks like a spectrum's values; pick one with column= or --column.")
    several = roles.count("value") > 1 or roles[wanted[0]] != "value"
    return [_spectrum(table, roles, i, others.index(i) + 1, several, options) for i in wanted]


def _roles(table: Table) -> list[str]:
    values, header = table.values, table.header
    live = [i for i in range(len(header)) if np.isfinite(values[:, i]).any()]
    if len(live) < 2:
        raise NoTable
    axis = next((i for i in live[:-1] if labels.is_axis(header[i]) and not labels.is_error(header[i])), None)
    if axis is None:
        counts_rows = len(live) > 2 and values[0, live[0]] in (0, 1) and np.all(np.diff(values[:, live[0]]) == 1)
        axis = live[1] if counts_rows else live[0]
    roles = ["" for _ in header]
    roles[axis] = "axis"
    for i in live:
        label, column = header[i], values[:, i]
        previous = next((j for j in range(i - 1, -1, -1) if roles[j]), axis)
        if i == axis or (i < axis and (not label or len(live) - live.index(axis) > 1)) or labels.is_extra(label):
            continue
        if _is_axis_label(label) or np.array_equal(column, values[:, axis], equal_nan=True):
            roles[i] = "axis"
        elif "value" not in roles:
            roles[i] = "value"
        elif labels.is_error(label):
            roles[i] = "error"
        elif _is_whole(column) and (labels.is_flag(label) or (not label and not _is_whole(values[:, live[1]]))):
            roles[i] = "flag"
        elif not label and roles[previous] == "value" and _looks_like_errors(column, values[:, previous]):
            roles[i] = "error?"
        else:
            roles[i] = "value"
    # In a bare table, errors follow every spectrum or none; a lone candidate is then just a dark sample.
    if 0 < roles.count("error?") < roles.count("value"):
        return ["value" if role == "error?" else role for role in roles]
    return roles


def _is_axis_label(label: str) -> bool:
    return bool(re.match(r"\W*(wave[ _]?(length|number)|lambda|λ)", label, re.IGNORECASE))


def _is_whole(column: Array) -> bool:
    column = column[np.isfinite(column)]
    return bool(np.all(column == np.round(column)) and np.all(column >= 0))


def _looks_like_errors(column: Array, values: Array) -> bool:
    good = ~is_fill(column) & ~is_fill(values)
    return bool(
        good.any() and column[good].min() >= 0 and np.median(column[good]) < 0.2 * np.median(np.abs(values[good]))
    )


def _spectrum(table: Table, roles: list[str], place: int, number: int, several: bool, options: Options) -> Raw:
    header, values = table.header, table.values
    axis = next((i for i in range(place - 1, -1, -1) if roles[i] == "axis"), roles.index("axis"))
    notes, error = [], None
    if (found := _error_column(header, roles, place)) is not None:
        error = values[:, found]
        if not np.any(error[~is_fill(error)] > 0):  # archives write 0 for "not measured"
            error = None
        elif roles[found] == "error?":
            notes.append(
                f"Took the column after the values as their errors (column={number + 1} reads it as a spectrum)."
            )
    bad = np.zeros(len(values), dtype=bool)
    for i in (i for i, role in enumerate(roles) if role == "flag" and i != place):
        bad |= _flagged(values[:, i], header[i], values[:, place], roles.count("flag"))
    if bad.any():
        notes.append(f"Left out {counted(int(bad.sum()), 'flagged point')}.")
    unit = labels.unit_in(header[axis]) or _said(table.preamble, header)
    if not (unit or options.unit) and (foreign := labels.foreign_unit_in(header[axis])):
        raise InputError(f"the axis is in {foreign}; convert it to nm, µm, Å or cm⁻¹.")
    about = [
        header[place],
        *(line.split(":")[-1] for line in table.preamble if re.match(r"\W*y[ _]?units", line, re.I)),
    ]
    if not any(header) and table.preamble and labels.is_axis(table.preamble[-1]):
        about.append(table.preamble[-1])
    quantity = next(filter(None, map(labels.quantity_in, about)), None)
    if several and len(header[place]) == 1:  # columns A, B, C are samples
        quantity = None
    return Raw(
        values[~bad, axis],
        values[~bad, place],
        None if error is None else error[~bad],
        name=(header[place] or f"column {number}") if several else "",
        unit=unit,
        quantity=quantity,
        percent=(any(map(labels.says_percent, about)) and not table.percent_signs) or None,
        notes=tuple(notes),
        column=number,
    )


def _error_column(header: list[str], roles: list[str], place: int) -> int | None:
    errors = [i for i, role in enumerate(roles) if role.startswith("error") and i != place]
    values = [i for i, role in enumerate(roles) if role == "value"]
    if place not in values:
        return None
    if len(errors) == len(values):  # side by side, or all the values and then all the errors
        return errors[values.index(place)]
    named = [
        i for i in errors if header[place] and re.search(rf"(?<!\w){re.escape(header[place])}(?![^\W_])", header[i])
    ]
    return named[0] if named else place + 1 if place + 1 in errors else None


def _flagged(flags: Array, label: str, values: Array, columns: int) -> Array:
    """AKARI sets a flag on a bad point; MITHNEOS counts observations, so that there 0 is the bad one."""
    raised, missing = np.nan_to_num(flags) != 0, is_fill(values)
    if re.search("good|valid|count|nobs", label, re.IGNORECASE):
        return ~raised
    if columns > 1 or re.search("bad|flag|mask", label, re.IGNORECASE):
        set_is_bad = not (missing.any() and not raised[missing].any() and raised[~missing].all())
    elif missing.any() and len(set(raised[missing])) == 1 and raised[~missing].mean() != raised[missing][0]:
        set_is_bad = bool(raised[missing][0])
    else:
        set_is_bad = bool(raised.mean() < 0.5)
    return raised if set_is_bad else ~raised


def _said(preamble: list[str], header: list[str]) -> str | None:
    """The unit from a line above the table that speaks of the axis, or from a header that would not split."""
    lines = [line for line in preamble if labels.is_axis(line)] + ([] if any(header) else preamble[-1:])
    lines.sort(key=lambda line: bool(re.match(r"\W*x[ _]?units", line, re.IGNORECASE)))
    return next(filter(None, map(labels.unit_in, reversed(lines))), None)
