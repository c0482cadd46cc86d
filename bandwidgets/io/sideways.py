"""Tables with a spectrum in each row, under a row of wavelengths and after any columns of
description.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels
from bandwidgets.io.cells import label
from bandwidgets.units import Array

_FEWEST = 12  # wavelengths
_WAVELENGTH = re.compile(
    r"(?:x|wl|wvl|wave|r)?[ _]?(\d+(?:\.\d+)?)[ _]?(nm|[uµμ]m)?", re.IGNORECASE
)
_NAMES = (
    r"(sample|spectrum|spectra)[ _]?name",
    r"name",
    r"(sample|spectrum)([ _]?id)?",
    r"id|label|file[ _]?(name)?",
)


def find(rows: list[list[Any]], parsed: list[list[float | None]]) -> tuple[list[str], Array] | None:
    """The labels and values of the table once it is turned, with the axis first; None for an
    upright table.
    """
    top = next((i for i, row in enumerate(parsed[:20]) if len(row) > _FEWEST), None)
    if top is None:
        return None
    head = [
        _wavelength(cell) if number is None else number
        for cell, number in zip(rows[top], parsed[top])
    ]
    places = np.flatnonzero(np.isfinite(head))
    steps = np.diff(np.array(head)[places])
    if (
        len(places) < _FEWEST
        or np.ptp(places) >= len(places)
        or not ((steps > 0).all() or (steps < 0).all())
    ):
        return None
    first, end = int(places[0]), int(places[-1]) + 1
    body = [
        i
        for i in range(top + 1, len(rows))
        if np.isfinite(np.array(parsed[i][first:end], dtype=float)).sum() > 1
    ]
    named = first > 0 and all(parsed[i][0] is None for i in body)
    upright = (
        first == 1
        and len(body) > 2
        and (labels.is_axis(str(rows[top][0])) or len(places) < 3 * len(body))
    )
    if not body or (not named and (upright or (first == 0 and len(body) > 2))):
        return None
    values = np.full((len(places), len(body) + 1), np.nan, order="F")
    values[:, 0] = head[first:end]
    for column, i in enumerate(body, 1):
        cells = parsed[i][first:end]
        if None in cells:
            word = rows[i][first + cells.index(None)]
            raise InputError(
                f"row {i + 1} has {str(word)[:30]!r} where a number belongs; mend or remove that "
                "row."
            )
        values[: len(cells), column] = cells
    about = {
        str(rows[top][k]).strip(): [_text(rows[i], k) for i in body]
        for k in (*range(first), *range(end, len(head)))
    }
    return [_axis_label(rows[top], first, about), *_names(about, len(body))], values


def _wavelength(cell: Any) -> float:
    match = _WAVELENGTH.fullmatch(str(cell).strip())
    return float(match[1]) if match else np.nan


def _text(row: list[Any], place: int) -> str:
    return label(row[place]) if place < len(row) else ""


def _axis_label(head: list[Any], first: int, about: dict[str, list[str]]) -> str:
    """The unit may stand in the corner, after each wavelength, or in a column such as "Wavelength
    Units".
    """
    stated = [texts[0] for title, texts in about.items() if labels.is_axis(title) and first > 1]
    suffix = re.sub(r"^.*\d", "", str(head[first]))
    return " ".join(["wavelength", *stated, suffix, _text(head, 0) if first == 1 else ""]).strip()


def _names(about: dict[str, list[str]], count: int) -> list[str]:
    """From the column that is titled as names; else from the first that tells the rows apart."""
    titled = (
        texts
        for pattern in _NAMES
        for title, texts in about.items()
        if re.fullmatch(pattern, title, re.I)
    )
    apart = (
        texts
        for texts in about.values()
        if len(set(texts)) == count and not texts[0].replace(".", "").isdigit()
    )
    return next(titled, None) or next(apart, None) or next(iter(about.values()), [""] * count)
