"""The graphs that a result is shown by."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bandwidgets.model.space import Space
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result, cells
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.canvas import INK
from bandwidgets.widgets.chart import Graph, Trace

WAVELENGTH = "Wavelength (nm)"


def data(spectrum: Spectrum, window: tuple[float, float] | None = None, log: bool = False) -> Trace:
    x, y = spectrum.wavelength, spectrum.value
    inside = (x >= window[0]) & (x <= window[1]) if window else slice(None)
    return Trace(x[inside], Space.LOG.enter(y[inside]) if log else y[inside], "data", GREY, "points")


def fit(result: Result, title: str = "", log: bool = False, named: bool = True) -> Graph:
    """Data, model, continuum and bands; ``log`` draws ln R, and ``named`` lists them all in the legend."""
    model, spectrum = result.model, result.spectrum
    points = data(spectrum, result.window, log)
    x = np.linspace(points.x[0], points.x[-1], 400)
    scaled = Space.LOG.enter if log else np.asarray
    base = scaled(model.continuum_at(x))
    traces = [
        Trace(
            np.append(x, x[::-1]),
            np.append(scaled(model.band_at(i, x)), base[::-1]),
            model.band_label(i) * named,
            colour(i),
            "fill",
        )
        for i in range(len(model.bands))
    ]
    traces += [
        Trace(points.x, points.y, "data" * named, GREY, "points"),
        Trace(x, base, "continuum" * named, INK, "dashed"),
        Trace(x, scaled(model(x)), "model" * named),
    ]
    label = f"ln {spectrum.quantity}" if log else spectrum.quantity.capitalize()
    masked = [tuple(np.clip(ends, x[0], x[-1])) for ends in result.mask]
    return Graph(traces, WAVELENGTH, label, title, spectrum.provenance, masked)


def residuals(results: Mapping[str, Result], reach: float | None = None, extra: Sequence[Trace] = ()) -> Graph:
    """One result's residual as points, or several as coloured lines."""
    first = next(iter(results.values()))
    alone = len(results) + len(extra) == 1
    ends = data(first.spectrum, first.window).x[[0, -1]]
    traces = [Trace(ends, [0, 0], style="dashed"), *extra]
    for i, (name, result) in enumerate(results.items()):
        style = (GREY, "points") if alone else (colour(i + len(extra)), "thin")
        traces.append(Trace(result.curves.wavelength, result.curves.residual, name * (not alone), *style))
    label = "Residual, ln" if first.model.space is Space.LOG else "Residual"
    return Graph(traces, WAVELENGTH, label, y_range=(-reach, reach) if reach else None, height=0.5 if alone else 0.8)


def side_by_side(results: Mapping[str, Result], log: bool = False) -> list[list[Graph]]:
    """Each fit over its residual, all residuals to one scale."""
    reach = 1.1 * max(1e-6, *(result.curves.residual.abs().max() for result in results.values()))
    return [
        [fit(result, name, log, named=False) for name, result in results.items()],
        [residuals({name: result}, reach) for name, result in results.items()],
    ]


def histograms(result: Result, band: int, unit: str = "nm") -> list[Graph]:
    graphs = []
    for heading, (edges, counts) in zip(
        cells.headings(result.model.peaks, unit), cells.histograms(result.solved, band, unit)
    ):
        outline = Trace(np.repeat(edges, 2), np.pad(np.repeat(counts, 2), 1), "", colour(band), "fill")
        graphs.append(Graph([outline], heading, "", y_range=(0, 1.05 * max(counts.max(), 1))))
    return graphs
