"""Grain size: a pyroxene's band I as it saturates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bandwidgets.examples import saturation
from bandwidgets.examples.papers import POMPILIO
from bandwidgets.model.ego import SATURATED_ABOVE
from bandwidgets.pages import trends
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import KEY, RECOVERY, Lesson, Scene, Tab, choice, noise, versus
from bandwidgets.results import Result, band_minimum
from bandwidgets.rounding import plus_minus
from bandwidgets.series.names import distinct, numbers_in
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Trace
from bandwidgets.widgets.reports import comparison_html
from bandwidgets.widgets.table import swatch, table_html

_SAMPLES = [("PYX023, enstatite", "PYX023"), ("PYX032, hypersthene", "PYX032")]
# Each parameter's label, its column in the paper's tables, and the factor from there to nm.
_PARAMETERS = {
    "s": ("Depth s", "s", 1),
    "mu": ("Centre μ (nm)", "mu_um", 1000),
    "sigma": ("Width σ (nm)", "sigma_um", 1000),
    "t": ("t", "t", 1),
}


def page() -> Lesson:
    """The Grain size dashboard."""
    top = heading(
        "Grain size: when a band saturates",
        "In coarse grains almost no light survives at the band's centre, so its bottom flattens while its wings go on "
        "darkening, and the depth falls again. EGO measures that flattening as t. Compare the two pyroxenes, then "
        "dilute one with white powder: the depth falls, but t hardly moves.",
        (
            r"\ln R = c_0 + \frac{c_1}{\lambda} - s\,\frac{1-e^{-tG/2}}{1-e^{-t/2}}, \quad G = "
            r"e^{-(\lambda-\mu)^2/2\sigma^2}",
        ),
        (POMPILIO,),
        "Measured data: RELAB (Brown University) and the University of Winnipeg.",
    )
    tabs: dict[str, Callable[[], Tab]] = {
        "Sieve fractions": partial(
            _series_tab, 2, "Depth peaks at a middle size. The iron-rich hypersthene saturates sooner.", 0.003
        ),
        "Dilution": partial(
            _series_tab, 3, "BaSO₄ adds light that met no pyroxene. The band shrinks and keeps its shape.", 0.001
        ),
        "Five models": lambda: Tab(
            "Two MGM bands fit about as well as a free EGO, but both have strongly correlated "
            "parameters. The paper keeps EGO on the tangent.",
            {
                "sample": choice("Sample", _SAMPLES),
                "fraction": choice("Size (µm)", _fractions()),
                "shown": choice("Show", saturation.MODELS),
                "scatter": noise(0.003),
            },
            _five_models,
            ("sample", "fraction", "scatter"),
        ),
    }
    return Lesson("grain_size", top, tabs)


def _fractions() -> list[tuple[str, int]]:
    return [(row.grain_size_um, i) for i, row in enumerate(saturation.rows("PYX023", 2))][::-1]


def _series_tab(number: int, guide: str, scatter: float) -> Tab:
    controls = {"sample": choice("Sample", _SAMPLES), "scatter": noise(scatter)}
    return Tab(guide, controls, partial(_series, number), tuple(controls))


def _series(number: int, own: list[Spectrum], sample: str, scatter: float) -> Scene:
    printed: list[Any]
    if own:
        x, results, label = trends.own_series(own, "band1")
        names, printed = distinct([result.spectrum.name for result in results]), [None] * len(results)
    else:
        printed = saturation.rows(sample, number)
        spectra = (saturation.sieved if number == 2 else saturation.diluted)(sample, scatter)
        results = [saturation.recovered(spectrum, row) for spectrum, row in zip(spectra, printed)]
        names = [spectrum.name.split(maxsplit=1)[1].split(", ")[-1] for spectrum in spectra]
        x = np.array(numbers_in(names))
        label = "Mean grain size (µm)" if number == 2 else "BaSO₄ (%)"
    panels = [trends.trend(x, results, name, label) for name in _PARAMETERS]
    threshold = Trace(x[[0, -1]], [SATURATED_ABOVE] * 2, "saturated above", style="dashed")
    panels = [replace(panel, provenance="") for panel in panels[:-1]] + [
        replace(panels[-1], traces=[*panels[-1].traces, threshold], provenance="")
    ]
    rows = [
        [swatch(i, name), *_cells(result, row)] for i, (name, result, row) in enumerate(zip(names, results, printed))
    ]
    remarks = [] if own else [f"{KEY} {RECOVERY}"]
    if not own and (sample, number) == ("PYX032", 2):
        remarks.append(
            "The paper's text calls every fraction above 45 µm saturated, but its two coarsest have t below 1.5."
        )
    head = ["", *(text for text, _, _ in _PARAMETERS.values()), "Polynomial", "Against 1.5"]
    return Scene([[trends.overlay(results, names)], panels], table_html(head, rows), remarks, dict(zip(names, results)))


def _cells(result: Result, printed: object) -> list[str]:
    cells: list[str] = []
    for name, (_, column, factor) in _PARAMETERS.items():
        value, error = result.params.set_index("name").loc[name, ["value", "err"]]
        cells.append(versus(factor * getattr(printed, column, np.nan), value, 3 * error + 1e-6, error))
    return [*cells, plus_minus(*band_minimum(result)[:2]), result.saturation.verdict.iloc[0]]


def _five_models(own: list[Spectrum], sample: str, fraction: int, shown: str, scatter: float) -> Scene:
    fits = saturation.five_models(own[0] if own else saturation.sieved(sample, scatter)[fraction])
    first, second = sorted(fits["Two MGM bands"].bands.position)
    remarks = [
        f"The two MGM bands land at {first:.0f} and {second:.0f} nm; in the paper one lands near 850 "
        "nm, where pyroxene has none."
    ]
    remarks.append("EGO with t = 0 is one MGM band, so those two residuals coincide.")
    remarks += [] if own else ["This example is one EGO, so the free EGO cannot lose."]
    plots = [[graphs.fit(fits[shown], shown, named=False), graphs.residuals(fits)]]
    return Scene(plots, comparison_html(list(fits.items())), remarks, fits)
