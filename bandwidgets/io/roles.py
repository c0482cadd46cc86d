"""The part that each column of a table plays. A label counts only if the numbers bear it out."""

from __future__ import annotations

import numpy as np

from bandwidgets.io import labels
from bandwidgets.io.fills import is_fill
from bandwidgets.io.table import NoTable, Table
from bandwidgets.units import Array


def roles_in(table: Table) -> list[str]:
    """For each column: "axis", "value", "error", "error?" (unlabelled, but small), "flag", or "" to pass it over."""
    values, header = table.values, table.header
    live = [i for i in range(len(header)) if np.isfinite(values[:, i]).any()]
    if len(live) < 2:
        raise NoTable
    axis = _axis(table, live)
    roles = ["axis" * (i == axis) for i in range(len(header))]
    spectrum = None  # the latest column of values
    for i in live:
        label, column = header[i], values[:, i]
        if i == axis or i < axis < live[-1] or labels.is_extra(label):
            continue
        if labels.is_axis(label) or np.array_equal(column, values[:, axis], equal_nan=True):
            roles[i] = "axis"
        elif spectrum is None:
            roles[i] = "value"
        elif labels.is_error(label) and (labels.is_relative(label) or _smaller(column, values[:, live[1] : i], 0.5)):
            roles[i] = "error"
        elif _is_whole(column) and (labels.is_flag(label) or not (label or _is_whole(spectrum))):
            roles[i] = "flag"
        elif not label and roles[i - 1] == "value" and _smaller(column, spectrum[:, None], 0.2):
            roles[i] = "error?"
        else:
            roles[i] = "value"
        spectrum = column if roles[i] == "value" else spectrum
    # In a bare table, errors follow every spectrum or none; a lone candidate is then just a dark sample.
    if 0 < roles.count("error?") < roles.count("value"):
        return ["value" if role == "error?" else role for role in roles]
    return roles


def _axis(table: Table, live: list[int]) -> int:
    named = [i for i in live if labels.is_axis(table.header[i])]
    first = table.values[:, live[0]]
    counts_rows = len(live) > 2 and first[0] in (0, 1) and bool(np.all(np.diff(first) == 1))
    return named[0] if named else live[counts_rows]


def _is_whole(column: Array) -> bool:
    column = column[np.isfinite(column)]
    return bool(np.all(column == np.round(column)) and np.all(column >= 0))


def _smaller(column: Array, others: Array, share: float) -> bool:
    """Whether a column is never negative, and typically under this share of one of the others."""
    sizes = [np.median(np.abs(other[good])) for other in others.T if (good := ~is_fill(other)).any()]
    column = column[~is_fill(column)]
    return not len(column) or bool(column.min() >= 0 and np.median(column) < share * max(sizes, default=0))
