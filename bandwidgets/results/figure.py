"""The figures of one fit, drawn with matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bandwidgets import pictures, units
from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Range
from bandwidgets.model import Model
from bandwidgets.model.projection import Projection
from bandwidgets.model.space import Space
from bandwidgets.palette import AIR_TINT, GREY
from bandwidgets.results import cells
from bandwidgets.results.look import Look
from bandwidgets.results.solved import Solved
from bandwidgets.units import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS, _MOST_VECTOR_DOTS = 1000, 5000  # points
_LEGEND_ROWS = 22
_FAINTEST = 0.01  # of the strongest band: where a band's line stops


def draw(figure: Figure, fit: Solved, look: Look, verdict: str = "") -> None:
    """Data, model, continuum and bands over the residual, as the Fitter shows them."""
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[4, 1])
    draw_curves(top, fit, look, **look.legend)
    top.set_xlabel("")
    (low, high), x = _range(fit, look), fit.data.x
    inside = (x >= low) & (x <= high)
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.plot(units.from_nm(x[inside], look.unit), fit.residual[inside], **_dots(len(x)))
    _shade(bottom, fit, look)
    residual = "Residual (ln R)" if fit.model.space is Space.LOG else "Residual"
    pictures.label(bottom, units.axis_label(look.unit), residual)
    small_print(figure, verdict, f"Data: {fit.spectrum.credit}" if fit.spectrum.credit else "")


def small_print(figure: Figure, above: str, below: str) -> None:
    """The lines over and under a figure, where there is something to say."""
    style: dict[str, Any] = {"x": 0.01, "ha": "left", "wrap": True, "parse_math": False}
    if above:
        figure.suptitle(above, fontsize="small", **style)
    if below:
        figure.supxlabel(below, fontsize="x-small", **style)


def draw_curves(axes: Axes, fit: Solved, look: Look, **legend: Any) -> None:
    """Data, model, continuum and bands, on one pair of axes."""
    spectrum, model, (low, high) = fit.spectrum, fit.model, _range(fit, look)
    view = Projection(model, look.unit, look.divided)
    shown = (spectrum.wavelength >= low) & (spectrum.wavelength <= high)
    at, value, error = spectrum.wavelength[shown], spectrum.value[shown], None
    if spectrum.error is not None and len(at) <= _MOST_BARS:
        error = np.abs(view.y(at, value + spectrum.error[shown]) - view.y(at, value))
    marks = [
        axes.errorbar(
            view.x(at), view.y(at, value), error, elinewidth=0.5, zorder=1, **_dots(len(at))
        )
    ]
    first, last = np.clip(fit.data.x[[0, -1]], low, high)
    marks += _model(axes, view, np.geomspace(first, last, 1500))
    _shade(axes, fit, look)
    axes.set_xlim(*view.x([low, high]))
    title = spectrum.label if look.title is None else look.title
    pictures.label(axes, units.axis_label(look.unit), view.label(spectrum.quantity), title)
    names = [
        spectrum.provenance or "data",
        "model",
        "continuum",
        *map(model.band_label, range(len(model.bands))),
    ]
    pictures.legend(axes, marks, names, ncols=1 + len(names) // _LEGEND_ROWS, **legend)


def _range(fit: Solved, look: Look) -> tuple[float, float]:
    return look.zoom or (fit.data.x[0], fit.data.x[-1])


def _dots(count: int) -> dict[str, Any]:
    style = {"color": GREY, "marker": "o", "markersize": 2, "linestyle": "none"}
    return style | {"rasterized": count > _MOST_VECTOR_DOTS}


def _shade(axes: Axes, fit: Solved, look: Look) -> None:
    """What was left out of the fit, and the bands of the air."""
    low, high = _range(fit, look)

    def shade(ends: Range, colour: str, alpha: float) -> None:
        span = units.from_nm(np.clip(ends, low, high), look.unit)
        axes.axvspan(*span, color=colour, alpha=alpha, linewidth=0)

    if fit.spectrum.from_telescope:
        for ends in fit.spectrum.air_bands:
            shade(ends, AIR_TINT, 0.15)
    for first, last in (*fit.selection.mask, (low, fit.data.x[0]), (fit.data.x[-1], high)):
        if first < last:
            shade((first, last), GREY, 0.2)


def _model(axes: Axes, view: Projection, grid: Array) -> list[Any]:
    """A band's line stops where it meets the continuum, which all of them would otherwise hide."""
    model: Model = view.model
    x, base = view.x(grid), view.y_of_height(grid, 0.0)
    heights = [band(grid) for band in model.bands]
    marks = axes.plot(
        x, view.y_of_height(grid, sum(heights)), color="black", linewidth=1.2, zorder=3
    )
    marks += axes.plot(x, base, color="black", linewidth=0.8, linestyle="--", zorder=4)
    for height, tint in zip(heights, model.colours):
        curve = np.where(
            height > _FAINTEST * np.max(heights), view.y_of_height(grid, height), np.nan
        )
        marks += axes.plot(x, curve, color=tint, linewidth=1)
        axes.fill_between(x, curve, base, color=tint, alpha=0.12, linewidth=0)
    return marks


def draw_histograms(figure: Figure, fit: Solved, look: Look) -> None:
    """How the refits spread each measure of each band."""
    if fit.refits is None:
        raise InputError(
            "This result has no refits to draw; run the Monte Carlo first, and save its result."
        )
    model, headings = fit.model, cells.headings(fit.model.peaks, look.unit)
    figure.set_figheight(0.6 + 1.3 * len(model.bands))
    figure.suptitle(
        f"{fit.spectrum.label}: {fit.refits.count} refits" if look.title is None else look.title
    )
    for i, row in enumerate(figure.subplots(len(model.bands), len(headings), squeeze=False)):
        row[0].set_ylabel(model.band_label(i))
        for axes, heading, (edges, counts) in zip(
            row, headings, cells.histograms(fit, i, look.unit)
        ):
            axes.stairs(counts, edges, fill=True, color=model.colours[i])
            axes.set(xlabel=heading, yticks=[])
            axes.locator_params(axis="x", nbins=3)
