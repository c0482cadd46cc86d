"""One quantity along a series: its lines, and the figure that draws them under the spectra."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bandwidgets import pictures, units
from bandwidgets.errors import InputError, require_choice
from bandwidgets.model.measure import MEASURES
from bandwidgets.model.projection import Projection
from bandwidgets.palette import colour
from bandwidgets.results import Result
from bandwidgets.results.figure import small_print
from bandwidgets.results.look import WHOLE, Look
from bandwidgets.series import quantities
from bandwidgets.units import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bandwidgets.series.series import Series


_NARROW_RANGE, _WIDE_RANGE = 5, 3000  # the last value of an axis over its first

_MOST_NAMED = 12  # spectra in the legend
_MOST_VECTOR_DOTS = 2000
_SHAPE = 0.42  # a panel's height over its width
_LEAST_HEIGHT, _MARGIN = 2.3, 0.4  # inches


class Line(NamedTuple):
    """One band along the series; or, without a label, the whole sample."""

    colour: str
    label: str
    values: Array
    errors: Array


def fitted(series: Series) -> tuple[Array, list[Result]]:
    """The values and the fits of the spectra that have bands, in the order of the values.

    Without a varying quantity, the spectra are counted from 1.
    """
    places = series.values if _has_values(series) else range(1, len(series.values) + 1)
    pairs = sorted(
        ((x, r) for x, r in zip(places, series.results) if r and r.model.bands),
        key=lambda pair: pair[0],
    )
    if not pairs:
        no_band = "None of these spectra shows a band; try another recipe."
        raise InputError(next(filter(None, series.reasons), no_band))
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
    if high > _WIDE_RANGE * low:
        steps = [1]
    elif high > _NARROW_RANGE * low:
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
    rows = [quantities.of_sample(result, temperature).get(name) for result in results]
    return known[name], [_line(colour(0), "", rows)]


def _line(tint: str, label: str, rows: list[quantities.Quantity | None]) -> Line:
    cells = [row.cell if row else quantities.MISSING for row in rows]
    values, errors = np.array([(cell.value, cell.error) for cell in cells]).T
    values = np.where(errors == np.inf, np.nan, values)  # an undetermined value is not drawn
    return Line(tint, label, values, np.where(np.isfinite(errors), errors, 0.0))


def draw(figure: Figure, series: Series, part: str, look: Look) -> None:
    """Draws a series. ``part`` is "spectra", "trend", or "bands" for both."""
    panels = {"spectra": [_spectra], "trend": [draw_trend]}.get(part, [_spectra, draw_trend])
    height = max(_SHAPE * figure.get_figwidth(), _LEAST_HEIGHT)
    figure.set_figheight(_MARGIN + len(panels) * height)
    every = figure.subplots(len(panels), squeeze=False)[:, 0]
    for axes, panel in zip(every, panels):
        panel(axes, series, look, **look.legend)
    if look.title is not None:
        every[0].set_title(look.title, parse_math=False)
    small_print(figure, look.printed(series.verdict), _origin(series))


def _origin(series: Series) -> str:
    made = {
        f"The spectra are a {one.provenance}." for one in series.spectra if one and one.provenance
    }
    credits = {f"Data: {one.credit}." for one in series.spectra if one and one.credit}
    return " ".join([*sorted(made), *sorted(credits)])


def _spectra(axes: Axes, series: Series, look: Look, **legend: Any) -> None:
    from matplotlib import colormaps

    x, results = fitted(series)
    tints, marks = colormaps["viridis"](np.linspace(0, 0.9, len(results))), []
    for result, tint in zip(results, tints):
        view, curves = Projection(result.model, look.unit, look.divided), result.curves
        at = curves.wavelength
        axes.plot(
            view.x(at),
            view.y(at, curves.data),
            ".",
            color=tint,
            markersize=1.5,
            rasterized=len(at) > _MOST_VECTOR_DOTS,
        )
        marks += axes.plot(view.x(at), view.y(at, curves.model), color=tint, linewidth=1)
    ends = np.array([result.solved.data.x[[0, -1]] for result in results])
    axes.set_xlim(*view.x(look.zoom or (ends.min(), ends.max())))
    title = f"Data and fits, by {axis_title(series)}"
    pictures.label(axes, units.axis_label(look.unit), view.label(result.spectrum.quantity), title)
    every = math.ceil(len(results) / _MOST_NAMED)
    pictures.legend(axes, marks[::every], [f"{value:g}" for value in x[::every]], **legend)


def draw_trend(axes: Axes, series: Series, look: Look, **legend: Any) -> None:
    """One quantity against what varies."""
    from matplotlib.ticker import FormatStrFormatter

    x, results = fitted(series)
    if look.log and x.min() <= 0:
        raise InputError("A log axis needs values above zero; change them, or use a plain axis.")
    heading, drawn = lines(results, look.plot, look.band, look.unit, look.temperature)
    marks = [
        axes.errorbar(x, one.values, one.errors, color=one.colour, marker="o", linewidth=1)
        for one in drawn
    ]
    pictures.label(axes, axis_title(series), heading)
    if len(drawn) > 1:
        pictures.legend(axes, marks, [line.label for line in drawn], **legend)
    if look.log:
        axes.set_xscale("log")
        axes.set_xticks(log_ticks(x.min(), x.max()))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.minorticks_off()
