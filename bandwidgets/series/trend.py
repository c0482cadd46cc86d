"""One quantity along a series, as the lines of a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.model.measure import MEASURES
from bandwidgets.palette import colour
from bandwidgets.results import Result
from bandwidgets.results.look import WHOLE
from bandwidgets.series import quantities
from bandwidgets.units import Array

if TYPE_CHECKING:
    from bandwidgets.series.series import Series


class Line(NamedTuple):
    """One band along the series; or, without a label, the whole sample."""

    colour: str
    label: str
    values: Array
    errors: Array


def fitted(series: Series) -> tuple[Array, list[Result]]:
    """The spectra that have bands, in the order of the varying quantity; or, without one, counted
    from 1.
    """
    places = series.values if _has_values(series) else range(1, len(series.values) + 1)
    pairs = sorted(
        ((x, r) for x, r in zip(places, series.results) if r and r.model.bands),
        key=lambda pair: pair[0],
    )
    if not pairs:
        raise InputError(
            next(
                filter(None, series.reasons),
                "None of these spectra shows a band; try another recipe.",
            )
        )
    return np.array([x for x, _ in pairs], dtype=float), [result for _, result in pairs]


def axis_title(series: Series) -> str:
    """What to call the first result of ``fitted``."""
    return (series.quantity or "Value") if _has_values(series) else "Spectrum number"


def _has_values(series: Series) -> bool:
    return bool(
        np.isfinite([value for value, result in zip(series.values, series.results) if result]).all()
    )


def log_ticks(low: float, high: float) -> Array:
    """Round values for a logarithmic axis."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    steps = list(range(1, 10))
    if high > 3000 * low:
        steps = [1]
    elif high > 5 * low:
        steps = [1, 2, 5]
    ticks = np.outer(powers, steps).ravel()
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    return ticks if len(ticks) > 1 else np.array([low, high])


def lines(
    results: Sequence[Result],
    name: str,
    band: int | str | None = None,
    unit: str = "nm",
    temperature: float | None = None,
) -> tuple[str, list[Line]]:
    """The heading of a quantity, and its line for one band or for every band that has it."""
    if band == WHOLE and name in MEASURES:
        wholes = [quantities.of_whole(result, unit)[name] for result in results]
        return wholes[0].heading, [_line(colour(0), WHOLE, list(wholes))]
    by_band = [quantities.of_bands(result, unit) for result in results]
    found, heading = [], name
    for i in range(max(map(len, by_band), default=0)):
        rows = [bands[i].get(name) if i < len(bands) else None for bands in by_band]
        if any(rows) and band in (None, WHOLE, i):
            first = next(k for k, row in enumerate(rows) if row)
            heading = by_band[first][i][name].heading
            found.append(
                _line(results[first].model.colours[i], results[first].model.band_label(i), rows)
            )
    if found or any(name in one for bands in by_band for one in bands):
        return heading, found
    known = quantities.headings(results, unit, temperature)
    require_choice("The quantity to plot", name, known)
    return known[name], [
        _line(
            colour(0),
            "",
            [quantities.of_sample(result, temperature).get(name) for result in results],
        )
    ]


def _line(tint: str, label: str, rows: list[quantities.Quantity | None]) -> Line:
    cells = [row.cell if row else quantities.MISSING for row in rows]
    values, errors = np.array([(cell.value, cell.error) for cell in cells]).T
    return Line(
        tint,
        label,
        np.where(errors == np.inf, np.nan, values),
        np.where(np.isfinite(errors), errors, 0.0),
    )
