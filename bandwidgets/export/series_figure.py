"""The figure of a series: its spectra drawn together, and one quantity against what varies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bandwidgets import units
from bandwidgets.errors import InputError
from bandwidgets.export.look import Look
from bandwidgets.model.projection import Projection
from bandwidgets.palette import colour
from bandwidgets.series import Series, trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 12  # spectra in the legend


def draw(series: Series, part: str, look: Look) -> Figure:
    """``part`` is "spectra", "trend", or "bands" for both."""
    from matplotlib.figure import Figure

    panels = {"spectra": [_spectra], "trend": [_trend]}.get(part, [_spectra, _trend])
    figure = Figure(figsize=(7.1, 0.6 + 3.2 * len(panels)), layout="constrained")
    made = {spectrum.provenance for spectrum in series.spectra if spectrum and spectrum.provenance}
    credits = {f"Data: {spectrum.credit}." for spectrum in series.spectra if spectrum and spectrum.credit}
    title = " ".join([series.verdict, *(f"The spectra are a {kind}." for kind in sorted(made)), *sorted(credits)])
    figure.suptitle(title, x=0.01, ha="left", fontsize=8, wrap=True)
    for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels):
        panel(axes, series, look)
        axes.tick_params(direction="in", which="both", top=True, right=True)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _spectra(axes: Axes, series: Series, look: Look) -> None:
    from matplotlib import colormaps

    x, results = trend.fitted(series)
    tints = colormaps["viridis"](np.linspace(0, 0.9, len(results)))
    for i, (value, result, tint) in enumerate(zip(x, results, tints)):
        view, curves = Projection(result.model, look.unit, look.divided), result.curves
        at, label = curves.wavelength, f" {value:g}" if i % -(-len(results) // _MOST_NAMED) == 0 else None
        axes.plot(view.x(at), view.y(at, curves.data), ".", color=tint, markersize=1.5, rasterized=len(at) > 2000)
        axes.plot(view.x(at), view.y(at, curves.model), color=tint, linewidth=1, label=label)
    ends = look.zoom or (min(r.solved.data.x[0] for r in results), max(r.solved.data.x[-1] for r in results))
    axes.set(xlabel=units.axis_label(look.unit), ylabel=view.label(result.spectrum.quantity), xlim=view.x(ends))
    axes.set_title(f"Data and fits, by {trend.axis_title(series)}", fontsize=9)


def _trend(axes: Axes, series: Series, look: Look) -> None:
    from matplotlib.ticker import FormatStrFormatter

    x, results = trend.fitted(series)
    if look.log and x.min() <= 0:
        raise InputError("A log axis needs values above zero; change them, or use a plain axis.")
    heading, lines = trend.lines(results, look.plot, look.band, look.unit, look.temperature)
    for line in lines:
        label = f" {line.label}" if len(lines) > 1 else None
        axes.errorbar(x, line.values, line.errors, color=colour(line.band), marker="o", linewidth=1, label=label)
    axes.set(xlabel=trend.axis_title(series), ylabel=heading, xscale="log" if look.log else "linear")
    if look.log:
        axes.set_xticks(trend.log_ticks(x.min(), x.max()))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.minorticks_off()
