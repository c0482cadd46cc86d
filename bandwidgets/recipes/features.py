"""The recipe "features": the continuum and the bands of any spectrum, in any window."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bandwidgets.fitting.points import floor_for, require_enough, with_misfit
from bandwidgets.fitting.selection import Selection
from bandwidgets.model import Band, Model, Param
from bandwidgets.model.measure import Measurement
from bandwidgets.model.shaping import shape_of
from bandwidgets.recipes import carriers
from bandwidgets.recipes.features_search import MOST_FOUND, Search
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.survey import Survey
from bandwidgets.results.origin import NO_BAND, Origin
from bandwidgets.rounding import significant

_POINTS = 1200  # the search runs on the data binned to at most this many, or twice as many across the mid-infrared


class Features(Recipe):
    """Gaussians in ln R or absorbance on a polyline. ``series_bands`` holds the bands of a series."""

    name, title, most_bands = "features", "Any bands (features)", MOST_FOUND

    def __init__(self, series_bands: Sequence[Band] = ()) -> None:
        self.series_bands = series_bands

    def plan(self, request: Request) -> Plan:
        spectrum, selection = request.spectrum, _short_of_tail(request)
        x = spectrum.wavelength[selection.used(spectrum, logarithmic=not request.peaks)]
        require_enough(spectrum, len(x), 3 * (len(self.series_bands) or request.bands or 1) + 4)
        survey = Survey.of(spectrum, selection, _POINTS * (2 if x[-1] - x[0] > 5000 else 1))
        misfit = floor_for(survey.data.sigma)
        search = Search(survey, with_misfit(survey.data, misfit), request.cancel)
        if self.series_bands:
            model = search.fitted(search.with_bands(search.bare, list(self.series_bands))).model
        else:
            model = _named(search.run(request.bands), (x[0], x[-1]))
        return Plan(model, selection, misfit, Origin(self.name, faults=() if model.bands else (NO_BAND,)))

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """The bands of the richest spectrum, and any that only the others show."""
        models = sorted((plan.model for plan in sample(self.plan, requests)), key=lambda model: -len(model.bands))
        bands = list(models[0].bands) if models else []
        for band in (band for model in models[1:] for band in model.bands if requests[0].bands is None):
            if len(bands) < MOST_FOUND and not any(_alike(band, known) for known in bands):
                bands.append(band)
        if not bands:
            return self
        x = requests[0].spectrum.wavelength
        named = _named(Model(bands, "flat", requests[0].peaks), requests[0].selection.window or (x[0], x[-1]))
        return Features([_held(band) for band in named.bands])


def _short_of_tail(request: Request) -> Selection:
    """Under a thermal tail, the continuum would run to its tip and make a deep band of all before it."""
    spectrum, asked = request.spectrum, request.selection
    if asked.window is not None or spectrum.thermal_tail is None:
        return asked
    return Selection((float(np.floor(spectrum.wavelength[0])), spectrum.thermal_tail.start), asked.mask)


def _named(model: Model, covered: tuple[float, float]) -> Model:
    """The bands in order of wavelength, with their names."""
    if not model.bands:
        return model
    bands = sorted(model.bands, key=lambda band: band.mu.value)
    found = Measurement(Model(bands, "flat", model.peaks).layout)
    names = carriers.names(found.position[0], found.height[0], found.values[0, :, 2], covered)
    return Model([band.replace(name=name) for band, name in zip(bands, names)], model.continuum, model.peaks)


def _width(band: Band) -> float:
    shape = shape_of(band)
    return shape.long - shape.short


def _alike(one: Band, other: Band) -> bool:
    narrow, wide = sorted([_width(one), _width(other)])
    return abs(one.mu.value - other.mu.value) < wide / 2 and wide < 3 * narrow


def _held(band: Band) -> Band:
    """Bounded so that it stays the same band along a series."""
    centre, reach = band.mu.value, _width(band) / 2
    spec = band.specs[2]
    width = band.params[spec.name]
    low, high = np.clip([significant(width.value / 3, 3), significant(width.value * 2, 3)], width.min, width.max)
    mu = Param(centre, significant(centre - reach), significant(centre + reach))
    return band.replace(mu=mu, **{spec.name: Param(width.value, low, high)})
