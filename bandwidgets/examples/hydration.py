"""Tagish Lake, Pallas and Hermione (Potin et al. 2020): reconstructions, and the paper's experiments."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from bandwidgets.examples.papers import made_from, table
from bandwidgets.fitting.selection import Range
from bandwidgets.model import EMG, Band, Continuum, Gaussian, Model, Param
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.shaping import new_band
from bandwidgets.results import Result
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array

UNHEATED, HEATED = "Tagish Lake unheated", "Tagish Lake heated"
NAMES = (UNHEATED, HEATED, "Pallas", "Hermione")
ORGANICS: Range = (3330.0, 3620.0)
TELLURIC: Range = (2500.0, 2850.0)
Part = TypeVar("Part", Band, Continuum)
_CARRIERS = ("OH", "structural H₂O", "adsorbed H₂O")  # the tables number components by strength


def tagish_lake(heated: bool = False, noise: float = 0.001, seed: int = 0) -> Spectrum:
    """A reconstruction from table 1, with the organics of table 3. The heated sample's organics are not printed."""
    return reconstruction(HEATED if heated else UNHEATED, noise, seed)


def pallas(noise: float = 0.005, seed: int = 0) -> Spectrum:
    """A reconstruction from table 1."""
    return reconstruction("Pallas", noise, seed)


def hermione(noise: float = 0.01, seed: int = 0) -> Spectrum:
    """A reconstruction from table 1."""
    return reconstruction("Hermione", noise, seed)


def reconstruction(name: str, noise: float, seed: int = 0) -> Spectrum:
    x = np.linspace(2500, 4000, 300) if name in (UNHEATED, HEATED) else np.arange(2550, 3801, 10.0)
    return made_from(published_model(name), x, noise, seed, name, "reconstruction")


def published_model(name: str) -> Model:
    rows = table("potin2020_emg").query("spectrum == @name")
    bands: list[Band] = [EMG(r.h, r.mu_nm, r.sigma_nm, r.tau_nm, name=c) for r, c in zip(rows.itertuples(), _CARRIERS)]
    if name == UNHEATED:
        for row in printed(3, "organics fitted").iloc[-2:].itertuples():
            sigma = row.fwhm_nm / FWHM_PER_SIGMA
            area = row.depth_percent / 100 * sigma * np.sqrt(2 * np.pi)
            bands.append(Gaussian(area, row.position_nm, sigma, name=f"organics {row.position_nm / 1000:.1f} µm"))
    return Model(bands)


def printed(number: int, variant: str) -> pd.DataFrame:
    """Rows of the paper's tables 2 to 5, by component."""
    rows = table("potin2020_band_parameters")
    return rows[(rows.table == number) & (rows.variant == variant)].set_index("component")


def as_published(spectrum: Spectrum) -> Result:
    """A reconstruction is fitted from the paper's own values; any other spectrum by the recipe."""
    if spectrum.provenance == "reconstruction" and spectrum.name in NAMES:
        return fit(spectrum, published_model(spectrum.name))
    return fit(spectrum, "3um")


def _refit(
    result: Result, bands: list[Band], masked: Range | None = None, continuum: Continuum | None = None
) -> Result:
    model = Model(bands, continuum or result.model.continuum)
    return fit(result.spectrum, model, window=result.window, mask=[*result.mask, *filter(None, [masked])])


def _locked(part: Part) -> Part:
    return part.replace(**{name: Param(param.value, vary=False) for name, param in part.params.items()})


def with_gaussians(result: Result) -> Result:
    """The same fit with a Gaussian in the place of each EMG. The organics are held, or they would join in."""
    bands = [
        new_band(Gaussian, row.position, row.depth, 0.8 * row.fwhm).replace(name=band.name)
        if isinstance(band, EMG)
        else _locked(band)
        for band, row in zip(result.model.bands, result.bands.itertuples())
    ]
    return _refit(result, bands)


def with_polynomial(result: Result, degree: int = 10) -> Callable[[Array], Array]:
    return np.polynomial.Polynomial.fit(result.curves.wavelength, result.curves.data, degree)


def with_organics_masked(result: Result) -> Result:
    return _refit(result, [band for band in result.model.bands if isinstance(band, EMG)], ORGANICS)


def from_the_ground(result: Result, bounded: bool) -> Result:
    """With the telluric gap masked, and μ of the first band either free or held to 2650 nm at most."""
    first, *others = result.model.bands
    # Free, it starts as an observer would start it: on the first point that is left.
    mu = Param(2650, TELLURIC[0], 2650) if bounded else Param(TELLURIC[1], TELLURIC[0], 3000)
    # Unseen, a band could grow without limit; the left shoulder is unseen too, so the continuum stays where it was.
    first = first.replace(h=Param(first.values[0], 0, max(2 * first.values[0], 1)), mu=mu)
    return _refit(result, [first, *others], TELLURIC, _locked(result.model.continuum))
