"""Saturated pyroxene bands (Pompilio et al. 2009): reconstructions, the two-band simulation and the five models."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bandwidgets.errors import require_choice
from bandwidgets.examples.papers import made_from, table
from bandwidgets.model import EGO, MGM, Band, Energy, Model, Param
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.results import Result
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum

SAMPLES = ("PYX023", "PYX032")
MODELS = ("EGO, all free", "EGO, t = 0", "EGO on the tangent", "One MGM band", "Two MGM bands")
SEPARATIONS = tuple(7.5 * step for step in range(1, 21))  # nm
_X = np.arange(700, 1251.0)
_NAME = "Fe²⁺ band I"


def rows(sample: str, number: int) -> list[Any]:
    """One sample's rows of table 2 (sieve fractions) or 3 (dilutions)."""
    require_choice("The sample", sample, SAMPLES)
    printed = table("pompilio2009_ego")
    return list(printed[(printed["table"] == number) & (printed["sample"] == sample)].itertuples())


def published_model(row: Any) -> Model:
    """ln R = c0 + c1/λ − EGO, with the continuum fixed as in the paper."""
    left, right = (Param(np.exp(row.c0 + row.c1_um * 1000 / x), vary=False) for x in _X[[0, -1]])
    return Model(
        [EGO(row.s, row.mu_um * 1000, row.sigma_um * 1000, row.t, name=_NAME)], Energy((_X[0], _X[-1]), left, right)
    )


def _reconstructions(sample: str, number: int, noise: float, seed: int) -> Iterator[Spectrum]:
    for i, row in enumerate(rows(sample, number)):
        name = f"{sample} {row.grain_size_um} µm" + (f", {row.baso4_percent}% BaSO₄" if number == 3 else "")
        yield made_from(published_model(row), _X, noise, seed + i, name, "reconstruction")


def sieved(sample: str = "PYX023", noise: float = 0.003, seed: int = 0) -> list[Spectrum]:
    """Reconstructions of five sieve fractions of "PYX023" or "PYX032", from table 2. The noise is in ln R."""
    return list(_reconstructions(sample, 2, noise, seed))


def diluted(sample: str = "PYX023", noise: float = 0.001, seed: int = 0) -> list[Spectrum]:
    """Reconstructions of the 45–90 µm fraction with 0 to 90 % BaSO₄, from table 3."""
    return list(_reconstructions(sample, 3, noise, seed))


def recovered(spectrum: Spectrum, row: Any) -> Result:
    """One EGO on the paper's continuum, from a start that knows nothing of the paper's band."""
    return fit(spectrum, Model([EGO(0.5, 930, 80, 1, name=_NAME)], published_model(row).continuum))


def two_band_model(separation: float, sigma: float) -> Model:
    return Model([MGM(0.1, centre, sigma * FWHM_PER_SIGMA) for centre in (950, 950 + separation)])


def two_bands(separation: float = 105, sigma: float = 50, noise: float = 0.001, seed: int = 0) -> Spectrum:
    """The paper's simulation: two Gaussians in ln R, ``separation`` nm apart, that pass for one saturated band."""
    name = f"Two bands {separation:g} nm apart"
    return made_from(two_band_model(separation, sigma), np.arange(600, 1451, 2.0), noise, seed, name, "simulation")


def one_ego(spectrum: Spectrum) -> Result:
    """One EGO on a flat continuum."""
    centre = np.average(spectrum.wavelength, weights=np.log(spectrum.value) ** 2)
    return fit(spectrum, Model([EGO(-np.log(spectrum.value.min()), centre, 60, 1, name="one EGO")]))


def five_models(spectrum: Spectrum) -> dict[str, Result]:
    """The models that the paper compares, each between the band's shoulders."""
    tangent = fit(spectrum, "band1")
    ego = tangent.model.bands[0]
    s, mu, sigma = ego.values[:3]
    fwhm = sigma * FWHM_PER_SIGMA

    def best(*starts: list[Band]) -> Result:
        fits = [fit(spectrum, Model(bands, "energy"), window=tangent.window) for bands in starts]
        return min(fits, key=lambda result: result.rms)

    pairs: list[list[Band]] = [
        [MGM(s * f, mu - d, 0.8 * fwhm), MGM(s * (1.2 - f), mu + d, 0.8 * fwhm)] for f, d in ((0.6, 35), (0.3, 50))
    ]
    held = ego.replace(t=Param(0, vary=False))
    return dict(zip(MODELS, [best([ego]), best([held]), tangent, best([MGM(s, mu, fwhm)]), best(*pairs)]))
