"""The recipe "auto": it looks at the data, chooses one of the other recipes, and says why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import points
from bandwidgets.fitting.quality import quality
from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.recipes.features import Features
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.silicates import Silicates
from bandwidgets.recipes.survey import Survey
from bandwidgets.recipes.water import Water
from bandwidgets.results.origin import WRONG_RECIPE, Region
from bandwidgets.silicates.composition import covers
from bandwidgets.silicates.minerals import FITTED
from bandwidgets.spectrum import Spectrum

_NEAR = Region("features", (400, 2550), "the visible and near infrared")
_THREE = Region("features", (2500, 4200), "the 3 µm region")
_MIDDLE = Region("features", (4000, 25000), "the mid-infrared")
# In nm: data must run from before the first to beyond the second to show the 3 µm band.
_OH, _WATER = 2750, 3150
_AROUND_WATER = (1900, 5600)  # nm: data that lie inside this range were taken for the 3 µm band
# In nm: where iron absorbs most in a silicate, and the least FWHM of that band.
_BAND_ONE, _WIDE = (880, 1320), 110
# Of the deepest dip: a sharp band of OH or H₂O that is deeper than this is worth fitting.
_MINOR = 0.2
_LEAST_POINTS = 15
_STILL_APPLIES = "The Composition tab, or band_parameters, still measures any band near 1000 nm"
_CLEAR = 0.02  # in ln R: a region with no deeper dip is not offered


class Auto(Recipe):
    """``chosen`` is the recipe of a series, with its window and the reason for it."""

    name, title, most_bands = "auto", "Choose from the data (auto)", Features.most_bands

    def __init__(self, chosen: tuple[Recipe, Range | None, str] | None = None) -> None:
        self.chosen = chosen

    def plan(self, request: Request) -> Plan:
        """The plan of the recipe that suits, with the reason for it."""
        request.selection.used(request.spectrum)  # refuses a window without points
        if self.chosen is not None:
            recipe, window, why = self.chosen
            return _explained(recipe.plan(request.within(window)), why)
        plan, _, why = _choose(request)
        low, high = plan.selection.window or request.spectrum.wavelength[[0, -1]]
        others = [
            region
            for region in _regions(request.within(None))
            if not low < np.mean(region.window) < high
        ]
        return _explained(plan, why, others)

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """What most of the spectra with bands would have chosen."""
        choices = sample(_choose, requests)
        choices = [choice for choice in choices if choice[0].model.bands] or choices
        if not choices:
            return self
        name = Counter(plan.origin.recipe for plan, _, _ in choices).most_common(1)[0][0]
        _, window, why = next(choice for choice in choices if choice[0].origin.recipe == name)
        recipe = next(
            recipe for recipe in (Silicates(), Water(), Features()) if recipe.name == name
        )
        return Auto(
            (
                recipe.for_series([request.within(window) for request in requests]),
                window,
                f"in this series {why}",
            )
        )

    def without(self, band: int) -> Recipe | None:
        """The recipe of a series, less one of its bands."""
        leaner = self.chosen and self.chosen[0].without(band)
        return Auto((leaner, *self.chosen[1:])) if self.chosen and leaner else None


def _explained(plan: Plan, why: str, regions: Sequence[Region] = ()) -> Plan:
    reason = f'Auto fit chose "{plan.origin.recipe}", because {why}.'
    return replace(plan, origin=replace(plan.origin, reason=reason, regions=tuple(regions)))


def _choose(request: Request) -> tuple[Plan, Range | None, str]:
    """The plan, the window that its recipe was given, and the reason for it."""
    window = request.selection.window
    x = request.spectrum.wavelength[request.selection.covers(request.spectrum.wavelength)]
    only_water = _AROUND_WATER[0] <= x[0] < _WATER and _OH < x[-1] <= _AROUND_WATER[1]
    regions = [] if window else _regions(request)
    why, dropped = "it suits bands of any kind", ""
    if request.bands is None and _looks_mafic(request):
        plan, objection = _attempt(Silicates(), request)
        if plan and not objection:
            return plan, window, "the data show the wide bands of iron in olivine or pyroxene"
        dropped = f'. It tried "silicates", and dropped it. {objection}. {_STILL_APPLIES}'
    shows_water = only_water or any(region.recipe == Water.name for region in regions)
    if shows_water and (request.bands or 0) <= Water.most_bands:
        plan, objection = _attempt(Water(), request)
        if plan and (plan.model.bands or only_water) and not objection:
            found = (
                "the data show the 3 µm band of OH and H₂O"
                if plan.model.bands
                else "the data cover the 3 µm band"
            )
            return plan, window, found + dropped
        dropped += f'. It tried "3um", and dropped it. {objection or "That found no band"}'
        regions = [
            _THREE._replace(window=one.window) if one.recipe == Water.name else one
            for one in regions
        ]
    # An FTIR spectrum is fitted whole. Reflectance across several regions is not, as each has its
    # own continuum.
    if (
        regions
        and request.spectrum.quantity == "reflectance"
        and not (only_water or request.spectrum.thermal_tail)
    ):
        window, why = regions[0].window, f"{why}, and they show in {regions[0].title}"
    return Features().plan(request.within(window)), window, why + dropped


def _looks_mafic(request: Request) -> bool:
    """Whether a deep, wide dip lies near 1 µm, with no sharp one beyond it that
    a user would miss.
    """
    spectrum = request.spectrum
    selection = Selection(request.selection.window or FITTED, request.selection.mask)
    x = spectrum.wavelength[selection.covers(spectrum.wavelength) & (spectrum.value > 0)]
    if (
        spectrum.quantity != "reflectance"
        or len(x) < _LEAST_POINTS
        or not covers(x)
        or x[-1] > _THREE.window[0] + 150
    ):
        return False
    # Its band I may be cut, or drowned in noise, so the recipe itself must judge.
    if spectrum.from_telescope:
        return True
    dips = Survey.of(spectrum, selection, 400).seeds
    wide = [dip for dip in dips if dip.width > _WIDE and _BAND_ONE[0] < dip.position < _BAND_ONE[1]]
    if not wide or wide[0].prominence < dips[0].prominence / 2:
        return False
    sharp = [dip for dip in dips if dip.width < _WIDE / 2 and dip.position > _BAND_ONE[1]]
    return all(dip.prominence < _MINOR * dips[0].prominence for dip in sharp)


def _attempt(recipe: Recipe, request: Request) -> tuple[Plan | None, str]:
    """A recipe's plan, and what speaks against it, if anything does."""
    if isinstance(recipe, Silicates) and request.spectrum.thermal_tail:
        return None, "A thermal tail lies where band II would, so remove that and fit again"
    try:
        plan = recipe.plan(request)
    except InputError as refusal:
        return None, _cause(str(refusal))
    for fault in plan.origin.faults:
        if fault.kind == WRONG_RECIPE or isinstance(recipe, Silicates):
            return plan, _cause(fault.text)
    if plan.model.bands and request.bands is None:
        found = quality(plan.model, points(request.spectrum, plan.model.space, plan.selection))
        if found.poor:
            return plan, f"It misses the data by {found.share:.0%} of the deepest dip"
    return plan, ""


def _cause(sentence: str) -> str:
    """A warning without its remedy, which follows the semicolon."""
    return sentence.partition(";")[0].rstrip(".")


def _regions(request: Request) -> list[Region]:
    """The parts of the spectrum that show bands, each with the range that the data cover there."""
    spectrum, found = request.spectrum, []
    if spectrum.quantity == "emissivity":
        return []
    for region in (_NEAR, _THREE, _MIDDLE):
        selection = Selection(region.window, request.selection.mask)
        x = spectrum.wavelength[selection.covers(spectrum.wavelength)]
        # A sliver of a region belongs to its neighbour.
        if len(x) < _LEAST_POINTS or x[-1] / x[0] < 1.12:
            continue
        try:
            survey = Survey.of(spectrum, selection, min(600, max(len(x) // 3, _LEAST_POINTS)))
        except InputError:
            continue
        if not survey.dips or (not request.peaks and survey.depth < _CLEAR):
            continue
        region = region._replace(window=(float(np.floor(x[0])), float(np.ceil(x[-1]))))
        if region.title == _THREE.title and x[0] < _OH and x[-1] > _WATER:
            region = region._replace(recipe=Water.name)
        found.append(region)
    return found


_BAND = Selection((2650, 3600))


def default_recipe(spectra: Sequence[object], selection: Selection) -> Recipe | str:
    """Scripts rely on "3um" for data that reach the 3 µm band. Any other data get "auto"."""
    reached = {
        _reaches(spectrum, selection) for spectrum in spectra if isinstance(spectrum, Spectrum)
    }
    if len(reached) > 1:
        return _Either(Water(), Auto())
    return Auto.name if reached == {False} else Water.name


def _reaches(spectrum: Spectrum, selection: Selection) -> bool:
    return bool((_BAND.covers(spectrum.wavelength) & selection.covers(spectrum.wavelength)).any())


class _Either(Recipe):
    """For files of both kinds."""

    most_bands = Water.most_bands

    def __init__(self, water: Recipe, other: Recipe) -> None:
        self.water, self.other = water, other

    def plan(self, request: Request) -> Plan:
        return (self.water if _reaches(request.spectrum, request.selection) else self.other).plan(
            request
        )

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        return self.water.for_series(requests)  # a series has the same bands throughout
