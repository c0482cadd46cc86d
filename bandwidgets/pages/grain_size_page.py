"""Grain size: a pyroxene's band I as it saturates."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from bandwidgets.examples import saturation, tasks
from bandwidgets.examples.papers import POMPILIO
from bandwidgets.model.ego import SATURATED_ABOVE
from bandwidgets.pages.controls import radio, stops
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import Lesson
from bandwidgets.pages.scene import RECOVERY, Details, Scene, Step, Tab
from bandwidgets.pages.task_tab import band_meaning, task_tab
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result, band_minimum
from bandwidgets.results.look import Look
from bandwidgets.rounding import plus_minus
from bandwidgets.series.trend import axis_title, fitted
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.reports import comparison_html
from bandwidgets.widgets.table import pairs_html, table_html

_SIZES = [
    "Eight hypersthenes (measured)",
    "Grain sizes (reconstruction)",
    "Iron-rich grain sizes (reconstruction)",
]
_SAMPLES = [
    "Iron-rich pyroxene PYX032 (measured)",
    "Enstatite PYX023 (measured)",
    "Iron-rich grain sizes (reconstruction)",
    "Grain sizes (reconstruction)",
]
_COARSE = ["Coarse hypersthene (measured)", "Coarse enstatite (reconstruction)"]
_LEAST_T_AXIS = 6.0  # so that t has the same scale under dilution as under grain size


def page() -> Lesson:
    """The Grain size page: how a band saturates.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.grain_size()
    """
    top = heading(
        "Grain size: when a band saturates",
        "In coarse grains almost no light survives at a band's centre. Its bottom then flattens, "
        "while its wings go on darkening. The exponential Gaussian (EGO) measures that flattening "
        "as t. Above t = 1.5 a band counts as saturated.",
        (
            r"\ln R = c_0 + \frac{c_1}{\lambda} - s\,\frac{1-e^{-tG/2}}{1-e^{-t/2}}",
            r"G = e^{-(\lambda-\mu)^2/2\sigma^2}",
        ),
        (POMPILIO,),
        "Its measured spectra are at RELAB and the University of Winnipeg.",
    )
    size = (
        "What do coarser grains do to a band?",
        "Make the grains coarser. At first the band deepens. Then it stops deepening and only "
        "widens, and in the coarsest grains it is shallower again.",
    )
    dilution = (
        "Is a shallow band always unsaturated?",
        "Mix in white powder. It adds light that met no pyroxene, so the band all but vanishes. "
        "Yet t stays between 1.5 and 2.5, because each grain is as dark as it was.",
    )
    steps = {
        "Grain size": Step(partial(_series, *size), _SIZES),
        "The paper's samples": Step(_own_samples, _SAMPLES),
        "Dilution": Step(
            partial(_series, *dilution),
            ["Dilution (reconstruction)", "Iron-rich dilution (reconstruction)"],
        ),
        "Which model?": Step(_five_models, _COARSE),
        "Try it": Step(_task, puzzles=True),
    }
    return Lesson("grain_size", top, steps)


def _removed(result: Result) -> Graph:
    """Over the continuum, so that bands of brighter and darker samples can be compared."""
    curves = result.curves
    traces = [
        Trace(curves.wavelength, curves.data / curves.continuum, "data", GREY, "points"),
        Trace(
            curves.wavelength, curves.model / curves.continuum, "EGO", colour(0), remembered=True
        ),
    ]
    return Graph(
        traces, graphs.WAVELENGTH, "Reflectance / continuum", provenance=result.spectrum.badge
    )


def _series(question: str, guide: str, spectra: list[Spectrum]) -> Tab:
    series = saturation.band_series(spectra)
    x, results = fitted(series)
    label = axis_title(series)
    depth, t = (
        graphs.trend(x, results, name, label, look=Look(log=True)) for name in ("depth", "t")
    )
    threshold = Trace(x[[0, -1]], [SATURATED_ABOVE] * 2, "saturated above", style="dashed")
    _, (_, highest) = t.ranges
    t = replace(t, traces=[*t.traces, threshold], y_range=(0, max(highest, _LEAST_T_AXIS)))
    depth = replace(depth, y_range=(0, 100))

    def draw(place: int) -> Scene:
        result, found = results[place], results[place].saturation.iloc[0]
        verdict = "too near 1.5 to tell" if found.verdict == "undecided" else found.verdict
        answer = (
            f"The band is {result.bands.depth[0]:.0%} deep, and t is "
            f"{plus_minus(found.t, found.t_err)}: {verdict}."
        )
        small = [
            graphs.at_cursor(depth, x[place]),
            graphs.at_cursor(t, x[place], "Saturation t", labelled=True),
        ]
        return Scene(
            [[_removed(result)], small],
            answer,
            {result.spectrum.label: result},
            partial(_details, results),
        )

    return Tab(question, guide, {"place": stops(label, x)}, draw)


def _own_samples(spectra: list[Spectrum]) -> Tab:
    series = saturation.band_series(spectra)
    x, results = fitted(series)
    label = axis_title(series)
    rows = [saturation.printed_row(result.spectrum) for result in results]
    trend = {
        name: graphs.trend(x, results, name, label, look=Look(log=True)) for name in ("s", "t")
    }
    if all(rows):
        for name, graph in trend.items():
            values = [getattr(row, name) for row in rows]
            errors = [getattr(row, f"{name}_err") for row in rows]
            paper = Trace(x, values, "the paper", colour(1), "markers", errors)
            trend[name] = replace(graph, traces=[replace(graph.traces[0], label="ours"), paper])

    def draw(place: int) -> Scene:
        result, row = results[place], rows[place]
        band = result.model.bands[0]
        answer = f"We find s = {band.s.value:.3f} and t = {band.t.value:.2f}."
        if row:
            answer += (
                f" The paper has {row.s:.3f} and {row.t:.2f}. {saturation.differences(result)}"
            )
        titles = {"s": "Depth in ln R, s", "t": "Saturation t"}
        small = [
            graphs.at_cursor(graph, x[place], titles[name], labelled=True)
            for name, graph in trend.items()
        ]
        return Scene(
            [[_removed(result)], small],
            answer,
            {result.spectrum.label: result},
            partial(_details, results),
        )

    return Tab(
        "Do the paper's own samples give its numbers?",
        "These are the pyroxenes that the paper fitted. Go through the sizes, and see where our "
        "fit and its table differ. A measured one is a later run of the same sample, and a "
        "reconstruction is made from the table.",
        {"place": stops(label, x, min(1, len(x) - 1))},
        draw,
    )


def _details(results: list[Result]) -> Details:
    rows = []
    for one in results:
        minimum = band_minimum(one)
        by_ego = f"{one.bands.position[0]:.1f}"
        by_polynomial = plus_minus(minimum.position, minimum.position_err)
        rows.append([one.spectrum.label, one.saturation.verdict.iloc[0], by_ego, by_polynomial])
    table = table_html(
        ["Spectrum", "Against t = 1.5", "Centre (nm)", "Minimum of a polynomial (nm)"], rows
    )
    printed = saturation.printed_row(results[0].spectrum)
    if not printed:
        remark = (
            "The paper fitted other samples. The next tab has those, with its numbers beside ours."
        )
        return Details(table, [remark])
    remarks = [RECOVERY if results[0].spectrum.provenance else saturation.MEASURED_AGAIN]
    if (printed.sample, printed.table) == ("PYX032", 2):
        remarks.append(
            "The paper's text calls every size above 45 µm saturated, but its two coarsest have t "
            "below 1.5."
        )
    return Details(pairs_html("Spectrum", saturation.against_tables(results)) + table, remarks)


def _five_models(spectra: list[Spectrum]) -> Tab:
    fits = saturation.five_models(spectra[0])

    def details() -> Details:
        first, second = sorted(fits["Two MGM bands"].bands.position)
        remarks = [
            f"The two MGM bands land at {first:.0f} and {second:.0f} nm. In the paper one lands "
            "near 850 nm, where pyroxene has none.",
            "In the paper, two MGM bands and the free EGO fit best, but their parameters are "
            "strongly correlated. So it keeps EGO on the tangent.",
            "EGO with t = 0 is the same curve as one MGM band.",
        ]
        if spectra[0].provenance:
            remarks.append("This example is one EGO, so the free EGO cannot lose.")
        return Details(comparison_html(list(fits.items())), remarks)

    def draw(name: str) -> Scene:
        result = fits[name]
        answer = (
            f"With {len(result.model.layout.free)} free parameters, this leaves an rms of "
            f"{result.rms:.4f} in ln R."
        )
        return Scene(graphs.with_residual(result), answer, {name: result}, details)

    return Tab(
        "Which model fits a flat bottom?",
        "One modified Gaussian (MGM) is too pointed. Two of them fit, but they suggest a second "
        "absorption that is not there. One EGO comes close, with fewer parameters.",
        {"name": radio("Model", sorted(fits, key=lambda name: "MGM" not in name))},
        draw,
    )


def _task(own: list[Spectrum], number: int) -> Tab:
    labels = {"s1": "Depth in ln R, s", "sigma1": "Width σ (nm)", "t1": "Saturation t"}
    if own:
        task = tasks.matching(fit(own[0], "band1"), list(labels), number)
    else:
        coarse = saturation.coarse_enstatite()
        task = tasks.puzzle(
            coarse, saturation.published_model(saturation.printed_row(coarse)), list(labels), number
        )
    state = (
        "saturated" if task.answer.model.params["t1"].value > SATURATED_ABOVE else "not saturated"
    )
    return task_tab(
        task,
        labels,
        "Can you tell width from saturation?",
        "Both σ and t widen the band, but only t flattens its bottom. Set the depth first, and "
        "then trade one against the other.",
        f"{band_meaning(task)} It is {state}.",
    )
