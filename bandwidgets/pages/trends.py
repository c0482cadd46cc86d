"""Graphs of a band's measures along a series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result
from bandwidgets.series import Series, fit_series
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace

MEASURES = {"depth": "Depth (%)", "position": "Position (nm)", "fwhm": "FWHM (nm)", "area": "Area (nm)"}


def fitted(series: Series) -> tuple[Array, list[Result]]:
    """The spectra that have bands, in the order of the varying quantity; or, without one, counted from 1."""
    known = np.isfinite([value for value, result in zip(series.values, series.results) if result]).all()
    places = series.values if known else range(1, len(series.values) + 1)
    pairs = sorted(((x, r) for x, r in zip(places, series.results) if r and r.model.bands), key=lambda pair: pair[0])
    if not pairs:
        raise InputError(next(filter(None, series.reasons), "None of these spectra shows a band; try another recipe."))
    return np.array([x for x, _ in pairs], dtype=float), [result for _, result in pairs]


def own_series(spectra: list[Spectrum], recipe: str, bands: int | None = None) -> tuple[Array, list[Result], str]:
    """The user's spectra as a series, and what to call its axis."""
    series = fit_series(spectra, recipe, bands=bands, progress=False)
    return *fitted(series), "Number in the name" if np.isfinite(series.values).all() else "Spectrum number"


def measure(results: Sequence[Result], band: int, name: str) -> tuple[Array, Array]:
    """Values and errors of one of ``MEASURES``, or of a parameter, for one band."""
    pairs = []
    for result in results:
        if band >= len(result.model.bands) or name not in (*MEASURES, *result.model.bands[band].params):
            pairs.append((np.nan, np.nan))
        elif name in MEASURES:
            pairs.append(
                result.bands.loc[band, [name, f"{name}_err"]].to_numpy(float)
                * (100 if name == "depth" and not result.model.peaks else 1)
            )
        else:
            pairs.append(result.params.query("band == @band and name == @name")[["value", "err"]].to_numpy()[0])
    return tuple(np.array(pairs, dtype=float).T)  # type: ignore[return-value]


def trend(
    x: Array,
    results: Sequence[Result],
    name: str,
    x_label: str,
    y_label: str = "",
    bands: Sequence[int] | None = None,
    from_first: bool = False,
) -> Graph:
    model = results[0].model
    traces = []
    for band in range(len(model.bands)) if bands is None else bands:
        values, errors = measure(results, band, name)
        label = model.band_label(band) * (len(model.bands) > 1)
        traces.append(Trace(x, values - values[0] * from_first, label, colour(band), "markers", errors))
    y_label = y_label or ("Height (absorbance)" if name == "depth" and model.peaks else MEASURES[name])
    return Graph(traces, x_label, y_label, provenance=results[0].spectrum.provenance)


def overlay(results: Sequence[Result], labels: Sequence[str]) -> Graph:
    """Every spectrum of a series with its fit."""
    traces = []
    for i, (result, label) in enumerate(zip(results, labels)):
        curves = result.curves
        traces.append(Trace(curves.wavelength, curves.data, "", GREY, "thin"))
        traces.append(Trace(curves.wavelength, curves.model, label * (i < 9), colour(i)))
    spectrum = results[0].spectrum
    return Graph(traces, graphs.WAVELENGTH, spectrum.quantity.capitalize(), provenance=spectrum.provenance)


def raw(spectra: Sequence[Spectrum]) -> Graph:
    """The first few spectra of a series that is yet to be fitted."""
    traces = [Trace(s.wavelength, s.value, s.name * (i < 9), colour(i), "thin") for i, s in enumerate(spectra[:20])]
    return Graph(traces, graphs.WAVELENGTH, spectra[0].quantity.capitalize(), provenance=spectra[0].provenance)
