"""Mixtures: the modified Gaussian model on pyroxenes and olivine."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from bandwidgets.examples import mixtures, tasks
from bandwidgets.examples.papers import SUNSHINE, Pair, Pairs
from bandwidgets.examples.remembered import remembered
from bandwidgets.pages.controls import choice, radio, stops
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import Lesson
from bandwidgets.pages.scene import RECOVERY, Details, Scene, Step, Tab
from bandwidgets.pages.task_tab import task_tab
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result
from bandwidgets.rounding import plus_minus
from bandwidgets.series.trend import axis_title, fitted
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.table import pairs_html, swatch, table_html

_ORIGIN = (
    "The paper prints no parameters, so this simulation takes them from our fit of its sample."
)
_MAIN = 4  # the pyroxenes' own bands, which come first in the model


def page() -> Lesson:
    """The Mixtures page: the modified Gaussian model on pyroxenes and olivine.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.mixtures()
    """
    top = heading(
        "Mixtures: the modified Gaussian model",
        "A band of iron in a crystal is nearly symmetric in wavelength, and not in energy. The "
        "modified Gaussian model (MGM) builds on that, so each absorption needs one band. When "
        "two pyroxenes are mixed, the strengths of their bands tell how much there is of each.",
        (r"\ln R = a x + b - \sum s\, e^{-(x^n-\mu^n)^2/2\sigma^2}, \quad x = 1/\lambda",),
        (SUNSHINE,),
        "Its samples are PE-CMP-30, PP-CMP-21 and PO-CMP-25 at RELAB.",
    )
    steps = {
        "Two pyroxenes": Step(
            _two_pyroxenes, ["Pyroxene mixtures (measured)", "Pyroxene mixtures (simulation)"]
        ),
        "Which n?": Step(
            _which_n, ["Orthopyroxene (measured)", "Orthopyroxene band I (simulation)"]
        ),
        "Energy or wavelength?": Step(
            _energy, ["Orthopyroxene (measured)", "Orthopyroxene (simulation)"]
        ),
        "Olivine": Step(_olivine, ["Olivine (measured)", "Olivine (simulation)"]),
        "Try it": Step(_task, puzzles=True),
    }
    return Lesson("mixtures", top, steps)


def _origin(spectrum: Spectrum) -> list[str]:
    return [_ORIGIN, RECOVERY] if spectrum.provenance else []


def _two_pyroxenes(spectra: list[Spectrum]) -> Tab:
    first = mixtures.with_free_centres(spectra)
    label = "Clinopyroxene (%)" if spectra[0].badge else axis_title(first)

    @cache
    def series(n: float) -> tuple[Array, list[Result], Graph, Graph]:
        x, results = fitted(first if n == -1 else mixtures.with_free_centres(spectra, n))
        centre, strength = (graphs.trend(x, results, name, label) for name in ("mu", "s"))
        dip = Trace(
            x,
            [mixtures.dip_near_1um(result) for result in results],
            "the dip that you see",
            GREY,
            "markers",
        )
        centre = replace(
            centre, traces=[*(replace(trace, label="") for trace in centre.traces[:2]), dip]
        )
        return x, results, centre, replace(strength, traces=strength.traces[:_MAIN])

    def draw(place: int, n: float) -> Scene:
        x, results, centre, strength = series(n)
        ortho, clino, dip = (np.ptp(trace.y) for trace in centre.traces)
        answer = (
            f"Across the series, the dip near 1 µm moves by {dip:.0f} nm. The two bands under it "
            f"were free to move, and move by {ortho:.0f} and {clino:.0f} nm."
        )
        small = [
            graphs.at_cursor(centre, x[place], "Centre (nm)", labelled=True),
            graphs.at_cursor(strength, x[place], "Strength s"),
        ]
        result = results[place]
        plots = [[graphs.fit(result, log=True, named=_MAIN)], small]
        return Scene(plots, answer, {result.spectrum.label: result}, lambda: _centres(results))

    return Tab(
        "When the dip moves, do the bands move?",
        "Mix in more clinopyroxene. The dip slides to longer wavelengths. Under it, one band "
        "fades and another grows, and each stays near its place.",
        {"place": stops(label, fitted(first)[0])},
        draw,
        {"n": choice("Shape of the bands", [("MGM", -1), ("Gaussians in energy", 1)])},
    )


def _centres(results: list[Result]) -> Details:
    centres = np.array([result.bands.position[:_MAIN] for result in results]).T
    rows = [
        [swatch(results[0].model, i), f"{min(found):.0f}", f"{max(found):.0f}"]
        for i, found in enumerate(centres)
    ]
    remarks = [
        "The paper finds that the centres stay in place, and prints no numbers for them. Here the "
        "widths are locked, and no prior holds these four centres. A band is least sure where its "
        "mineral is scarce.",
        f"The worst rms is {max(result.rms for result in results):.4f} in ln R.",
    ]
    table = table_html(["Band", "Lowest centre (nm)", "Highest centre (nm)"], rows)
    return Details(table, remarks + _origin(results[0].spectrum))


def _which_n(spectra: list[Spectrum]) -> Tab:
    fits = mixtures.band_one_by_power(spectra[0])
    powers, best = list(fits), min(fits, key=lambda n: fits[n].rms)

    def details() -> Details:
        rows = [
            [f"{n:g}", verdict, f"{fits[n].rms:.4f}"]
            for n, verdict in mixtures.PRINTED_POWERS.items()
        ]
        remark = f"The paper settles on n = −1. This band alone does best at n = {_signed(best)}."
        return Details(
            table_html(["n", "The paper", "Our rms"], rows), [remark, *_origin(spectra[0])]
        )

    def draw(place: int) -> Scene:
        n = powers[place]
        valley = Trace(powers, [result.rms for result in fits.values()], "", colour(0))
        below = [
            graphs.residual(fits[n]),
            Graph([valley], "Power of energy n", "rms in ln R", cursor=n),
        ]
        nearer, farther = "wavelength (−1)", "energy (1)"
        if best >= 0:
            nearer, farther = farther, nearer
        answer = (
            f"At n = {_signed(n)} the rms is {fits[n].rms:.4f}. It is least at n = "
            f"{_signed(best)}, which is nearer to {nearer} than to {farther}."
        )
        return Scene(
            [[graphs.fit(fits[n], log=True)], below], answer, {f"n = {n:g}": fits[n]}, details
        )

    return Tab(
        "Is a real band nearer to wavelength or to energy?",
        "A Gaussian in energy has n = 1, and one in wavelength n = −1. Slide n down, and watch "
        "the residual shrink. The best n need not be exactly −1: the MGM takes that as a round "
        "value near it.",
        {"place": stops("Power of energy n", powers, powers.index(1))},
        draw,
    )


def _signed(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _energy(spectra: list[Spectrum]) -> Tab:
    fits = mixtures.energy_against_mgm(spectra[0])

    def details() -> Details:
        rows = {
            name: [Pair(theirs, 100 * one.rms)]
            for (name, one), theirs in zip(fits.items(), mixtures.PRINTED_RMS)
        }
        remark = (
            "The paper fitted a spectrum of coarser grains, with stronger bands, so its misses "
            "are larger."
        )
        return Details(
            pairs_html("Model", Pairs(["rms (%)"], rows)), [remark, *_origin(spectra[0])]
        )

    def draw(name: str) -> Scene:
        result = fits[name]
        main = [i for i, band in enumerate(result.model.bands) if band.name.startswith("ortho")]
        answer = (
            f"With {len(main)} bands on the two features, this leaves an rms of {result.rms:.4f} "
            "in ln R."
        )
        return Scene(_with_minor_bands_in_grey(result, main), answer, {name: result}, details)

    return Tab(
        "How many bands does each shape need?",
        "This pyroxene has two strong features. With one Gaussian in energy for each, waves stay "
        "in the residual. It takes two for each to do what one MGM band does.",
        {"name": radio("Model", sorted(fits, key=lambda name: name == "MGM"))},
        draw,
    )


def _with_minor_bands_in_grey(result: Result, main: list[int]) -> list[list[Graph]]:
    """A fit with its minor bands in grey, since they are the same in each model."""
    (graph,), below = graphs.with_residual(result, log=True, named=0)
    traces = list(graph.traces)
    for i in range(len(result.model.bands)):
        traces[i] = replace(traces[i], colour=colour(main.index(i)) if i in main else GREY)
    key = Trace([], [], "minor bands", GREY, "fill")
    return [[replace(graph, traces=[*traces, key])], below]


def _olivine(spectra: list[Spectrum]) -> Tab:
    mgm = remembered(fit)(spectra[0], "olivine")
    fits = {"MGM": mgm, "Gaussians in energy": mixtures.in_energy(mgm)}
    own = [i for i, band in enumerate(mgm.model.bands) if band.name.startswith("olivine")]

    def details() -> Details:
        rows = []
        for i in own:
            found = [one.bands.loc[i] for one in fits.values()]
            positions = [plus_minus(band.position, band.position_err) for band in found]
            rows.append([swatch(mgm.model, i), *positions])
        remark = (
            "The paper, too, needs three bands, and finds that the two shapes place them "
            "differently."
        )
        return Details(
            table_html(["Band", "MGM (nm)", "In energy (nm)"], rows), [remark, *_origin(spectra[0])]
        )

    def draw(name: str) -> Scene:
        result = fits[name]
        places = ", ".join(f"{position:.0f}" for position in result.bands.position[own])
        answer = (
            f"The three bands lie at {places} nm, and leave an rms of {result.rms:.4f} in ln R."
        )
        return Scene(graphs.with_residual(result, log=True), answer, {name: result}, details)

    return Tab(
        "Does the shape change where the bands are found?",
        "Three overlapping bands make olivine's dip near 1 µm. Both shapes can follow the data, "
        "but they put the bands in different places. So say which shape you used.",
        {"name": radio("Shape of the bands", list(fits))},
        draw,
    )


def _task(own: list[Spectrum], number: int) -> Tab:
    names = [f"s{i + 1}" for i in range(_MAIN)]
    if own:
        _, (result,) = fitted(mixtures.with_free_centres(own[:1]))
        task = tasks.matching(result, names, number)
        meaning = (
            "The stronger a pyroxene's two bands are against the other's, the more there is of it."
        )
    else:
        share, contrast = tasks.shares(number, 2)
        percent = round(10 + 80 * share)
        even = mixtures.with_main_bands_first(50, 1.25)  # stronger than any answer
        truth = mixtures.with_main_bands_first(percent, 0.6 + 0.5 * contrast)
        task = tasks.puzzle(mixtures.pyroxene_mixture(), even, names, number, truth)
        meaning = f"That is {percent} % clinopyroxene, and {100 - percent} % orthopyroxene."
    return task_tab(
        task,
        {name: f"Strength of {task.answer.model.band_label(i)}" for i, name in enumerate(names)},
        "Can you unmix the two pyroxenes?",
        "The bands are already in their places. Set only their strengths, until the residual is "
        "flat.",
        meaning,
        named=_MAIN,
    )
