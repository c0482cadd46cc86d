"""Figures for print, drawn with matplotlib."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model.space import Space
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result, cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = {"font.size": 9, "text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, "legend.frameon": False}


def render(result: Result, kind: str, part: str) -> bytes:
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        (_histograms if part == "histograms" else _fit)(result).savefig(stream, format=kind, dpi=300)
    return stream.getvalue()


def _fit(result: Result) -> Figure:
    from matplotlib.figure import Figure

    curves, model = result.curves, result.model
    figure = Figure(figsize=(7.1, 4.4), layout="constrained")
    figure.suptitle(result.verdict, x=0.01, ha="left", fontsize=8, wrap=True)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[4, 1])
    x = np.linspace(curves.wavelength.iloc[0], curves.wavelength.iloc[-1], 1500)
    dots = {"color": GREY, "marker": "o", "markersize": 2, "linestyle": "none", "rasterized": len(curves) > 5000}
    error = curves.get("error") if len(curves) <= 1000 else None
    marks = [top.errorbar(curves.wavelength, curves.data, error, elinewidth=0.5, zorder=1, **dots)]
    marks += top.plot(x, model(x), color="black", linewidth=1.2, zorder=3)
    marks += top.plot(x, model.continuum_at(x), color="black", linewidth=0.8, linestyle="--")
    for i in range(len(model.bands)):
        marks += top.plot(x, model.band_at(i, x), color=colour(i), linewidth=1)
        top.fill_between(x, model.band_at(i, x), model.continuum_at(x), color=colour(i), alpha=0.12, linewidth=0)
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.plot(curves.wavelength, curves.residual, **dots)
    for axes in (top, bottom):
        for low, high in result.mask:
            axes.axvspan(low, high, color=GREY, alpha=0.2, linewidth=0)
        axes.tick_params(direction="in", top=True, right=True)
    top.set(ylabel=result.spectrum.quantity.capitalize(), title=result.spectrum.label, xlim=x[[0, -1]])
    bottom.set(xlabel="Wavelength (nm)", ylabel="Residual (ln R)" if model.space is Space.LOG else "Residual")
    names = [
        result.spectrum.provenance or "data",
        "model",
        "continuum",
        *map(model.band_label, range(len(model.bands))),
    ]
    top.legend(marks, [f" {name}" for name in names], loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _histograms(result: Result) -> Figure:
    from matplotlib.figure import Figure

    if result.refits is None:
        raise InputError("This result has no refits to draw; run the Monte Carlo first, and save its result.")
    model = result.model
    figure = Figure(figsize=(7.1, 0.6 + 1.3 * len(model.bands)), layout="constrained")
    figure.suptitle(f"{result.spectrum.label}: {result.refits.count} refits")
    for i, row in enumerate(figure.subplots(len(model.bands), 4, squeeze=False)):
        row[0].set_ylabel(model.band_label(i))
        for axes, heading, (edges, counts) in zip(row, cells.headings(model.peaks), cells.histograms(result.solved, i)):
            axes.stairs(counts, edges, fill=True, color=colour(i))
            axes.set(xlabel=heading, yticks=[])
            axes.locator_params(axis="x", nbins=3)
    return figure
