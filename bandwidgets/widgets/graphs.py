"""The graphs that a result is shown by."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bandwidgets.model import Model
from bandwidgets.model.space import Space
from bandwidgets.palette import GREY
from bandwidgets.results import Result, cells
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets.canvas import INK
from bandwidgets.widgets.chart import Graph, Trace

WAVELENGTH = "Wavelength (nm)"


def data(spectrum: Spectrum, window: tuple[float, float] | None = None, log: bool = False) -> Trace:
    """A spectrum's points inside a window."""
    x, y = spectrum.wavelength, spectrum.value
    inside = (x >= window[0]) & (x <= window[1]) if window else slice(None)
    return Trace(
        x[inside], Space.LOG.enter(y[inside]) if log else y[inside], "data", GREY, "points"
    )


def curves(
    model: Model, points: Trace, spectrum: Spectrum, log: bool = False, named: int | None = None
) -> Graph:
    """A model with its continuum and its bands, over these points.

    The legend lists the first ``named`` bands.
    """
    x = np.linspace(points.x[0], points.x[-1], 400)
    scaled = Space.LOG.enter if log else np.asarray
    base, traces = scaled(model.continuum_at(x)), []
    for i in range(len(model.bands)):
        outline = np.append(x, x[::-1]), np.append(scaled(model.band_at(i, x)), base[::-1])
        traces.append(
            Trace(
                *outline,
                model.band_label(i) if named is None or i < named else "",
                model.colours[i],
                "fill",
            )
        )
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
    graphs = []
    for heading, (edges, counts) in zip(
        cells.headings(result.model.peaks, unit), cells.histograms(result.solved, band, unit)
    ):
        outline = Trace(
            np.repeat(edges, 2),
            np.pad(np.repeat(counts, 2), 1),
            "",
            result.model.colours[band],
            "fill",
        )
        graphs.append(Graph([outline], heading, "", y_range=(0, 1.05 * max(counts.max(), 1))))
    return graphs
