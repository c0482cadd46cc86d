"""Graphs of a band's measures along a series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bandwidgets import units
from bandwidgets.model.projection import Projection
from bandwidgets.palette import COLOURS, GREY, colour
from bandwidgets.results import Result
from bandwidgets.results.look import Look
from bandwidgets.series.names import distinct
from bandwidgets.series.trend import lines
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets.chart import Graph, Trace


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
    look, traces = look or Look(), []
    for i, place in enumerate(_some(len(results))):
        view, curves = (
            Projection(results[place].model, look.unit, look.divided),
            results[place].curves,
        )
        x = curves.wavelength
        traces.append(Trace(view.x(x), view.y(x, curves.data), "", GREY, "thin"))
        traces.append(Trace(view.x(x), view.y(x, curves.model), labels[place], colour(i)))
    spectrum = results[0].spectrum
    axes = units.axis_label(look.unit), view.label(spectrum.quantity)
    return Graph(traces, *axes, provenance=spectrum.badge, reverse=look.unit == "cm-1")


def raw(spectra: Sequence[Spectrum], unit: str = "nm") -> Graph:
    """The spectra of a series that is yet to be fitted."""
    names = distinct([spectrum.name for spectrum in spectra])
    traces = [
        Trace(
            units.from_nm(spectra[place].wavelength, unit),
            spectra[place].value,
            names[place],
            colour(i),
            "thin",
        )
        for i, place in enumerate(_some(len(spectra)))
    ]
    axes = units.axis_label(unit), spectra[0].quantity.capitalize()
    return Graph(traces, *axes, provenance=spectra[0].badge, reverse=unit == "cm-1")


def _some(count: int) -> list[int]:
    """As many places as there are colours."""
    return np.unique(np.linspace(0, count - 1, len(COLOURS)).round().astype(int)).tolist()
