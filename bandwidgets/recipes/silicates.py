"""The recipe "silicates": which minerals a spectrum shows, each as a group of bands that move with its chemistry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Points, binned, floor_for, points, with_misfit
from bandwidgets.fitting.selection import Selection
from bandwidgets.model import Model, Param, outline
from bandwidgets.model.space import Space
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.silicates_search import Minerals, Search
from bandwidgets.recipes.survey import Survey
from bandwidgets.results.origin import TOO_SHORT, Fault, Origin, wrong_recipe
from bandwidgets.rounding import significant
from bandwidgets.silicates.composition import covers
from bandwidgets.silicates.minerals import FITTED, MINERALS, NEEDED, Learned, bands_of, groups, shipped

# The search's cost is about 8 for a usual silicate, and under DOUBTFUL for 98 % of the mafic samples that it learned.
DOUBTFUL, _HOPELESS = 40.0, 120.0
_LEAST_GAIN = 30.0  # in χ², over a continuum without minerals; pure noise gains about a third of that
_FINAL_MISFIT = 0.5  # of the search's: once the minerals are chosen, the data get more say in where their bands lie
_FAINTEST = 0.01  # in ln R
_LEAST_POINTS = 45  # a few more than the most parameters
# nm: cut to start at 780, known mixtures still give their olivine three times in four. Cut at 825, one time in three.
_LAST_SHOULDER = 790.0
_LATE_START = Fault(
    f"The data start beyond {_LAST_SHOULDER:g} nm, inside band I. Olivine is then often missed, and the errors are too "
    "small; join a visible spectrum to these data.",
    "Cut off: the data start inside band I, so doubt the minerals until a visible spectrum is joined to them.",
    TOO_SHORT,
)
_NO_MINERAL = Fault(
    'The data show no band of olivine, pyroxene or plagioclase; the recipe "features" looks for others.',
    "No mineral: no silicate band stands out here, so there is no composition.",
)
_DOUBTFUL = Fault(
    "These minerals follow the spectrum less well than they follow 98 % of laboratory silicates, so something else may "
    'be there; look at the residual, or use "features".',
    "Check before use: the spectrum is unlike the silicates that were learned from, so doubt the minerals.",
)


class Silicates(Recipe):
    """``series_minerals`` is set for a series. ``learned`` replaces the shipped numbers, for cross-validation."""

    name, title, window = "silicates", "Olivine and pyroxenes (silicates)", FITTED

    def __init__(self, series_minerals: Minerals = (), learned: Learned | None = None) -> None:
        self.series_minerals, self.learned = series_minerals, learned

    def plan(self, request: Request) -> Plan:
        spectrum, selection = request.spectrum, self.selection(request)
        if spectrum.quantity != "reflectance":
            raise InputError(
                f'{spectrum.label}: "silicates" needs reflectance, not {spectrum.quantity}; use "features".'
            )
        data = points(spectrum, Space.LOG, selection)
        if not covers(data.x) or len(data.x) < _LEAST_POINTS:
            return self._without_minerals(selection, _too_short(data))
        floor = floor_for(data.sigma)
        if not Survey(binned(data, 400), Space.LOG).seeds:
            return self._without_minerals(selection, _NO_MINERAL)
        search = Search(with_misfit(data, floor), self.learned or shipped(), request.cancel)
        minerals = search.choose(self.series_minerals or MINERALS)
        model, cost = search.fitted(minerals)
        if search.depth < _FAINTEST or search.fitted(()).cost - cost < _LEAST_GAIN:
            return self._without_minerals(selection, _NO_MINERAL)
        if cost > _HOPELESS:
            return self._without_minerals(selection, wrong_recipe("No mixture of these minerals follows the data"))
        # Finer sampling repeats the model's own error, and so must not outvote the priors.
        noise = outline.scatter(data.y) if data.sigma is None else floor
        misfit = _FINAL_MISFIT * search.misfit * np.sqrt(len(data.x) / len(search.data.x))
        misfit = significant(float(np.hypot(misfit, noise)), 3)
        model = self._with_absent(model, search.learned) if self.series_minerals else _without_dead(model)
        doubts = {_LATE_START: data.x[0] > _LAST_SHOULDER, _DOUBTFUL: cost > DOUBTFUL}
        return Plan(model, selection, misfit, Origin(self.name, faults=tuple(one for one in doubts if doubts[one])))

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """Every mineral that any of the spectra calls for."""
        found = {mineral for plan in sample(self.plan, requests) for mineral in groups(plan.model)}
        return Silicates(tuple(mineral for mineral in MINERALS if mineral in found), self.learned)

    def _without_minerals(self, selection: Selection, fault: Fault) -> Plan:
        return Plan(Model([], "energy"), selection, origin=Origin(self.name, faults=(fault,)))

    def _with_absent(self, model: Model, learned: Learned) -> Model:
        """A mineral that only others in the series show keeps its place in the model, locked at no strength."""
        bands = list(model.bands)
        for mineral in self.series_minerals:
            if all(band.mineral != mineral for band in model.bands):
                for band in bands_of(mineral, learned, 1.0, 1):
                    values = dict(zip(band.params, band.values)) | {"s": 0.0}
                    bands.append(band.replace(**{name: Param(value, vary=False) for name, value in values.items()}))
        order = sorted(range(len(bands)), key=lambda i: (*MINERALS, "").index(bands[i].mineral))
        return Model(bands, model.continuum).selected(order)


def _without_dead(model: Model) -> Model:
    return model.selected([i for i, band in enumerate(model.bands) if band.mineral or band.s.value > 0])


def _too_short(data: Points) -> Fault:
    return Fault(
        f"Naming minerals takes {_LEAST_POINTS} points or more from {NEEDED[0]:g} to {NEEDED[1]:g} nm, without a wide "
        f'gap, but there are {len(data.x)} from {data.x[0]:.0f} to {data.x[-1]:.0f} nm; use "band1" or "features".',
        "Cut off: the data do not show both silicate bands, so there is no composition.",
        TOO_SHORT,
    )
