"""The part that each column of a table plays, from its label first and from its numbers second."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.io import labels
from bandwidgets.io.evidence import Evidence
from bandwidgets.io.table import NoTable, Table

AXIS, VALUE, ERROR, FLAG, SKIP = ROLES = ("axis", "value", "error", "flag", "skip")
_SMALL = 0.2  # of the values: a column without a label that is smaller than this is their errors
_LARGE = 0.6  # and so is one up to this, if there is more evidence
_COUNTS = 150.0  # values that are usually above this are no reflectance, not even in percent


class Roles(NamedTuple):
    """One of ``ROLES`` for each column, and a sentence for each choice that no label backs."""

    roles: list[str]
    guesses: list[str]


def checked(roles: Sequence[str], table: Table) -> Roles:
    """The roles that the caller gave."""
    for role in roles:
        require_choice("The role", role, ROLES)
    if len(roles) != len(table.header) or AXIS not in roles or VALUE not in roles:
        raise InputError(
            f"give a role to each of the {len(table.header)} columns, with an axis and a value "
            "among them."
        )
    return Roles(list(roles), [])


def roles_in(table: Table) -> Roles:
    """A column of words, or of nothing, is skipped."""
    header, columns = table.header, [Evidence(column) for column in table.values.T]
    live = np.flatnonzero(np.isfinite(table.values).any(axis=0)).tolist()
    if len(live) < 2:
        raise NoTable
    found = Roles([SKIP] * len(header), [])
    axis = _axis(header, columns, live, found.guesses)
    found.roles[axis] = AXIS
    named = [i for i in live if i != axis and header[i]]
    bare = [i for i in live if i != axis and not header[i]]
    _by_label(named, header, columns, found)
    if VALUE in found.roles:  # then a column without a label before the axis only numbers the rows
        bare = [i for i in bare if i > axis]
    _by_numbers(bare, axis, columns, found)
    _skip_settings(header, columns, found)
    return found


def _skip_settings(header: list[str], columns: list[Evidence], found: Roles) -> None:
    """A column of a few distinct values is no spectrum, if another column is one."""
    values = [i for i, role in enumerate(found.roles) if role == VALUE]
    settings = [i for i in values if columns[i].few and not labels.quantity_in(header[i])]
    if len(settings) < len(values):
        for i in settings:
            found.roles[i] = SKIP
            found.guesses.append(f"Left out column {i + 1}, which has only a few distinct values.")


def _axis(header: list[str], columns: list[Evidence], live: list[int], guesses: list[str]) -> int:
    named = [i for i in live if labels.is_axis(header[i]) and not columns[i].constant]
    if named:
        return named[0]
    unclaimed = [
        i for i in live if not (labels.quantity_in(header[i]) or labels.is_only_error(header[i]))
    ] or live
    others = [i for i in unclaimed if not columns[i].counts_rows] if len(live) > 2 else unclaimed
    first, *rest = others or unclaimed
    # A featureless spectrum rises too, but an axis that is even and in the hundreds is no spectrum.
    plainly = [
        i for i in rest if columns[i].even and columns[i].size > _COUNTS > 50 * columns[first].size
    ]
    ordered = [
        i
        for i in rest
        if columns[i].ordered and not columns[first].ordered and len(columns[i].values) > 4
    ]
    rivals = ordered or (plainly if not columns[first].even else [])
    if not rivals:
        return first
    axis = max(rivals, key=lambda i: (columns[i].even, columns[i].size))
    guesses.append(
        f"Took column {axis + 1} as the axis, because it runs in order and no label says so."
    )
    return axis


def _by_label(named: list[int], header: list[str], columns: list[Evidence], found: Roles) -> None:
    stems = {labels.stem(header[i]) for i in named if not labels.is_error(header[i])}
    largest = max((columns[i].size for i in named if not labels.is_error(header[i])), default=0.0)
    asides = {}
    for i in named:
        label, column = header[i], columns[i]
        if labels.is_axis(label):
            found.roles[i] = SKIP if column.constant else AXIS
        elif labels.is_error(label) and labels.is_axis(labels.stem(label)):
            continue  # the error of the wavelength
        elif labels.is_error(label) and (
            labels.is_only_error(label)
            or labels.is_error_of(label, stems)
            or labels.is_relative(label)
            or (column.positive and column.size < largest / 2)
        ):
            found.roles[i] = ERROR
        elif labels.is_flag(label) and column.whole:
            found.roles[i] = FLAG
        else:
            found.roles[i], asides[i] = VALUE, labels.aside(label)
    for i in _not_the_sample(asides, header, columns):
        # Of observations, so 0 is bad.
        counted = asides[i] == "signal" and columns[i].whole and columns[i].size < 100
        found.roles[i] = FLAG if counted else SKIP


def _not_the_sample(
    asides: dict[int, str], header: list[str], columns: list[Evidence]
) -> list[int]:
    """Of the columns that could be spectra, those that are about the measurement."""
    kinds = set(asides.values())
    stated = any(
        not kind and labels.quantity_in(header[i], letters=True) for i, kind in asides.items()
    )
    if stated:
        plain = [
            i
            for i, kind in asides.items()
            if not kind and not labels.quantity_in(header[i], letters=True)
        ]
        whole = all(columns[i].whole for i in asides)
        numbering = [i for i in plain if columns[i].constant or (columns[i].whole and not whole)]
        return [
            i for i, kind in asides.items() if kind and (kind != "sample" or "background" in kinds)
        ] + numbering
    if len(asides) == 1:
        return []
    numbering = [i for i, kind in asides.items() if kind == "bookkeeping" or columns[i].counts_rows]
    raw = [
        i
        for i, kind in asides.items()
        if kind == "signal" or (kind == "sample" and columns[i].size > _COUNTS)
    ]
    background = [i for i, kind in asides.items() if kind == "background"]
    # Counts beside a reference were never divided by it. Counts by themselves are all that the file
    # has.
    skipped = {*numbering, *background, *(raw if background or "" in kinds else [])}
    return list(skipped) if raw or len(skipped) < len(asides) else []


def _by_numbers(bare: list[int], axis: int, columns: list[Evidence], found: Roles) -> None:
    roles = found.roles
    bare = [
        i for i in bare if not columns[i].counts_rows or (len(bare) == 1 and VALUE not in roles)
    ]
    while (
        len(bare) > 1
        and columns[bare[0]].few
        and not all(columns[i].few or columns[i].whole for i in bare)
    ):
        if VALUE in roles[: bare[0]]:  # after the values, it may be their errors or flags
            break
        found.guesses.append(
            f"Left out column {bare[0] + 1}, which has only a few distinct values."
        )
        bare = bare[1:]
    if _is_filter_width(bare, axis, columns):
        found.guesses.append(
            f"Took column {bare[0] + 1} as the widths of the filters, and left it out."
        )
        bare = bare[1:]
    candidates = [*bare, *(i for i, role in enumerate(roles) if role == VALUE)]
    fractional = any(not columns[i].whole for i in candidates)
    flags = {i for i in bare if columns[i].whole and fractional}
    for i in bare:
        if np.array_equal(columns[i].cells, columns[axis].cells, equal_nan=True):
            roles[i] = AXIS
        elif i in flags:
            roles[i] = FLAG
        else:
            follows = (
                i > 0
                and roles[i - 1] == VALUE
                and _could_be_errors(columns[i], columns[i - 1], i + 1 in flags)
            )
            roles[i] = ERROR if follows else VALUE
    if VALUE not in roles and flags:
        roles[min(flags)] = VALUE
    # Errors follow every spectrum or none; a lone candidate is then just a dark sample.
    errors = [i for i in bare if roles[i] == ERROR]
    if roles.count(ERROR) < sum(
        role == VALUE and not columns[i].few for i, role in enumerate(roles)
    ):
        for i in errors:
            roles[i] = VALUE
    elif errors:
        found.guesses.append("Took the column after the values as their errors; it has no label.")


def _could_be_errors(column: Evidence, values: Evidence, before_flags: bool) -> bool:
    if not column.positive:
        return False
    if column.size < _SMALL * values.size or (before_flags and column.size < 3 * values.size):
        return True
    noisy = column.size < 3 * values.scatter and column.size < values.size
    return noisy or (
        values.normalised and not column.normalised and column.size < _LARGE * values.size
    )


def _is_filter_width(bare: list[int], axis: int, columns: list[Evidence]) -> bool:
    """In a colour survey, the column after the axis is about as large as the steps from filter to
    filter.
    """
    if not 2 <= len(bare) <= 3 or bare[0] != axis + 1 or len(columns[axis].values) > 100:
        return False
    width, values = columns[bare[0]], columns[bare[1]]
    like_steps = 0.25 < width.size / max(columns[axis].step, 1e-30) < 4
    return (
        like_steps
        and values.normalised
        and not values.whole
        and not 0.4 < width.size / values.size < 2.5
    )
