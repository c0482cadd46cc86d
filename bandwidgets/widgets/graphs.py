"""The graphs that a result or a series of results is shown by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bandwidgets import units
from bandwidgets.model import Model
from bandwidgets.model.projection import Projection
from bandwidgets.model.space import Space
from bandwidgets.palette import COLOURS, GREY, colour
from bandwidgets.results import Result, cells
from bandwidgets.results.look import Look
from bandwidgets.series.names import distinct
from bandwidgets.series.trend import lines
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets.canvas import INK
from bandwidgets.widgets.chart import Graph, Trace

WAVELENGTH = "Wavelength (nm)"


def data(spectrum: Spectrum, window: tuple[float, float] | None = None, log: bool = False) -> Trace:
    """A spectrum's points inside a window."""
    x, y = spectrum.wavelength, spectrum.value
    if window:
        low, high = window
        inside = (x >= low) & (x <= high)
        x, y = x[inside], y[inside]
    return Trace(x, Space.LOG.enter(y) if log else y, "data", GREY, "points")


def curves(
    model: Model, points: Trace, spectrum: Spectrum, log: bool = False, named: int | None = None
) -> Graph:
    """A model with its continuum and its bands, over these points.

    The legend lists the first ``named`` bands.
    """
    x = np.linspace(points.x[0], points.x[-1], 400)
    scaled = Space.LOG.enter if log else np.asarray
    base = scaled(model.continuum_at(x))
    there_and_back = np.append(x, x[::-1])
    traces = []
    for i, tint in enumerate(model.colours):
        outline = np.append(scaled(model.band_at(i, x)), base[::-1])
        label = model.band_label(i) if named is None or i < named else ""
        traces.append(Trace(there_and_back, outline, label, tint, "fill"))
    traces += [
        points,
        Trace(x, base, "", INK, "dashed"),
        Trace(x, scaled(model(x)), "model", remembered=True),
    ]
    label = f"ln {spectrum.quantity}" if log else spectrum.quantity.capitalize()
    return Graph(traces, WAVELENGTH, label, provenance=spectrum.badge)


def fit(result: Result, log: bool = False, named: int | None = None) -> Graph:
    """Data, model, continuum and bands, with the masks shaded. ``log`` draws ln R."""
    points = data(result.spectrum, result.window, log)
    masked = [tuple(np.clip(ends, points.x[0], points.x[-1])) for ends in result.mask]
    return replace(curves(result.model, points, result.spectrum, log, named), shaded=masked)


def residual(result: Result, values: Array | None = None) -> Graph:
    """What a fit leaves over; or other ``values`` at the same points."""
    x, ends = result.solved.data.x, data(result.spectrum, result.window).x[[0, -1]]
    points = Trace(x, result.solved.residual if values is None else values, "", GREY, "points")
    label = "Residual, ln" if result.model.space is Space.LOG else "Residual"
    return Graph([Trace(ends, [0, 0], style="dashed"), points], WAVELENGTH, label, height=0.55)


def with_residual(result: Result, log: bool = False, named: int | None = None) -> list[list[Graph]]:
    """A fit's graph above that of its residual."""
    return [[fit(result, log, named)], [residual(result)]]


def histograms(result: Result, band: int, unit: str = "nm") -> list[Graph]:
    """How the refits spread each measure of one band."""
    headings = cells.headings(result.model.peaks, unit)
    graphs = []
    for heading, (edges, counts) in zip(headings, cells.histograms(result.solved, band, unit)):
        steps = np.pad(np.repeat(counts, 2), 1)  # it starts and ends on the axis
        outline = Trace(np.repeat(edges, 2), steps, "", result.model.colours[band], "fill")
        graphs.append(Graph([outline], heading, "", y_range=(0, 1.05 * max(counts.max(), 1))))
    return graphs


def trend(
    x: Array,
    results: Sequence[Result],
    name: str,
    x_label: str,
    band: int | str | None = None,
    look: Look | None = None,
) -> Graph:
    """One quantity against x, for one band or for all that have it."""
    look = look or Look()
    heading, found = lines(results, name, band, look.unit, look.temperature)
    named = len(results[0].model.bands) > 1
    traces = [
        Trace(x, one.values, one.label if named else "", one.colour, "markers", one.errors)
        for one in found
    ]
    return Graph(
        traces,
        x_label,
        heading,
        provenance=results[0].spectrum.badge,
        log_x=look.log and x.min() > 0,
    )


def at_cursor(graph: Graph, x: float, y_label: str = "", labelled: bool = False) -> Graph:
    """A trend beside the fit at one of its points.

    That fit's legend serves for both, unless it is ``labelled``.
    """
    traces = graph.traces if labelled else [replace(trace, label="") for trace in graph.traces]
    return replace(
        graph, traces=traces, cursor=x, provenance="", y_label=y_label or graph.y_label, height=0.8
    )


def overlay(results: Sequence[Result], labels: Sequence[str], look: Look | None = None) -> Graph:
    """The spectra of a series with their fits; of a long one, some from all along it."""
    look = look or Look()
    traces = []
    for i, place in enumerate(_some(len(results))):
        view = Projection(results[place].model, look.unit, look.divided)
        curves = results[place].curves
        x = curves.wavelength
        traces.append(Trace(view.x(x), view.y(x, curves.data), "", GREY, "thin"))
        traces.append(Trace(view.x(x), view.y(x, curves.model), labels[place], colour(i)))
    spectrum = results[0].spectrum
    axes = units.axis_label(look.unit), view.label(spectrum.quantity)
    return Graph(traces, *axes, provenance=spectrum.badge, reverse=look.unit == "cm-1")


def raw(spectra: Sequence[Spectrum], unit: str = "nm") -> Graph:
    """The spectra of a series that is yet to be fitted."""
    names = distinct([spectrum.name for spectrum in spectra])
    traces = []
    for i, place in enumerate(_some(len(spectra))):
        x = units.from_nm(spectra[place].wavelength, unit)
        traces.append(Trace(x, spectra[place].value, names[place], colour(i), "thin"))
    axes = units.axis_label(unit), spectra[0].quantity.capitalize()
    return Graph(traces, *axes, provenance=spectra[0].badge, reverse=unit == "cm-1")


def _some(count: int) -> list[int]:
    """As many places as there are colours."""
    return np.unique(np.linspace(0, count - 1, len(COLOURS)).round().astype(int)).tolist()
