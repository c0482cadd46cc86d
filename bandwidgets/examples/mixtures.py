"""Pyroxene mixtures and olivine, after Sunshine et al. (1990).

The paper prints no parameters. These simulations take theirs from our own fits of its samples,
which RELAB (Brown University) measured and Korda et al. (2023) resampled; `python -m
tools.validation` writes that table.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.examples.papers import made_from, table
from bandwidgets.examples.remembered import remembered
from bandwidgets.model import MGM, Band, Energy, Model, Param
from bandwidgets.recipes.sites import Pyroxene, Site
from bandwidgets.results import Result
from bandwidgets.series import Series, fit_series
from bandwidgets.single import fit
from bandwidgets.spectrum import Spectrum

FRACTIONS = (15, 25, 40, 50, 60, 75, 85)  # percent clinopyroxene in the paper's mixtures
POWERS = tuple(np.round(np.arange(-3, 2.01, 0.2), 1) + 0.0)
# What the paper says of each n.
PRINTED_POWERS = {-1.0: "best, or as good", -0.2: "worse", 1.0: "poor"}
PRINTED_RMS = (np.nan, 4.32, 0.5)  # percent, for the three models of `energy_against_mgm`
# The measured mixtures dip a little here. Without a band of its own, that would pull the
# orthopyroxene's.
_SHOULDER = Site("Fe²⁺–Fe³⁺", 780, 130, 0)
_X = np.arange(450, 2451, 5.0)
_VALUES = ["s", "mu_nm", "fwhm_nm", "n", "from_nm", "to_nm", "left", "right"]


def _model(names: Sequence[str], values: np.ndarray) -> Model:
    bands = [MGM(*row[:4], name=name) for name, row in zip(names, values)]
    return Model(bands, Energy(tuple(values[0, 4:6]), *values[0, 6:]))


def mineral_model(sample: str) -> Model:
    """The bands that were fitted to one of the pure minerals."""
    rows = table("relab_fits")
    rows = rows[rows["sample"] == sample]
    return _model(rows.band, rows[_VALUES].to_numpy())


def mixture_model(percent: float) -> Model:
    """Between the measured mixtures, interpolated.

    Beyond them, the minor pyroxene fades as the major one grows.
    """
    if not 0 <= percent <= 100:
        raise InputError(
            f"The clinopyroxene fraction is {percent:g}, but must be a percentage from 0 to 100."
        )
    rows = table("relab_fits").dropna(subset="cpx_percent")
    names = list(dict.fromkeys(rows.band))
    fits = rows[_VALUES].to_numpy().reshape(len(FRACTIONS), len(names), -1)
    ends = fits[[0, -1]].copy()
    for end, major, minor in zip(ends, ("ortho", "clino"), ("clino", "ortho")):
        end[[name.startswith(major) for name in names], 0] /= 0.85  # its share of that mixture
        end[[name.startswith(minor) for name in names], 0] = 0
    known = np.concatenate([ends[:1], fits, ends[1:]])
    return _model(
        names,
        np.apply_along_axis(
            lambda column: np.interp(percent, (0, *FRACTIONS, 100), column), 0, known
        ),
    )


def with_main_bands_first(percent: float, contrast: float) -> Model:
    """A mixture whose bands are all ``contrast`` times as strong,
    as other grains would make them.
    """
    model = mixture_model(percent)
    bands = sorted(model.bands, key=lambda band: "pyroxene" not in band.name)
    return Model([band.replace(s=band.s.value * contrast) for band in bands], model.continuum)


def pyroxene_mixture(percent: float = 50, noise: float = 0.0025, seed: int = 0) -> Spectrum:
    """A simulation of orthopyroxene mixed with clinopyroxene, after Sunshine et al. (1990).

    Parameters
    ----------
    percent : float, default 50
        The share of clinopyroxene. Below 15 and above 85 it is extrapolated.
    noise : float, default 0.0025
        The standard deviation of the noise that is added, in ln R.
    seed : int, default 0
        Another seed gives other noise.

    Returns
    -------
    Spectrum
        From 450 to 2450 nm.

    Examples
    --------
    >>> bw.examples.pyroxene_mixture(25).name
    '25% clinopyroxene'
    """
    return made_from(
        mixture_model(percent),
        _X,
        noise,
        seed + round(percent),
        f"{percent:g}% clinopyroxene",
        "simulation",
    )


def orthopyroxene(noise: float = 0.0025, seed: int = 0) -> Spectrum:
    """A simulated orthopyroxene."""
    return made_from(mineral_model("orthopyroxene"), _X, noise, seed, "Orthopyroxene", "simulation")


def band_one(noise: float = 0.0025, seed: int = 0) -> Spectrum:
    """The orthopyroxene's band I alone, as one band with the n that fits the measured spectrum
    best.
    """
    model = mineral_model("band I")
    assert isinstance(model.continuum, Energy) and model.continuum.anchors
    low, high = model.continuum.anchors
    return made_from(
        model, _X[(low <= _X) & (high >= _X)], noise, seed, "Orthopyroxene band I", "simulation"
    )


def olivine(noise: float = 0.0025, seed: int = 0) -> Spectrum:
    """A simulation of olivine, from our fit of the sample of Sunshine et al. (1990).

    Parameters
    ----------
    noise : float, default 0.0025
        The standard deviation of the noise that is added, in ln R.
    seed : int, default 0
        Another seed gives other noise.

    Returns
    -------
    Spectrum
        From 450 to 2450 nm.

    Examples
    --------
    >>> bw.fit(bw.examples.olivine()).minerals
    ['olivine']
    """
    return made_from(mineral_model("olivine"), _X, noise, seed, "Olivine", "simulation")


@remembered
def with_free_centres(spectra: list[Spectrum], n: float = -1) -> Series:
    """The four pyroxene bands go wherever the data take them.

    Every width is locked, as are the minor centres.
    """
    sites = sorted((*Pyroxene.sites, _SHOULDER), key=lambda site: "pyroxene" not in site.carrier)
    locked = [
        MGM(
            0.1,
            Param(site.position, vary=False),
            Param(site.fwhm, vary=False),
            n,
            name=site.carrier,
        )
        for site in sites
    ]
    # The strengths are found first. From a blind start, the two pyroxenes could change places.
    series = fit_series(
        spectra, Model(locked, "energy"), window=Pyroxene.window, same_bands=False, progress=False
    )
    free = {f"mu{i}": Param(site.position, *Pyroxene.window) for i, site in enumerate(sites[:4], 1)}
    results = [
        one and fit(one.spectrum, one.model.with_params(**free), window=one.window)
        for one in series.results
    ]
    return replace(series, results=results)


def dip_near_1um(result: Result) -> float:
    """Where the fitted curve lies furthest below its continuum between 800 and 1200 nm, in nm."""
    x = np.arange(800.0, 1200.0)
    return float(x[np.argmax(sum(band(x) for band in result.model.bands))])


@remembered
def band_one_by_power(spectrum: Spectrum, powers: Sequence[float] = POWERS) -> dict[float, Result]:
    """One band on the 0.9 µm feature, between its shoulders, for each n."""
    found = fit(spectrum, "band1")
    ego = found.model.bands[0]
    start = MGM(ego.s.value, ego.mu.value, found.bands.fwhm[0], name="band I")
    return {
        n: fit(spectrum, Model(start.replace(n=n), "energy"), window=found.window) for n in powers
    }


@remembered
def in_energy(result: Result, split: Sequence[int] = (), held: Sequence[int] = ()) -> Result:
    """The same bands as Gaussians in energy: two for each in ``split``, and only the strength free
    in ``held``.
    """
    bands: list[Band] = []
    for i, band in enumerate(result.model.bands):
        s, mu, fwhm = band.s.value, band.mu.value, band.fwhm.value
        halves = [(0.6 * s, mu + side * fwhm / 6, 0.8 * fwhm) for side in (-1, 1)]
        for strength, centre, width in halves if i in split else [(s, mu, fwhm)]:
            place = (
                Param(centre, 0.6 * centre, 1.4 * centre, i not in held),
                Param(width, width / 4, 2 * width, i not in held),
            )
            bands.append(MGM(Param(min(strength, 3), 0, 3), *place, n=1, name=band.name))
    # Left free, the continuum would rise to trade against the widest bands.
    levels = {
        name: Param(p.value, 0.9 * p.value, 1.1 * p.value)
        for name, p in result.model.continuum.params.items()
    }
    return fit(
        result.spectrum,
        Model(bands, result.model.continuum.replace(**levels)),
        window=result.window,
    )


@remembered
def energy_against_mgm(spectrum: Spectrum) -> dict[str, Result]:
    """An orthopyroxene's two features.

    Its minor bands keep their places, or they would stand in for second halves.
    """
    mgm = fit(spectrum, "pyroxene")
    main = [i for i, band in enumerate(mgm.model.bands) if band.name.startswith("ortho")]
    minor = [i for i in range(len(mgm.model.bands)) if i not in main]
    return {
        "MGM": mgm,
        "Gaussians in energy, one a feature": in_energy(mgm, held=minor),
        "Gaussians in energy, two a feature": in_energy(mgm, main, minor),
    }
