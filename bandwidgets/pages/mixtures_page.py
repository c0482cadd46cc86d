"""Mixtures: the modified Gaussian model on pyroxenes and olivine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bandwidgets.examples import mixtures
from bandwidgets.examples.papers import SUNSHINE
from bandwidgets.pages import trends
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import KEY, RECOVERY, Lesson, Scene, Tab, choice, noise, slider, versus
from bandwidgets.palette import colour
from bandwidgets.results import Result
from bandwidgets.rounding import plus_minus
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.table import swatch, table_html

_ORIGIN = "The paper prints no parameters, so this simulation takes them from our fit of its sample."
_MODELS = ["MGM", "14 Gaussians in energy"]


def page() -> Lesson:
    """The Mixtures dashboard."""
    top = heading(
        "Mixtures: the modified Gaussian model",
        "A crystal-field band is symmetric in wavelength, not in energy. With that one change, each absorption needs "
        "one band, and the bands stay in place as two pyroxenes are mixed while only their strengths change. Slide "
        "from one pyroxene to the other, then try the older Gaussians in energy.",
        (r"\ln R = a x + b - \sum s\, e^{-(x^n-\mu^n)^2/2\sigma^2}, \quad x = 1/\lambda,\; n = -1",),
        (SUNSHINE,),
        "Measured data: RELAB (Brown University), samples PE-CMP-30, PP-CMP-21 and PO-CMP-25.",
    )
    tabs = {
        "Two pyroxenes": lambda: _tab(
            "The dips move as the mixture changes, but the bands under them do not.",
            _mixture,
            percent=slider("Percent clino", 25, 0, 100, 5),
            model=choice("Model", _MODELS),
        ),
        "Which n?": lambda: _tab(
            "One band on the 0.9 µm feature. Slide n and watch the residual lean.",
            _which_n,
            n=slider("n", -1, -3, 2, 0.2, live=True),
        ),
        "Energy or wavelength?": lambda: _tab(
            "Gaussians in energy need two bands for each feature, where MGM needs one.", _energy
        ),
        "Olivine": lambda: _tab(
            "Three overlapping bands make olivine's 1 µm feature. The two models place them differently.", _olivine
        ),
    }
    return Lesson("mixtures", top, tabs)


def _tab(guide: str, draw: Callable[..., Scene], **controls: object) -> Tab:
    return Tab(guide, {**controls, "scatter": noise(0.0025)}, draw, ("scatter", *({"percent"} & set(controls))))


@lru_cache(maxsize=4)
def _seven(scatter: float) -> list[Result]:
    return [fit(mixtures.pyroxene_mixture(percent, scatter), "pyroxene") for percent in mixtures.FRACTIONS]


def _mixture(own: list[Spectrum], percent: float, model: str, scatter: float) -> Scene:
    x, results, label = (
        trends.own_series(own, "pyroxene")
        if own
        else (np.array(mixtures.FRACTIONS), _seven(scatter), "Clinopyroxene (%)")
    )
    mgm = fit(own[0] if own else mixtures.pyroxene_mixture(percent, scatter), "pyroxene")
    shown = mgm if model == "MGM" else mixtures.in_energy(mgm, range(len(mgm.bands)))
    main = [i for i, band in enumerate(mgm.model.bands) if "pyroxene" in band.name]
    strength = trends.trend(x, results, "s", label)
    centre = trends.trend(x, results, "mu", label)
    small = [
        replace(graph, traces=[replace(trace, label="") for trace in graph.traces], provenance="")
        for graph in (strength, centre)
    ]
    rows = []
    for i in main:
        name = mgm.model.band_label(i)
        same = shown.bands[shown.bands.name == name]
        rows.append(
            [
                swatch(i, name),
                " and ".join(plus_minus(b.position, b.position_err) for b in same.itertuples()),
                f"{mgm.model.bands[i].values[0]:.3f}",
            ]
        )
    remarks = [
        f"rms {shown.rms:.4f} in ln R. The MGM bands are held by the recipe's priors; free Gaussians "
        "in energy wander, and their errors show it."
    ]
    remarks += [] if own else [f"{_ORIGIN} Below 15 % and above 85 % it is extrapolated. {RECOVERY}"]
    plots = [
        [graphs.fit(shown, shown.spectrum.name, log=True, named=False)],
        [replace(graphs.residuals({"": shown}), height=0.85), *small],
    ]
    return Scene(
        plots,
        table_html(["Band", "Centre (nm)", "MGM strength"], rows),
        remarks,
        {model: shown} | {r.spectrum.name: r for r in results},
    )


@lru_cache(maxsize=4)
def _powers(spectrum: Spectrum | None, scatter: float) -> dict[float, Result]:
    return mixtures.band_one_by_power(spectrum or mixtures.band_one(scatter))


def _which_n(own: list[Spectrum], n: float, scatter: float) -> Scene:
    fits = _powers(own[0] if own else None, scatter)
    n = min(fits, key=lambda power: abs(power - n))
    curve = [
        Trace(list(fits), [r.rms for r in fits.values()], "", colour(0)),
        Trace([n], [fits[n].rms], f"n = {n:g}", colour(1), "markers"),
    ]
    rows = [
        [f"{power:g}", f"{fits[power].rms:.4f}", verdict]
        for power, verdict in ((-1, "best, or as good"), (-0.2, "worse"), (1, "poor"))
    ]
    best = min(fits, key=lambda power: fits[power].rms)
    remarks = [f"The best n here is {best:g}."]
    if not own:
        made = mixtures.mineral_model("band I").bands[0].values[3]
        remarks.append(
            f"{_ORIGIN} That fit gave n = {made:g}, so −1 and −0.2 do about equally well, where the paper "
            f"prefers −1. {RECOVERY}"
        )
    plots = [
        [graphs.fit(fits[n], log=True), Graph(curve, "n", "rms in ln R", provenance=fits[n].spectrum.provenance)],
        [graphs.residuals({"": fits[n]})],
    ]
    return Scene(plots, table_html(["n", "rms", "The paper"], rows), remarks, {f"n = {n:g}": fits[n]})


def _energy(own: list[Spectrum], scatter: float) -> Scene:
    fits = mixtures.energy_against_mgm(own[0] if own else mixtures.orthopyroxene(scatter))
    printed = [np.nan] * 3 if own else [np.nan, 4.32, 0.5]
    rows = [[name, len(r.bands), versus(theirs, 100 * r.rms, 0.2)] for (name, r), theirs in zip(fits.items(), printed)]
    remarks = (
        []
        if own
        else [
            f"{KEY} {_ORIGIN} Our spectrum is of finer grains, with weaker bands, and is not the one that "
            "the paper fitted."
        ]
    )
    titled = dict(zip(("MGM", "In energy, one each", "In energy, two each"), fits.values()))
    return Scene(graphs.side_by_side(titled, log=True), table_html(["Model", "Bands", "rms (%)"], rows), remarks, fits)


def _olivine(own: list[Spectrum], scatter: float) -> Scene:
    mgm = fit(own[0] if own else mixtures.olivine(scatter), "olivine")
    fits = {"MGM": mgm, "Gaussians in energy": mixtures.in_energy(mgm)}
    rows = [
        [swatch(i, band.name), *(plus_minus(r.bands.position[i], r.bands.position_err[i]) for r in fits.values())]
        for i, band in enumerate(mgm.model.bands)
        if band.name.startswith("olivine")
    ]
    remarks = [
        f"rms in ln R: {mgm.rms:.4f} for MGM, {fits['Gaussians in energy'].rms:.4f} in energy.",
        *([] if own else [f"{_ORIGIN} {RECOVERY}"]),
    ]
    return Scene(
        graphs.side_by_side(fits, log=True),
        table_html(["Band", "MGM centre (nm)", "In energy (nm)"], rows),
        remarks,
        fits,
    )
