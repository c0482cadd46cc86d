"""Montmorillonite as it takes up water: a simulation after Potin et al. (2020), who print no h, σ or τ for it.

Na-montmorillonite's bands are placed at 70 % humidity where their table 4 and text place them. Everything else is
invented, to follow the trends that the text describes.
"""

from __future__ import annotations

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.examples.papers import made_from
from bandwidgets.model import EMG, Model
from bandwidgets.model.shaping import reshaped
from bandwidgets.results import Result
from bandwidgets.series import Series, fit_series
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum

HUMIDITIES = (10, 20, 30, 40, 50, 60, 70, 80, 90)
# name, σ, τ; then position and depth at 70 % humidity, each with its change from dry to wet
_BANDS = {
    "Na": (
        ("OH", 24, 34, 2770.0, 0, 0.40, 0.0),
        ("adsorbed H₂O", 56, 56, 2943.5, 24, 0.34, 0.36),
        ("structural H₂O", 42, 105, 3105.1, 18, 0.21, 0.22),
        ("hidden H₂O", 8, 8, 2746.0, 0, 0.032, 0.01),
    ),
    "Ca": (
        ("OH", 24, 34, 2772.0, 0, 0.38, 0.0),
        ("adsorbed H₂O", 57, 58, 2948.0, 14, 0.44, 0.26),
        ("structural H₂O", 43, 110, 3108.0, 12, 0.27, 0.14),
        ("hidden H₂O", 8, 8, 2750.0, 0, 0.032, 0.01),
    ),
}


def simulated_model(cation: str, humidity: float) -> Model:
    require_choice("The cation", cation, _BANDS)
    if not 0 <= humidity <= 100:
        raise InputError(f"humidity is {humidity:g}, but must be a percentage from 0 to 100.")
    wetter = (humidity - 70) / 100
    return Model(
        reshaped(EMG(1, position, sigma, tau, name=name), position + shift * wetter, depth + growth * wetter)
        for name, sigma, tau, position, shift, depth, growth in _BANDS[cation]
    )


def montmorillonite(cation: str = "Na", humidity: float = 70, noise: float = 0.001, seed: int = 0) -> Spectrum:
    """A simulated transmission spectrum of "Na" or "Ca" montmorillonite at a relative humidity in percent."""
    name, x = f"{cation}-montmorillonite {humidity:g}% RH", np.arange(2600, 3601, 3.0)
    return made_from(
        simulated_model(cation, humidity), x, noise, seed + round(humidity), name, "simulation", "transmission"
    )


def three_and_four(spectrum: Spectrum, truth: Model | None = None) -> tuple[Result, Result]:
    """Three EMG, then four. A simulation starts from the model that made it, unless the recipe does better."""
    searched = fit(spectrum, "3um", bands=3)
    if truth is None:
        return searched, fit(spectrum, "3um", bands=4)
    three = min(fit(spectrum, truth.selected([0, 1, 2])), searched, key=lambda result: result.rms)
    return three, fit(spectrum, truth)


def humidity_series(cation: str, noise: float) -> Series:
    spectra = [montmorillonite(cation, humidity, noise) for humidity in HUMIDITIES]
    return fit_series(spectra, simulated_model(cation, 50), progress=False)


def apparent_minima(result: Result) -> list[float]:
    """Where the whole curve turns: what one would read off the spectrum by eye."""
    x = np.arange(result.curves.wavelength.iloc[0], result.curves.wavelength.iloc[-1], 0.1)
    y = -result.model.space.sign * result.model(x)
    return x[1:-1][(y[1:-1] < y[:-2]) & (y[1:-1] < y[2:])].tolist()
