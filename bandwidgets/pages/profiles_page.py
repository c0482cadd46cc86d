"""Profiles: what the parameters of EMG, EGO and MGM do."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from bandwidgets.examples import saturation, sweeps, tasks
from bandwidgets.examples.papers import POMPILIO, POTIN, SUNSHINE
from bandwidgets.examples.remembered import remembered
from bandwidgets.model import EGO, EMG, MGM, Band, Model, Param
from bandwidgets.model.ego import SATURATED_ABOVE
from bandwidgets.model.shaping import Shape, shape_of
from bandwidgets.pages.controls import choice, radio, stops
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import Lesson
from bandwidgets.pages.scene import Details, Scene, Step, Tab
from bandwidgets.pages.task_tab import band_meaning, task_tab
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.explorer import marked_curve
from bandwidgets.widgets.sliders import BandSliders
from bandwidgets.widgets.table import pairs_html

EMG_LABELS = {
    "h": "Height h",
    "mu": "Centre μ (nm)",
    "sigma": "Edge width σ (nm)",
    "tau": "Tail length τ (nm)",
}
_UPRIGHT = (-0.15, 1.3)  # room for the deepest band, and for the marks above the continuum
_REMOVED = "Reflectance / continuum"
_ON_SLIDER = 16  # of the separations; the wider ones are shown only in the details


def page() -> Lesson:
    """The Profiles page: what the parameters of EMG, EGO and MGM do.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.profiles()
    """
    top = heading(
        "Profiles: three shapes for a band",
        "The exponentially modified Gaussian (EMG) has a tail. The exponential Gaussian (EGO) has "
        "a bottom that flattens. The modified Gaussian (MGM) chooses the axis on which it is "
        "symmetric. The depth, position and width of a band are measured on its curve, and are "
        "seldom the parameters themselves.",
        (
            r"\mathrm{EMG} = h \tfrac{\sigma}{\tau} \sqrt{\tfrac{\pi}{2}}\, "
            r"e^{\sigma^2/2\tau^2 - (\lambda-\mu)/\tau}\, "
            r"\mathrm{erfc}\, \tfrac{\sigma/\tau - (\lambda-\mu)/\sigma}{\sqrt{2}}",
            r"\mathrm{EGO} = s\,\tfrac{1-e^{-tG/2}}{1-e^{-t/2}} "
            r"\quad \mathrm{MGM} = s\,e^{-(x^n-\mu^n)^2/2\sigma^2}",
        ),
        (POTIN, POMPILIO, SUNSHINE),
    )
    steps = {
        "EMG": Step(_emg),
        "EGO": Step(_ego),
        "MGM": Step(_mgm),
        "Two bands or one?": Step(_two_bands),
        "Try it": Step(_task, puzzles=True),
    }
    return Lesson("profiles", top, steps)


def _sliders(profile: type[Band], **ranges: tuple[float, float, float]) -> dict[str, BandSliders]:
    """Each parameter is given its start and the two ends of its slider."""
    params = {name: Param(*numbers) for name, numbers in ranges.items()}
    band = profile(**params)  # type: ignore[arg-type]
    return {"band": BandSliders(band, styled=False)}


def _emg(own: list[Spectrum]) -> Tab:
    def answer(band: Band, shape: Shape) -> str:
        return (
            f"The minimum lies {abs(shape.position - band.mu.value):.0f} nm beyond μ, and its "
            f"depth is {shape.height / band.h.value:.0%} of h."
        )

    return Tab(
        "What does a tail do to a band?",
        "h, μ and σ are the height, centre and width of a plain Gaussian. Lengthen its tail τ: "
        "the band grows shallower and wider, and its minimum moves away from μ.",
        _sliders(EMG, h=(0.7, 0.02, 1), mu=(2750, 2600, 3100), sigma=(60, 5, 200), tau=(0, 0, 400)),
        partial(_draw_band, _behind(own, EMG), answer, _emg_sweeps),
    )


def _ego(own: list[Spectrum]) -> Tab:
    def answer(band: Band, shape: Shape) -> str:
        ratio = (shape.long - shape.short) / sweeps.nominal_fwhm(band)
        return (
            f"The band is {ratio:.2f} times as wide as the Gaussian under it. Its depth does not "
            "depend on t."
        )

    return Tab(
        "What does saturation do to a band?",
        "At t = 0 the exponential Gaussian is a plain Gaussian in ln R, of depth s. Raise t: the "
        "depth stays, the bottom flattens, and the band widens. k skews it.",
        _sliders(
            EGO,
            s=(0.8, 0.05, 2),
            mu=(920, 800, 1050),
            sigma=(65, 20, 120),
            t=(0, 0, 25),
            k=(0, -0.4, 0.35),
        ),
        partial(_draw_band, _behind(own, EGO), answer, _ego_sweep),
    )


def _mgm(own: list[Spectrum]) -> Tab:
    def answer(_: Band, shape: Shape) -> str:
        short, long = shape.position - shape.short, shape.long - shape.position
        return (
            f"At half its strength, the band reaches {short:.0f} nm to the left and {long:.0f} nm "
            "to the right."
        )

    return Tab(
        "On which axis is a band symmetric?",
        "The modified Gaussian is a Gaussian in energy to the power n. At n = −1 it is symmetric "
        "in wavelength. At n = 1 it is symmetric in energy, and so leans to long wavelengths here.",
        _sliders(
            MGM, s=(0.6, 0.05, 2), mu=(1100, 800, 1800), fwhm=(400, 50, 700), n=(-1, -2.5, 2.5)
        ),
        partial(_draw_band, _behind(own, MGM), answer, None),
    )


def _behind(own: list[Spectrum], profile: type[Band]) -> list[Trace]:
    """The user's spectrum over its hull, to hold the curve against."""
    if not own:
        return []
    curves = fit(own[0], Model([], "hull"), window=sweeps.RANGES[profile]).curves
    return [Trace(curves.wavelength, curves.data / curves.continuum, "your data", GREY, "points")]


def _draw_band(
    behind: list[Trace],
    answer: Callable[[Band, Shape], str],
    details: Callable[[], Details] | None,
    band: Band,
) -> Scene:
    graph = marked_curve(Model(band), sweeps.RANGES[type(band)], _UPRIGHT, behind)
    return Scene([[graph]], answer(band, shape_of(band)), details=details)


def _emg_sweeps() -> Details:
    band = EMG(h=1, mu=0, sigma=1, tau=1)
    x = np.linspace(-6, 10, 300)
    panels = []
    for spec in band.specs:
        family = sweeps.swept(band, spec.name, shift=1.0)
        traces = [
            Trace(x, one(x), f"{one.params[spec.name].value:.3g}", colour(i))
            for i, one in enumerate(family)
        ]
        panels.append(Graph(traces, "x (no unit)", "EMG", spec.symbol, "simulation"))
    remark = (
        "The first figure of Potin et al. varies one parameter at a time, about h = σ = τ = 1 and "
        "μ = 0. h scales the curve and μ slides it. σ and τ each change its height, place and "
        "width at once."
    )
    return Details(remarks=[remark], graphs=[panels[:2], panels[2:]])


def _ego_sweep() -> Details:
    x, family = np.linspace(*sweeps.RANGES[EGO], 300), sweeps.swept(EGO(0.8, 920, 65, 1), "t")
    traces = [
        Trace(x, Model(one)(x), f"t = {one.params['t'].value:g}", colour(i))
        for i, one in enumerate(family)
    ]
    remark = (
        "Pompilio et al. draw these values of t. They give the FWHM as 2.355 σ, which holds only "
        "at t = 0."
    )
    return Details(
        remarks=[remark],
        graphs=[[Graph(traces, graphs.WAVELENGTH, _REMOVED, provenance="simulation")]],
    )


@cache
@remembered
def _separations(sigma: float) -> list[Result]:
    pairs = enumerate(saturation.SEPARATIONS)
    return [
        saturation.one_ego(saturation.two_bands(apart, sigma, seed=seed)) for seed, apart in pairs
    ]


def _two_bands(own: list[Spectrum]) -> Tab:
    question = "Does a flat bottom prove saturation?"
    if own:
        fits = saturation.five_models(own[0])

        def draw(name: str) -> Scene:
            return Scene(
                graphs.with_residual(fits[name]),
                f"The rms is {fits[name].rms:.4f} in ln R.",
                {name: fits[name]},
            )

        guide = (
            "Two plain bands side by side make a flat bottom too. See which model your spectrum "
            "prefers."
        )
        return Tab(
            question, guide, {"name": radio("Model", ["EGO, all free", "Two MGM bands"])}, draw
        )
    return Tab(
        question,
        "Here are two plain Gaussians, fitted as one EGO. Draw them apart. The fitted t climbs "
        "past 1.5, which counts as saturated, though nothing here is.",
        {"place": stops("Distance between the bands (nm)", saturation.SEPARATIONS[:_ON_SLIDER], 3)},
        _draw_two_bands,
        {"sigma": choice("Width of each, σ (nm)", [50, 70, 80])},
    )


def _fitted(sigma: float, name: str) -> Array:
    return np.array([result.model.bands[0].params[name].value for result in _separations(sigma)])


def _draw_two_bands(place: int, sigma: float) -> Scene:
    apart = np.array(saturation.SEPARATIONS[:_ON_SLIDER])
    t = _fitted(sigma, "t")[:_ON_SLIDER]
    result = _separations(sigma)[place]
    x, truth = result.spectrum.wavelength, saturation.two_band_model(apart[place], sigma)
    traces = [
        Trace(x, truth.band_at(i, x), f"Gaussian {i + 1}", colour(i + 1), "dashed")
        for i in range(2)
    ]
    traces += [graphs.data(result.spectrum), Trace(x, result.model(x), "one EGO", remembered=True)]
    climb = [
        Trace(apart, t, "", colour(0), "markers"),
        Trace(apart[[0, -1]], [SATURATED_ABOVE] * 2, "saturated above", style="dashed"),
    ]
    plots = [
        Graph(traces, graphs.WAVELENGTH, _REMOVED, provenance="simulation"),
        Graph(climb, "Distance (nm)", "Fitted t", cursor=apart[place]),
    ]
    verdict = "passes for saturated" if t[place] > SATURATED_ABOVE else "does not look saturated"
    answer = (
        f"At {apart[place]:g} nm apart, one EGO fits with t = {t[place]:.1f}, so the pair "
        f"{verdict}."
    )
    return Scene([plots], answer, {"One EGO": result}, partial(_two_band_details, sigma))


def _two_band_details(sigma: float) -> Details:
    apart = np.array(saturation.SEPARATIONS)
    labels = {"mu": "Centre (nm)", "sigma": "Width σ (nm)", "s": "Depth s", "t": "t"}
    found = {label: _fitted(sigma, name) for name, label in labels.items()}

    def against(x: Array, x_label: str, label: str) -> Graph:
        return Graph(
            [Trace(x, found[label], "", colour(0), "markers")],
            x_label,
            label,
            provenance="simulation",
        )

    curves = [
        Trace(one.curves.wavelength, one.curves.residual, "", GREY, "thin")
        for one in _separations(sigma)
    ]
    rows = [
        [against(apart, "Distance (nm)", label) for label in found],
        [against(found["t"], "t", "Width σ (nm)"), against(found["t"], "t", "Depth s")],
    ]
    rows[1].append(Graph(curves, graphs.WAVELENGTH, "Residual, ln", "All 20 residuals"))
    table = pairs_html("One EGO", saturation.against_simulation(sigma, _separations(sigma)))
    return Details(table, graphs=rows)


def emg_task(own: list[Spectrum], number: int, like: Spectrum, model: Model, question: str) -> Tab:
    """One EMG to be set by hand: in a puzzle made from ``model``, or in the user's own spectrum."""
    labels = {f"{name}1": label for name, label in EMG_LABELS.items()}
    if own:
        task = tasks.matching(fit(own[0], "3um", bands=1), list(labels), number)
    else:
        task = tasks.puzzle(like, model, list(labels), number)
    guide = (
        "Move μ until the steep edge is in place, and then set the tail and the height. Watch the "
        "residual."
    )
    return task_tab(task, labels, question, guide, band_meaning(task))


def _task(own: list[Spectrum], number: int) -> Tab:
    return emg_task(
        own, number, sweeps.hidden_band(), sweeps.HIDDEN, "Can you match the hidden band?"
    )
