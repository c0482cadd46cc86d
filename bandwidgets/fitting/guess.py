"""From a recipe and a spectrum to a starting model."""

from __future__ import annotations

from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting import search
from bandwidgets.fitting.problem import place, points, require_enough
from bandwidgets.fitting.recipes import Recipe
from bandwidgets.fitting.selection import Selection
from bandwidgets.fitting.shoulders import frame
from bandwidgets.model import Model, Param, outline
from bandwidgets.model.shaping import largest_dip, new_band
from bandwidgets.model.space import Space
from bandwidgets.rounding import significant
from bandwidgets.spectrum import Spectrum


class Start(NamedTuple):
    model: Model
    selection: Selection
    misfit: float
    remarks: tuple[str, ...]


def start(
    spectrum: Spectrum,
    recipe: Recipe,
    selection: Selection,
    bands: int | None = None,
    like: Model | None = None,
    cancel: Event | None = None,
) -> Start:
    """``like`` is the fit of a similar spectrum, whose bands this one is to keep."""
    selection, continuum, remarks = frame(spectrum, recipe, selection)
    recipe = replace(recipe, continuum=continuum)
    remarks += _unseen_sites(spectrum, recipe, selection)
    misfit = _floor(spectrum, selection, recipe.profile.logarithmic and spectrum.quantity != "absorbance")
    if recipe.method == "search":
        model, found = search.bands(spectrum, recipe, selection, misfit, bands, like, cancel)
        remarks += found
    elif recipe.method == "deepest":
        model = _deepest(spectrum, recipe, selection)
    else:
        model = _at_sites(spectrum, recipe, selection)
        # Finer sampling repeats a systematic error, and so must not outvote the priors.
        x = spectrum.wavelength[selection.used(spectrum)]
        misfit = significant(recipe.misfit * np.sqrt(5 * (len(x) - 1) / (x[-1] - x[0])), 3)
    # Six digits are enough to start from, and keep the saved script readable.
    return Start(model.at(np.array([significant(value) for value in model.layout.values])), selection, misfit, remarks)


def _floor(spectrum: Spectrum, selection: Selection, logarithmic: bool) -> float:
    """Errors taken from a few repeats are sometimes near zero by chance, and those points would then decide the fit."""
    sigma = points(spectrum, Space.LOG if logarithmic else Space.RATIO, selection).sigma
    if sigma is None or sigma.min() > np.median(sigma) / 8:
        return 0.0
    return significant(2 * np.median(sigma), 2)


def check_count(recipe: Recipe, bands: int | None) -> None:
    if bands is None:
        return
    if recipe.method != "search" and bands != len(recipe.sites):
        raise InputError(f"The number of bands in the recipe {recipe.title} is {len(recipe.sites)}; leave out bands=.")
    if recipe.method == "search" and not (isinstance(bands, int | np.integer) and 1 <= bands <= search.MOST_ASKED):
        raise InputError(f"bands is {bands!r:.40}, but must be a whole number from 1 to {search.MOST_ASKED}.")


def _unseen_sites(spectrum: Spectrum, recipe: Recipe, selection: Selection) -> tuple[str, ...]:
    """A band that the recipe looks for first, but that these points cannot show."""
    if recipe.method == "priors":  # those bands are in the model wherever they lie, and are judged after the fit
        return ()
    site, x = recipe.sites[0], spectrum.wavelength[selection.used(spectrum)]
    if np.abs(x - site.position).min() < site.fwhm / 3:
        return ()
    return (
        f"The first band ({site.carrier}, near {site.position:g} nm) is not constrained: "
        "its minimum is masked or outside the data.",
    )


def _deepest(spectrum: Spectrum, recipe: Recipe, selection: Selection) -> Model:
    (site,) = recipe.sites
    model = place(spectrum, Model(new_band(recipe.profile, site.position, 0.1, site.fwhm), recipe.continuum), selection)
    x, y, _ = points(spectrum, model.space, selection)
    require_enough(spectrum, len(x), len(model.layout.free))
    dip = largest_dip(*outline.smoothed(x, model.space.absorption(y, model.space.enter(model.continuum_at(x)))))
    return model.with_band(0, new_band(recipe.profile, *dip).replace(name=site.carrier))


def _at_sites(spectrum: Spectrum, recipe: Recipe, selection: Selection) -> Model:
    """A band at every site, held by priors. The strengths start from a linear fit."""
    bands = [
        recipe.profile(  # type: ignore[call-arg]
            s=0.1,
            mu=Param(site.position, prior=(site.position, site.give)),
            fwhm=Param(site.fwhm, prior=(site.fwhm, site.stretch)),
            name=site.carrier,
        )
        for site in recipe.sites
    ]
    model = place(spectrum, Model(bands, recipe.continuum), selection)
    x, y, _ = points(spectrum, model.space, selection)
    require_enough(spectrum, len(x), len(model.layout.free))
    x, y = outline.binned(500, x, y)
    shapes = np.array([band(x) / 0.1 for band in bands])
    # A band that the data do not reach has no strength to find.
    seen = shapes.max(axis=1) > 0.02
    columns = np.vstack([model.space.sign * shapes[seen], np.ones(len(x)), x[0] / x]).T
    *found, level, slope = np.linalg.lstsq(columns, y, rcond=None)[0]
    strengths = np.zeros(len(bands))
    strengths[seen] = np.clip(found, 0.01, 5)
    bands = [band.replace(s=Param(s, vary=bool(free))) for band, s, free in zip(bands, strengths, seen)]
    left, right = model.space.leave(level + slope * x[0] / x[[0, -1]])
    return Model(bands, model.continuum.moved(left=left, right=right), model.peaks)
