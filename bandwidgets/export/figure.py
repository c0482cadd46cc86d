"""Figures for print, drawn with matplotlib."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from bandwidgets import units
from bandwidgets.errors import InputError
from bandwidgets.export import series_figure
from bandwidgets.export.look import Look
from bandwidgets.model.projection import Projection
from bandwidgets.model.space import Space
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result, cells
from bandwidgets.series import Series
from bandwidgets.units import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE = {"font.size": 9, "text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, "legend.frameon": False}


def render(what: Result | Series, kind: str, part: str, look: Look) -> bytes:
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        if isinstance(what, Series):
            figure = series_figure.draw(what, part, look)
        else:
            figure = _histograms(what, look) if part == "histograms" else draw(what, look)
        figure.savefig(stream, format=kind, dpi=300)
    return stream.getvalue()


def draw(result: Result, look: Look) -> Figure:
    """Data, model, continuum and bands over the residual, as the Fitter shows them."""
    from matplotlib.figure import Figure

    spectrum, model, fitted = result.spectrum, result.model, result.solved.data.x
    view = Projection(model, look.unit, look.divided)
    low, high = look.zoom or fitted[[0, -1]]
    shown = (spectrum.wavelength >= low) & (spectrum.wavelength <= high)
    at, value = spectrum.wavelength[shown], spectrum.value[shown]
    figure = Figure(figsize=(7.1, 4.4), layout="constrained")
    figure.suptitle(result.verdict, x=0.01, ha="left", fontsize=8, wrap=True)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[4, 1])
    dots = {"color": GREY, "marker": "o", "markersize": 2, "linestyle": "none", "rasterized": len(at) > 5000}
    error = None
    if spectrum.error is not None and len(at) <= 1000:
        error = np.abs(view.y(at, value + spectrum.error[shown]) - view.y(at, value))
    marks = [top.errorbar(view.x(at), view.y(at, value), error, elinewidth=0.5, zorder=1, **dots)]
    first, last = np.clip(fitted[[0, -1]], low, high)
    marks += _model(top, view, np.geomspace(first, last, 1500))
    bottom.axhline(0, color="black", linewidth=0.6)
    inside = (fitted >= low) & (fitted <= high)
    bottom.plot(view.x(fitted[inside]), result.solved.residual[inside], **dots)
    for axes in (top, bottom):
        for ends in (*result.mask, (low, fitted[0]), (fitted[-1], high)):
            if ends[0] < ends[1]:
                axes.axvspan(*view.x(np.clip(ends, low, high)), color=GREY, alpha=0.2, linewidth=0)
        axes.tick_params(direction="in", top=True, right=True)
    top.set(ylabel=view.label(spectrum.quantity), title=spectrum.label, xlim=view.x([low, high]))
    bottom.set(xlabel=units.axis_label(look.unit), ylabel="Residual (ln R)" if model.space is Space.LOG else "Residual")
    if spectrum.credit:
        figure.supxlabel(f"Data: {spectrum.credit}", x=0.01, ha="left", fontsize=7)
    names = [spectrum.provenance or "data", "model", "continuum", *map(model.band_label, range(len(model.bands)))]
    columns = 1 + len(names) // 22
    top.legend(marks, [f" {name}" for name in names], loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
    return figure


def _model(axes: Axes, view: Projection, grid: Array) -> list[Any]:
    """A band's line stops where it meets the continuum, which would otherwise be hidden under all of them."""
    x, base, heights = view.x(grid), view.y_of_height(grid, 0.0), [band(grid) for band in view.model.bands]
    marks = axes.plot(x, view.y_of_height(grid, sum(heights)), color="black", linewidth=1.2, zorder=3)
    marks += axes.plot(x, base, color="black", linewidth=0.8, linestyle="--", zorder=4)
    for i, height in enumerate(heights):
        curve = np.where(height > 0.01 * np.max(heights), view.y_of_height(grid, height), np.nan)
        marks += axes.plot(x, curve, color=colour(i), linewidth=1)
        axes.fill_between(x, curve, base, color=colour(i), alpha=0.12, linewidth=0)
    return marks


def _histograms(result: Result, look: Look) -> Figure:
    from matplotlib.figure import Figure

    if result.refits is None:
        raise InputError("This result has no refits to draw; run the Monte Carlo first, and save its result.")
    model = result.model
    figure = Figure(figsize=(7.1, 0.6 + 1.3 * len(model.bands)), layout="constrained")
    figure.suptitle(f"{result.spectrum.label}: {result.refits.count} refits")
    for i, row in enumerate(figure.subplots(len(model.bands), 4, squeeze=False)):
        row[0].set_ylabel(model.band_label(i))
        for axes, heading, (edges, counts) in zip(
            row, cells.headings(model.peaks, look.unit), cells.histograms(result.solved, i, look.unit)
        ):
            axes.stairs(counts, edges, fill=True, color=colour(i))
            axes.set(xlabel=heading, yticks=[])
            axes.locator_params(axis="x", nbins=3)
    return figure
