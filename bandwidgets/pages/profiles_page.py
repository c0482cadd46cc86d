"""Profiles: what each parameter of EMG, EGO and MGM does."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from bandwidgets.examples import saturation, sweeps
from bandwidgets.examples.papers import POMPILIO, POTIN, SUNSHINE
from bandwidgets.model import EGO, EMG, MGM, Band, Model
from bandwidgets.model.shaping import shape_of
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import KEY, Lesson, Scene, Tab, choice, noise, slider, versus
from bandwidgets.palette import GREY, colour
from bandwidgets.results import Result
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.table import table_html

live = partial(slider, live=True)
_MEASURES = ["Position (nm)", "Depth (%)", "FWHM (nm)"]


def page() -> Lesson:
    """The Profiles dashboard."""
    top = heading(
        "Profiles",
        "Three shapes describe most absorption bands: EMG has a tail, EGO a bottom that flattens, and MGM a choice of "
        "the axis on which it is symmetric. Move a slider and watch the depth, position and width that are drawn on "
        "the curve. They are measured there, and are seldom the parameters themselves.",
        (
            r"\mathrm{EMG} = h \tfrac{\sigma}{\tau} \sqrt{\pi/2}\, e^{\sigma^2/2\tau^2 - (\lambda-\mu)/\tau}\, "
            r"\mathrm{erfc}[(\sigma/\tau - (\lambda-\mu)/\sigma)/\sqrt{2}]",
            r"\mathrm{EGO} = s\,(1-e^{-tG/2})/(1-e^{-t/2}) \qquad \mathrm{MGM} = s\,e^{-(x^n-\mu^n)^2/2\sigma^2}",
        ),
        (POTIN, POMPILIO, SUNSHINE),
        "Measured bands of these shapes are at SSHADE and RELAB.",
    )
    tabs = {"EMG": _emg, "EMG sweeps": _emg_sweeps, "EGO": _ego, "MGM": _mgm, "Two bands or one?": _two_bands}
    return Lesson("profiles", top, tabs)


def _emg() -> Tab:
    controls = {"h": live("h", 0.7, 0.02, 1, 0.01), "mu": live("μ (nm)", 2690, 2600, 3200, 2)}
    controls |= {"sigma": live("σ (nm)", 36, 5, 200, 1), "tau": live("τ (nm)", 130, 0, 400, 2)}
    return _profile_tab(
        "Lengthen τ: the minimum moves away from μ and the band grows shallower than h.", EMG, controls, "tau"
    )


def _ego() -> Tab:
    controls = {"s": live("s", 0.8, 0.05, 2, 0.01), "mu": live("μ (nm)", 920, 800, 1100, 1)}
    controls |= {
        "sigma": live("σ (nm)", 65, 20, 120, 1),
        "t": live("t", 5, 0, 100, 0.1),
        "k": live("k", 0, -0.4, 0.4, 0.01),
    }
    return _profile_tab(
        "Raise t: the depth stays, but the bottom flattens and the band outgrows 2.355 σ. k leans it.",
        EGO,
        controls,
        "t",
    )


def _mgm() -> Tab:
    controls = {"s": live("s", 0.6, 0.05, 2, 0.01), "mu": live("Centre (nm)", 1000, 800, 2000, 5)}
    controls |= {"fwhm": live("FWHM (nm)", 400, 50, 700, 5), "n": live("n", -1, -3, 3, 0.1)}
    controls |= {"tilt": live("Continuum tilt", 0.4, -1, 1, 0.02)}
    guide = (
        "At n = −1 the band is symmetric in wavelength, at n = 1 in energy. The continuum is "
        "straight in energy, so here it curves."
    )
    return _profile_tab(guide, MGM, controls, "n")


def _profile_tab(guide: str, profile: type[Band], controls: dict, swept: str) -> Tab:
    sweep = choice("Sweep", [(spec.symbol, spec.name) for spec in profile.specs])
    sweep.value = swept
    return Tab(
        guide, controls | {"sweep": sweep, "scatter": noise(0.004)}, partial(_draw_profile, profile), ("scatter",)
    )


def _draw_profile(
    profile: type[Band], own: list[Spectrum], sweep: str, scatter: float, tilt: float = 0, **values: float
) -> Scene:
    band = profile(**values)  # type: ignore[arg-type]
    model, spectrum = sweeps.simulated(band, tilt, scatter)
    x, window = spectrum.wavelength, tuple(spectrum.wavelength[[0, -1]])
    result = fit(own[0], model.with_continuum("line"), window=window) if own else fit(spectrum, model)
    model = model.with_continuum(result.model.continuum) if own else model
    shape = shape_of(band)
    position, half = np.full(2, shape.position), np.array([shape.short, shape.long])
    depth = 100 * float(model.space.depth(shape.height)[0])
    traces = [
        graphs.data(result.spectrum, window),
        Trace(x, model.continuum_at(x), "continuum", style="dashed"),
        Trace(x, model(x), "the sliders' curve"),
        Trace(
            position,
            model.under_continuum(position, np.array([0, shape.height])),
            f"depth {depth:.1f} % at {shape.position:.0f} nm",
            colour(0),
        ),
        Trace(half, model.under_continuum(half, shape.height / 2), f"FWHM {half[1] - half[0]:.0f} nm", colour(1)),
    ]
    symbol = next(spec.symbol for spec in profile.specs if spec.name == sweep)
    family = [
        Trace(x, Model(one)(x), f"{symbol} = {one.params[sweep].value:.4g}", colour(i))
        for i, one in enumerate(sweeps.swept(band, sweep))
    ]
    row = result.bands.iloc[0]
    rows = [
        ["The sliders' curve", *(f"{v:.1f}" for v in (shape.position, depth, half[1] - half[0]))],
        ["Fitted to the points", *(f"{v:.1f}" for v in (row.position, 100 * row.depth, row.fwhm))],
    ]
    remarks = [] if own else ["The points are this curve with noise, so the fit only recovers what was put in."]
    if isinstance(band, EGO):
        remarks.append(
            f"Pompilio et al. give the FWHM as 2.355 σ, here {sweeps.nominal_fwhm(band):.0f} nm. That "
            "holds only at t = 0; "
            f"this curve is {(half[1] - half[0]) / sweeps.nominal_fwhm(band):.3f} times as wide."
        )
    main = Graph(
        traces, graphs.WAVELENGTH, result.spectrum.quantity.capitalize(), provenance=result.spectrum.provenance
    )
    swept = Graph(family, graphs.WAVELENGTH, "Reflectance / continuum", provenance="simulation")
    return Scene([[main, swept]], table_html(["", *_MEASURES], rows), remarks, {profile.__name__: result})


def _emg_sweeps() -> Tab:
    controls = {"h": live("h", 1, 0.2, 3, 0.1), "mu": live("μ", 0, -2, 2, 0.1)}
    controls |= {"sigma": live("σ", 1, 0.2, 3, 0.1), "tau": live("τ", 1, 0.1, 3, 0.1)}
    guide = "The paper's first figure, in its own plain units: one parameter at a time about h = σ = τ = 1 and μ = 0."
    return Tab(guide, controls, _draw_sweeps)


def _draw_sweeps(own: list[Spectrum], **values: float) -> Scene:
    band, x = EMG(**values), np.linspace(-6, 10, 300)  # type: ignore[arg-type]
    panels = []
    for spec in band.specs:
        family = sweeps.swept(band, spec.name, shift=1.0)
        traces = [Trace(x, one(x), f"{one.params[spec.name].value:.3g}", colour(i)) for i, one in enumerate(family)]
        panels.append(Graph(traces, "x (no unit)", "EMG", spec.symbol, "simulation"))
    return Scene(
        [panels[:2], panels[2:]],
        remarks=["h scales the curve and μ slides it. σ and τ each change its height, place and width at once."],
    )


def _two_bands() -> Tab:
    controls = {
        "separation": slider("Apart (nm)", 105, 7.5, 150, 7.5, live=True),
        "sigma": choice("σ (nm)", [50, 70, 80]),
    }
    controls |= {
        "view": choice("Show", ["one pair", "against separation", "against t, and residuals"]),
        "scatter": noise(0.001, 0.005),
    }
    guide = (
        "Two plain Gaussians side by side make a flat bottom too. Draw them apart, and see how long "
        "one saturated band can pass for them."
    )
    return Tab(guide, controls, _draw_two_bands, ("separation", "sigma", "view", "scatter"))


@lru_cache(maxsize=12)
def _separations(sigma: float, scatter: float) -> list[Result]:
    return [
        saturation.one_ego(saturation.two_bands(apart, sigma, scatter, seed))
        for seed, apart in enumerate(saturation.SEPARATIONS)
    ]


def _draw_two_bands(own: list[Spectrum], separation: float, sigma: float, view: str, scatter: float) -> Scene:
    if own:
        models = saturation.five_models(own[0])
        fits = {name: models[name] for name in ("EGO, all free", "Two MGM bands")}
        remarks = [f"{name}: rms {result.rms:.4f} in ln R." for name, result in fits.items()]
        return Scene(graphs.side_by_side(fits), remarks=remarks, fits=fits)
    results, apart = _separations(sigma, scatter), np.array(saturation.SEPARATIONS)
    result = results[np.argmin(np.abs(apart - separation))]
    s, mu, width, t, _ = np.array([r.model.bands[0].values for r in results]).T
    measures = {"Centre (nm)": mu, "Width σ (nm)": width, "Depth s": s, "t": t}

    def against(x: Array, x_label: str, name: str) -> Graph:
        return Graph([Trace(x, measures[name], "", colour(0), "markers")], x_label, name, provenance="simulation")

    if view == "one pair":
        x, truth, fitted = result.spectrum.wavelength, saturation.two_band_model(separation, sigma), graphs.fit(result)
        parts = [Trace(x, truth.band_at(i, x), f"Gaussian {i + 1}", colour(i + 1), "dashed") for i in range(2)]
        rows = [[replace(fitted, traces=[*fitted.traces, *parts])], [graphs.residuals({"": result})]]
    elif view == "against separation":
        panels = [against(apart, "Separation (nm)", name) for name in measures]
        rows = [panels[:2], panels[2:]]
    else:
        curves = [Trace(r.curves.wavelength, r.curves.residual, "", GREY, "thin") for r in results]
        curves.append(Trace(result.curves.wavelength, result.curves.residual, f"{separation:g} nm apart", colour(0)))
        residuals = Graph(curves, graphs.WAVELENGTH, "Residual, ln", "All 20 residuals", "simulation")
        rows = [[against(t, "t", "Width σ (nm)"), against(t, "t", "Depth s")], [residuals]]
    printed = 7.0 if (sigma, separation) == (50, 105) else np.nan
    cells = [
        [f"t at {separation:g} nm apart", versus(printed, result.model.bands[0].values[3], 0.3)],
        [
            "Most that σ grows, up to 105 nm apart",
            f"{max(width[apart <= 105]) - sigma:.1f} nm; the paper has 12 at most",
        ],
    ]
    remarks = [KEY, "The paper reads t above 1.5 as saturation, though nothing here is saturated."]
    return Scene(rows, table_html(["One EGO", "Value"], cells), remarks, {"One EGO": result})
