"""The recipe "3um": EMG on the water band, after Potin et al. (2020)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from bandwidgets.fitting.points import Selection, floor_for, prepare, require_enough, with_misfit
from bandwidgets.model import EMG, Model
from bandwidgets.model.measure import Measurement
from bandwidgets.model.shaping import shape_of
from bandwidgets.recipes import shoulders
from bandwidgets.recipes.carriers import ORGANIC_PARTS, WATER_PARTS, Evidence, by_wavelength
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.survey import Dip, Survey
from bandwidgets.recipes.water_search import OH, WaterSearch, common_bands, fitted_like
from bandwidgets.results.origin import NO_BAND, Fault, Origin, wrong_recipe
from bandwidgets.spectrum import outline

_SHOULDERS = (2300, 2660), (3180, 4000)
_WATER = (2660, 3200)  # nm: where OH and H₂O absorb
# Water that absorbs less than this share of the deepest dip is not what the spectrum shows.
_ELSEWHERE = 0.35
_POINTS, _NEARLY_BLACK = 600, 0.99
_NO_OH = Fault(
    "The first band (OH, near 2750 nm) is not constrained: its minimum is masked or outside the "
    "data; quote only the bands that the data cover.",
    "Cut off: the data miss the OH band near 2750 nm, so quote only the bands that they cover.",
)
_NO_SHOULDER = Fault(
    "The data do not reach both shoulders of the band, so the continuum is taken as level; if it "
    "slopes, set it by hand.",
    "Cut off: the data miss a shoulder of the band, so the depths hold only if the continuum is "
    "level.",
)


class Water(Recipe):
    """The recipe for the water band: as many EMG as the data show, and Gaussians for organics.

    ``like`` holds the bands of a series.
    """

    name, title, window, most_bands = "3um", "3 µm water band (EMG)", (2300, 4000), 8

    def __init__(self, like: Model | None = None) -> None:
        self.like = like

    def plan(self, request: Request) -> Plan:
        """The EMG that the data show, or those of the series."""
        search, plan = self._search(request)
        origin = plan.origin
        if self.like is not None:
            model = fitted_like(search, self.like)
            shown = request.bands is not None or search.shows_any(model)
        else:
            model, notes = _named(search.grow(request.bands), request, plan.selection)
            origin, shown = replace(origin, notes=notes), bool(model.bands)
        if not shown:
            origin = replace(origin, faults=(NO_BAND, *origin.faults))
        evidence = _not_water(search) if model.bands else ""
        if evidence:
            origin = Origin(self.name, faults=(wrong_recipe(evidence), *origin.faults))
            if self.like is None:
                model = model.with_bands(
                    band.replace(name=by_wavelength(shape_of(band).position))
                    for band in model.bands
                )
        return Plan(model, plan.selection, plan.misfit, origin)

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """The fewest bands that serve all these spectra."""
        found = sample(lambda request: (request, *self._search(request)), requests)
        searches = {search: (request, plan) for request, search, plan in found}
        common = common_bands(list(searches), requests[0].bands)
        if common is None:
            return self
        request, plan = searches[max(searches, key=lambda search: search.depth)]
        return Water(_named(common, request, plan.selection)[0])

    def without(self, band: int) -> Recipe | None:
        """The recipe of a series, less one of its bands."""
        return Water(self.like.without(band)) if self.like and len(self.like.bands) > 1 else None

    def _search(self, request: Request) -> tuple[WaterSearch, Plan]:
        """The search on this spectrum, and the plan before it has any band."""
        spectrum = request.spectrum
        window, line, both = shoulders.held_line(spectrum, self.selection(request), _SHOULDERS)
        selection = request.within(request.selection.window or window).selection
        bare, data = prepare(spectrum, Model([], line), selection)
        free = len(EMG.specs) * (request.bands or 1) + len(line.specs)
        require_enough(spectrum, len(data.x), len(self.like.layout.free) if self.like else free)
        origin = Origin(self.name)
        if np.abs(data.x - OH.position).min() >= OH.fwhm / 3:
            origin = origin.warned(_NO_OH)
        if not both:
            origin = origin.warned(_NO_SHOULDER)
        misfit = floor_for(data.sigma)
        search = WaterSearch(bare, with_misfit(data, misfit), request.cancel)
        return search, Plan(bare, selection, misfit, origin)


def _not_water(search: WaterSearch) -> str:
    """Why the spectrum's dips are not those of OH or H₂O; empty if they are."""
    x, absorption = outline.smoothed(search.data.x, search.missing(search.bare))
    water = absorption[(x > min(_WATER)) & (x < max(_WATER))]
    if water.max(initial=0) >= _ELSEWHERE * absorption.max():
        return ""
    return (
        f"The deepest dip lies at {x[absorption.argmax()]:.0f} nm, and not where OH or H₂O absorb"
    )


def _named(model: Model, request: Request, selection: Selection) -> tuple[Model, tuple[str, ...]]:
    """The EMG in order of wavelength and then the Gaussians, with their names and what those rest
    on.
    """
    if not model.bands:
        return model, ()
    found = Measurement(model.layout)
    position, _, fwhm, _ = found.values[0].T
    organic = np.array([not isinstance(band, EMG) for band in model.bands])
    order = np.lexsort((position, organic))
    # In ln R, as the dips are. Under absorbance a height is that already.
    height = found.height[0] if model.peaks else -np.log(1 - found.height[0].clip(0, _NEARLY_BLACK))
    shapes = [Dip(position[i], height[i], fwhm[i]) for i in order]
    evidence = Evidence.of(
        request.spectrum, selection, Survey.of(request.spectrum, selection, _POINTS).dips
    )
    parts = [ORGANIC_PARTS if organic[i] else WATER_PARTS for i in order]
    names = [
        evidence.carrier(shape, own) or by_wavelength(shape.position)
        for shape, own in zip(shapes, parts)
    ]
    bands = []
    for place, (i, name) in enumerate(zip(order, names)):
        letter = ascii_lowercase[names[:place].count(name)]
        bands.append(
            model.bands[i].replace(name=f"{name} {letter}" if names.count(name) > 1 else name)
        )
    return model.with_bands(bands), evidence.notes(shapes, WATER_PARTS + ORGANIC_PARTS)
