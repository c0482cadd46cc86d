"""The recipe "silicates": which minerals a spectrum shows.

Each mineral is a group of bands that move with its chemistry.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Points, Selection, binned, floor_for, points, with_misfit
from bandwidgets.model import Model, Param
from bandwidgets.model.space import Space
from bandwidgets.recipes.carriers import by_wavelength
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.silicates_search import Minerals, MineralSearch
from bandwidgets.recipes.survey import Survey
from bandwidgets.results.origin import TOO_SHORT, UNSURE, Fault, Origin, wrong_recipe
from bandwidgets.rounding import significant
from bandwidgets.silicates.composition import covers
from bandwidgets.silicates.minerals import (
    DARK,
    FITTED,
    MINERALS,
    NEEDED,
    Learned,
    bands_of,
    groups,
    shipped,
)
from bandwidgets.spectrum import outline

# The search's cost is about 8 for a usual silicate, and under DOUBTFUL for 98 % of the mafic
# samples that it learned.
DOUBTFUL, _HOPELESS = 40.0, 120.0
# In χ², over a continuum without minerals; pure noise gains about a third of that.
_LEAST_GAIN = 30.0
# Of the search's: once the minerals are chosen, the data get more say in where their bands lie.
_FINAL_MISFIT = 0.5
# In ln R. From the ground, the air and a dark asteroid's own curve make dips of up to 7 %.
_FAINTEST, _FAINTEST_FROM_GROUND = 0.01, 0.08
_SURVEYED = 400  # points
_LEAST_POINTS = 45  # a few more than the most parameters
# How many times better than a rival the minerals must do. 99 % of laboratory silicates reach the
# first. The rivals are mostly dark, and silicates seldom are, so a dark sample must reach the
# second.
_MARGIN, _MARGIN_IF_DARK = 1.7, 4.0
_NO_MINERAL = Fault(
    'The data show no band of olivine, pyroxene or plagioclase; the recipe "features" looks for '
    "others.",
    "No mineral: no silicate band stands out here, so there is no composition.",
)
_TOO_FAINT = Fault(
    f"No dip is {_FAINTEST_FROM_GROUND:.0%} deep, and from the ground a fainter one cannot be "
    'told from the air or the continuum; the recipe "features" measures what there is.',
    _NO_MINERAL.verdict,
)
_UNLIKE = Fault(
    "Olivine and pyroxene follow this spectrum less well than they follow 98 % of laboratory "
    'silicates, so something else is there; look at the residual, or use "features".',
    "No mineral: the spectrum is unlike the silicates that were learned from, so only its bands "
    "are given.",
    UNSURE,
)


class Silicates(Recipe):
    """The recipe that finds minerals. ``series_minerals`` is set for a series.

    ``learned`` replaces the shipped numbers, for cross-validation.
    """

    name, title, window = "silicates", "Olivine and pyroxenes (silicates)", FITTED

    def __init__(self, series_minerals: Minerals = (), learned: Learned | None = None) -> None:
        self.series_minerals, self.learned = series_minerals, learned

    def plan(self, request: Request) -> Plan:
        """The minerals that the data call for, or the reason why none is named."""
        spectrum, selection = request.spectrum, self.selection(request)
        if spectrum.quantity != "reflectance":
            raise InputError(
                f'{spectrum.label}: "silicates" needs reflectance, not {spectrum.quantity}; use '
                '"features".'
            )
        data = points(spectrum, Space.LOG, selection)
        if not covers(data.x) or len(data.x) < _LEAST_POINTS:
            return self._without_minerals(selection, _too_short(data))
        floor = floor_for(data.sigma)
        if not spectrum.from_telescope and not Survey(binned(data, _SURVEYED), Space.LOG).seeds:
            return self._without_minerals(selection, _NO_MINERAL)
        search = MineralSearch(with_misfit(data, floor), self.learned or shipped(), request.cancel)
        if spectrum.from_telescope and search.full_depth < _FAINTEST_FROM_GROUND:
            return self._without_minerals(selection, _TOO_FAINT)
        minerals = search.choose(self.series_minerals or MINERALS)
        model, cost = search.fitted(minerals)
        if search.depth < _FAINTEST or search.fitted(()).cost - cost < _LEAST_GAIN:
            return self._without_minerals(selection, _NO_MINERAL)
        if search.beyond_noise(minerals) > _HOPELESS:
            return self._without_minerals(
                selection, wrong_recipe("No mixture of these minerals follows the data")
            )
        # Finer sampling repeats the model's own error, and so must not outvote the priors.
        noise = outline.scatter(data.y) if data.sigma is None else floor
        misfit = _FINAL_MISFIT * search.misfit * np.sqrt(len(data.x) / len(search.data.x))
        misfit = significant(float(np.hypot(misfit, noise)), 3)
        doubts = _doubts(search, minerals)
        if self.series_minerals:
            model = self._with_absent(model, search.learned)
        elif doubts:
            model = _unnamed(_without_dead(model))
        else:
            model = _without_dead(model)
        return Plan(model, selection, misfit, Origin(self.name, faults=doubts))

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """Every mineral that any of the spectra calls for."""
        found = {mineral for plan in sample(self.plan, requests) for mineral in groups(plan.model)}
        return Silicates(tuple(mineral for mineral in MINERALS if mineral in found), self.learned)

    def _without_minerals(self, selection: Selection, fault: Fault) -> Plan:
        return Plan(Model([], "energy"), selection, origin=Origin(self.name, faults=(fault,)))

    def _with_absent(self, model: Model, learned: Learned) -> Model:
        """A mineral that only others in the series show keeps its place in the model, locked at no
        strength.
        """
        bands = list(model.bands)
        for mineral in self.series_minerals:
            if all(band.mineral != mineral for band in model.bands):
                for band in bands_of(mineral, learned, strength=1.0, first=1):
                    values = dict(zip(band.params, band.values)) | {"s": 0.0}
                    locked = {name: Param(value, vary=False) for name, value in values.items()}
                    bands.append(band.replace(**locked))
        order = sorted(range(len(bands)), key=lambda i: (*MINERALS, "").index(bands[i].mineral))
        return Model(bands, model.continuum).selected(order)


def _doubts(search: MineralSearch, minerals: Minerals) -> tuple[Fault, ...]:
    """Why these minerals may not be named, although they are the best of their kind."""
    dark = np.median(search.data.y) < np.log(DARK)
    rivals = " or ".join(search.rivals_of(minerals, _MARGIN_IF_DARK if dark else _MARGIN))
    if rivals:
        text = (
            f"It could as well be {rivals}, whose bands follow the data about as closely; use "
            '"features".'
        )
        verdict = f"No mineral: it could as well be {rivals}, so only the bands are given."
        return (Fault(text, verdict, UNSURE),)
    return (_UNLIKE,) if search.beyond_noise(minerals) > DOUBTFUL else ()


def _unnamed(model: Model) -> Model:
    bands = [band.replace(name=by_wavelength(band.mu.value), mineral="") for band in model.bands]
    return Model(bands, model.continuum)


def _without_dead(model: Model) -> Model:
    return model.selected(
        [i for i, band in enumerate(model.bands) if band.mineral or band.s.value > 0]
    )


def _too_short(data: Points) -> Fault:
    return Fault(
        f"Naming minerals takes {_LEAST_POINTS} points or more from {NEEDED[0]:g} to "
        f"{NEEDED[1]:g} nm, without a wide gap, but there are {len(data.x)} from {data.x[0]:.0f} "
        f'to {data.x[-1]:.0f} nm; use "band1" or "features".',
        "Cut off: the data do not show both silicate bands, so there is no composition.",
        TOO_SHORT,
    )
