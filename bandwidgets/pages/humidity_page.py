"""Humidity: water going into a clay, and a band that only the residual shows."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from bandwidgets.examples import humidity, hydration
from bandwidgets.examples.papers import POTIN
from bandwidgets.pages import trends
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import KEY, RECOVERY, Lesson, Scene, Tab, choice, noise, slider, versus
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.table import swatch, table_html

_series = lru_cache(maxsize=8)(humidity.humidity_series)


def page() -> Lesson:
    """The Humidity dashboard."""
    top = heading(
        "Humidity: montmorillonite takes up water",
        "Three dips show in this clay's spectrum, but three bands do not fit it: a wiggle stays in the residual near "
        "2750 nm until a fourth, hidden under the OH band, is added. Move the humidity and see which bands follow. "
        "The paper prints no h, σ or τ here, so the spectra are simulated.",
        (r"T(\lambda) = 1 - \sum \mathrm{EMG}(\lambda;\, h, \mu, \sigma, \tau)",),
        (POTIN,),
        "Measured data: Kuligiewicz et al. (2015) at SSHADE, "
        "doi:10.26302/SSHADE/EXPERIMENT_AK_20141123_1 (Ca) and …_20141102_1 (Na).",
    )
    tabs = {
        "Three bands or four?": lambda: Tab(
            "Compare the two residuals, then raise the noise until the fourth band is no longer needed.",
            {
                "cation": choice("Cation", ["Na", "Ca"]),
                "percent": slider("Humidity (%)", 70, 0, 100, 5),
                "scatter": noise(0.001, 0.01),
            },
            _three_or_four,
            ("cation", "percent", "scatter"),
        ),
        "Against humidity": lambda: Tab(
            "The two water bands deepen and move to longer wavelengths. OH and the hidden band stay where they are.",
            {"cation": choice("Cation", ["Na", "Ca"]), "scatter": noise(0.001, 0.005)},
            _against_humidity,
            ("cation", "scatter"),
        ),
    }
    return Lesson("humidity", top, tabs)


def _three_or_four(own: list[Spectrum], cation: str, percent: float, scatter: float) -> Scene:
    spectrum = own[0] if own else humidity.montmorillonite(cation, percent, scatter)
    three, four = humidity.three_and_four(spectrum, None if own else humidity.simulated_model(cation, percent))
    fits = {"Three EMG": three, "Four EMG": four}
    in_paper = not own and (cation, percent) == ("Na", 70)
    # The paper's table lists the hidden band first; here it comes last, so that the others keep their colours.
    printed = hydration.printed(4, "four EMG").loc[list("2341"), ["position_nm", "position_err"]].to_numpy()
    seen = np.append(hydration.printed(4, "apparent minima").position_nm, np.nan)
    if not in_paper:
        printed, seen = printed * np.nan, seen * np.nan
    minima, rows = humidity.apparent_minima(four), []
    for i, (band, (position, error)) in enumerate(zip(four.bands.itertuples(), printed)):
        apparent = min(minima, key=lambda at: abs(at - band.position), default=np.inf)
        dip = versus(seen[i], apparent, 3.5) if abs(apparent - band.position) < band.fwhm / 2 else "none of its own"
        rows.append([swatch(i, band.name), versus(position, band.position, 2 * error, band.position_err), dip])
    worst = [result.curves.residual.abs().max() for result in fits.values()]
    remarks = [f"Largest residual: {worst[0]:.4f} with three bands and {worst[1]:.4f} with four."]
    if not own:
        remarks[0] += " The paper has over 0.006 and under 0.002, on its measured spectrum at 70 %."
        remarks.append(f"{KEY if in_paper else 'The paper prints positions for Na at 70 %.'} {RECOVERY}")
    return Scene(
        graphs.side_by_side(fits), table_html(["Band", "Component (nm)", "Apparent minimum (nm)"], rows), remarks, fits
    )


def _against_humidity(own: list[Spectrum], cation: str, scatter: float) -> Scene:
    x, results, label = (
        trends.own_series(own, "3um", 4) if own else (*trends.fitted(_series(cation, scatter)), "Relative humidity (%)")
    )
    depth = trends.trend(x, results, "depth", label)
    shift = trends.trend(x, results, "position", label)
    shifted = [replace(trace, y=trace.y - trace.y[0]) for trace in shift.traces]
    shift = replace(shift, traces=shifted, y_label="Shift from the driest (nm)")
    rows = [[swatch(i, trace.label), f"{np.ptp(trace.y):.1f}"] for i, trace in enumerate(shift.traces)]
    remarks = (
        []
        if own
        else [
            "For Ca, the paper's OH and hidden bands move by under 2 nm. These trends were built in to "
            f"follow its text. {RECOVERY}"
        ]
    )
    shift = replace(shift, traces=[replace(trace, label="") for trace in shift.traces])
    return Scene(
        [[depth, shift]],
        table_html(["Band", "Range of position (nm)"], rows),
        remarks,
        {r.spectrum.name: r for r in results},
    )
