"""The spectra in a table, each with its axis, errors and flags, and what the header says of them."""

from __future__ import annotations

import re

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels
from bandwidgets.io.fills import FILL, is_fill
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, chosen
from bandwidgets.io.roles import roles_in
from bandwidgets.io.table import Table
from bandwidgets.rounding import counted
from bandwidgets.units import Array

_ABOUT_VALUES = re.compile(r"\W*(?:y[ _]?units?|data[ _]?type|quantity|ordinate)\s*[:=](.*)", re.IGNORECASE)
_MISSING = re.compile(
    r"(?:missing|fill|null|no[ _]?data)[ _]?(?:value|constant)?s?\s*[:=]\s*(-?\d+(?:\.\d*)?)\s*$", re.IGNORECASE
)


def spectra(table: Table, options: Options) -> list[Raw]:
    """Every spectrum in the table, or the one that ``options.column`` picks."""
    roles = roles_in(table)
    wanted = [i for i, role in enumerate(roles) if role == "value"]
    first_axis = roles.index("axis")
    others = [i for i in range(len(roles)) if i != first_axis]
    if options.column is not None:
        wanted = [others[chosen([table.header[i] for i in others], options.column)]]
    if not wanted:
        raise InputError("no column looks like a spectrum's values; pick one with column= or --column.")
    several = roles.count("value") > 1 or roles[wanted[0]] != "value"
    return [_spectrum(table, roles, i, others.index(i) + 1, several, options) for i in wanted]


def _spectrum(table: Table, roles: list[str], place: int, number: int, several: bool, options: Options) -> Raw:
    header, values = table.header, table.values
    axis = next((i for i in range(place - 1, -1, -1) if roles[i] == "axis"), roles.index("axis"))
    missing = [float(match[1]) for line in table.preamble if (match := _MISSING.search(line))]
    value = np.where(np.isin(values[:, place], missing), FILL, values[:, place])
    unit = labels.unit_in(header[axis]) or _said(table.preamble)
    if not (unit or options.unit) and (foreign := labels.foreign_unit_in(header[axis])):
        raise InputError(f"the axis is in {foreign}; convert it to nm, µm, Å or cm⁻¹.")
    about = [header[place], *(match[1] for line in table.preamble if (match := _ABOUT_VALUES.match(line)))]
    if not any(header) and table.preamble and labels.is_axis(table.preamble[-1]):  # a header that would not split
        about.append(table.preamble[-1])
    letters = labels.is_axis(header[axis]) and not several
    percent = place in table.percent_signs or any(map(labels.says_percent, about))
    error, notes = _errors(table, roles, place, percent)
    bad = np.zeros(len(values), dtype=bool)
    for i in (i for i, role in enumerate(roles) if role == "flag" and i != place):
        bad |= _flagged(values[:, i], header[i], value, roles.count("flag"))
    if bad.any():
        notes.append(f"Left out {counted(int(bad.sum()), 'flagged point')}.")
    return Raw(
        values[~bad, axis],
        value[~bad],
        None if error is None else error[~bad],
        name=(header[place] or f"column {number}") if several else "",
        unit=unit,
        quantity=next(filter(None, (labels.quantity_in(text, letters) for text in about)), None),
        percent=percent or None,
        notes=tuple(notes),
        column=number,
    )


def _errors(table: Table, roles: list[str], place: int, percent: bool) -> tuple[Array | None, list[str]]:
    """In the units of the values, with a note of anything assumed."""
    found = _error_column(table.header, roles, place)
    if found is None:
        return None, []
    label, error = table.header[found], table.values[:, found]
    error = np.where(is_fill(error), np.nan, error)
    if not np.any(error > 0):  # archives write 0 for "not measured"
        return None, []
    in_percent = found in table.percent_signs or labels.says_percent(label)
    if (in_percent or labels.is_relative(label)) and not (percent and in_percent and "rel" not in label.lower()):
        return error * np.abs(table.values[:, place]) / (100 if in_percent else 1), [
            f"Took {label!r} as a share of each value."
        ]
    guessed = "Took the column after the values as their errors, because it is small and has no label."
    return error, [guessed] * (roles[found] == "error?")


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


def _said(preamble: list[str]) -> str | None:
    """The unit from the last line above the table that opens by naming the axis, as ``X Units: micrometers`` does."""
    openings = [(line, " ".join(line.strip(" #;!").split()[:2])) for line in reversed(preamble)]
    lines = [
        line
        for line, opening in openings
        if labels.is_axis(opening) or labels.is_axis(opening.partition(" ")[0]) * (":" not in line)
    ]
    return next(filter(None, map(labels.unit_in, lines)), None)
