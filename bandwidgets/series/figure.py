"""The figure of a series: its spectra drawn together, and one quantity against what varies."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bandwidgets import pictures, units
from bandwidgets.errors import InputError
from bandwidgets.model.projection import Projection
from bandwidgets.results.figure import small_print
from bandwidgets.results.look import Look
from bandwidgets.series import trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bandwidgets.series.series import Series

_MOST_NAMED = 12  # spectra in the legend


def draw(figure: Figure, series: Series, part: str, look: Look) -> None:
    """``part`` is "spectra", "trend", or "bands" for both."""
    panels = {"spectra": [_spectra], "trend": [draw_trend]}.get(part, [_spectra, draw_trend])
    figure.set_figheight(0.4 + len(panels) * max(0.42 * figure.get_figwidth(), 2.3))
    every = figure.subplots(len(panels), squeeze=False)[:, 0]
    beside = {} if look.narrow else {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    for axes, panel in zip(every, panels):
        panel(axes, series, look, **beside)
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

    x, results = trend.fitted(series)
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
            rasterized=len(at) > 2000,
        )
        marks += axes.plot(view.x(at), view.y(at, curves.model), color=tint, linewidth=1)
    ends = look.zoom or (
        min(r.solved.data.x[0] for r in results),
        max(r.solved.data.x[-1] for r in results),
    )
    axes.set_xlim(*view.x(ends))
    title = f"Data and fits, by {trend.axis_title(series)}"
    pictures.label(axes, units.axis_label(look.unit), view.label(result.spectrum.quantity), title)
    every = math.ceil(len(results) / _MOST_NAMED)
    pictures.legend(axes, marks[::every], [f"{value:g}" for value in x[::every]], **legend)


def draw_trend(axes: Axes, series: Series, look: Look, **legend: Any) -> None:
    """One quantity against what varies."""
    from matplotlib.ticker import FormatStrFormatter

    x, results = trend.fitted(series)
    if look.log and x.min() <= 0:
        raise InputError("A log axis needs values above zero; change them, or use a plain axis.")
    heading, lines = trend.lines(results, look.plot, look.band, look.unit, look.temperature)
    marks = [
        axes.errorbar(x, one.values, one.errors, color=one.colour, marker="o", linewidth=1)
        for one in lines
    ]
    pictures.label(axes, trend.axis_title(series), heading)
    if len(lines) > 1:
        pictures.legend(axes, marks, [line.label for line in lines], **legend)
    if look.log:
        axes.set_xscale("log")
        axes.set_xticks(trend.log_ticks(x.min(), x.max()))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.minorticks_off()
