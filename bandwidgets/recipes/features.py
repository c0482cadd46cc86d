"""The recipe "features": the continuum and the bands of any spectrum, in any window."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from bandwidgets.fitting.points import Selection, floor_for, require_enough, with_misfit
from bandwidgets.model import MGM, Band, Model, Param
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.recipes.carriers import Evidence, by_wavelength
from bandwidgets.recipes.features_search import MOST_FOUND, BandSearch
from bandwidgets.recipes.recipe import Plan, Recipe, Request, sample
from bandwidgets.recipes.survey import Dip, Survey
from bandwidgets.results.origin import NO_BAND, WRONG_RECIPE, Fault, Origin
from bandwidgets.rounding import significant
from bandwidgets.spectrum import Spectrum, outline

# The search runs on the data binned to at most this many, or twice as many across the mid-infrared.
_POINTS = 1200
_WIDE = 5000.0  # nm: a window wider than this is in the mid-infrared
_FOR_A_BAND, _FOR_THE_CONTINUUM = 3, 4  # parameters
# In nm, and points: the strongest bands of carbonates and silicates lie beyond this.
_FUNDAMENTALS, _FEWEST = 6000.0, 15
_CHRISTIANSEN = 0.08  # reflectance: just short of such a band, a mineral is darker than this
_PEAK, _ABOVE_NOISE = 2.0, 10.0  # a peak is so many times that darkest value, and its noise
_RESTSTRAHLEN = Fault(
    f"Beyond {_FUNDAMENTALS:g} nm this reflectance has reststrahlen peaks, and the gaps between "
    'them are no bands; fit 1 − R with quantity="emissivity", where the peaks are dips, or end '
    "the window before them.",
    "Wrong recipe: it does not suit reststrahlen peaks, so fit 1 − R as emissivity.",
    WRONG_RECIPE,
)


class Features(Recipe):
    """Gaussians in ln R or absorbance on a polyline.

    ``series_bands`` holds the bands of a series.
    """

    name, title, most_bands = "features", "Any bands (features)", MOST_FOUND

    def __init__(self, series_bands: Sequence[Band] = ()) -> None:
        self.series_bands = series_bands

    def plan(self, request: Request) -> Plan:
        """The bands that the data show, or those of the series."""
        spectrum, selection = request.spectrum, _short_of_tail(request)
        x = spectrum.wavelength[selection.used(spectrum, logarithmic=not request.peaks)]
        count = len(self.series_bands) or request.bands or 1
        require_enough(spectrum, len(x), _FOR_A_BAND * count + _FOR_THE_CONTINUUM)
        unsuited = (_RESTSTRAHLEN,) if _has_peaks(spectrum, selection) else ()
        if unsuited and not (request.bands or self.series_bands):
            return Plan(Model([], "line"), selection, origin=Origin(self.name, faults=unsuited))
        survey = Survey.of(spectrum, selection, 2 * _POINTS if np.ptp(x) > _WIDE else _POINTS)
        misfit = floor_for(survey.data.sigma)
        search = BandSearch(survey, with_misfit(survey.data, misfit), request.cancel)
        notes: tuple[str, ...] = ()
        if self.series_bands:
            model = search.fitted(search.bare.with_bands(self.series_bands)).model
            shown = bool(survey.seeds or request.bands)
        else:
            evidence = Evidence.of(spectrum, selection, survey.seeds)
            model, notes = _named(search.run(request.bands), evidence)
            shown = bool(model.bands)
        faults = () if shown else (NO_BAND,)
        return Plan(
            model, selection, misfit, Origin(self.name, faults=(*unsuited, *faults), notes=notes)
        )

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """The bands of the richest spectrum, and any that only the others show."""
        models = sorted(
            (plan.model for plan in sample(self.plan, requests)),
            key=lambda model: -len(model.bands),
        )
        bands = list(models[0].bands) if models else []
        others = models[1:] if requests[0].bands is None else []
        for band in (band for model in others for band in model.bands):
            if len(bands) < MOST_FOUND and not any(_alike(band, known) for known in bands):
                bands.append(band)
        if not bands:
            return self
        bands.sort(key=lambda band: band.mu.value)
        carriers = [re.sub(r" ?\d+ nm$", "", band.name) for band in bands]
        return Features([_held(band) for band in _with_names(bands, carriers)])

    def without(self, band: int) -> Recipe | None:
        """The recipe of a series, less one of its bands."""
        bands = [one for i, one in enumerate(self.series_bands) if i != band]
        return Features(bands) if bands else None


def _short_of_tail(request: Request) -> Selection:
    """Under a thermal tail, the continuum would run to its tip and make a deep band of all before
    it.
    """
    spectrum, asked = request.spectrum, request.selection
    if asked.window is not None or spectrum.thermal_tail is None:
        return asked
    return Selection(
        (float(np.floor(spectrum.wavelength[0])), spectrum.thermal_tail.start), asked.mask
    )


def _has_peaks(spectrum: Spectrum, selection: Selection) -> bool:
    """Whether the reflectance rises from nearly black into a peak, as at a mineral's strongest
    bands.
    """
    keep = selection.covers(spectrum.wavelength) & (spectrum.wavelength > _FUNDAMENTALS)
    if spectrum.quantity != "reflectance" or keep.sum() < _FEWEST:
        return False
    y = outline.running_median(spectrum.value[keep], 9)
    if np.median(y) > (y.min() + y.max()) / 2:  # mostly bright, so what is dark is a true band
        return False
    floor = np.minimum.accumulate(y)
    noise = outline.scatter(spectrum.value[keep])
    in_peak = (y > _PEAK * floor) & (y > floor + _ABOVE_NOISE * noise)
    return bool(np.any((floor < _CHRISTIANSEN) & in_peak))


def _named(model: Model, evidence: Evidence) -> tuple[Model, tuple[str, ...]]:
    """The bands in order of wavelength with their names, and what those rest on."""
    if not model.bands:
        return model, ()
    bands = sorted(model.bands, key=lambda band: band.mu.value)
    shapes = [Dip(band.mu.value, band.s.value, _width(band)) for band in bands]
    named = _with_names(bands, [evidence.carrier(shape) for shape in shapes])
    return model.with_bands(named), evidence.notes(shapes)


def _with_names(bands: Sequence[Band], carriers: Sequence[str]) -> list[Band]:
    """A carrier with several bands, and a band with no carrier, are told apart by wavelength."""
    named = []
    for band, carrier in zip(bands, carriers):
        name = carrier
        if not carrier or carriers.count(carrier) > 1:
            name = f"{carrier} {by_wavelength(band.mu.value)}".strip()
        named.append(band.replace(name=name))
    return named


def _width(band: Band) -> float:
    """About its FWHM, in nm. Skew and saturation are left out."""
    return band.fwhm.value if isinstance(band, MGM) else FWHM_PER_SIGMA * band.sigma.value


def _alike(one: Band, other: Band) -> bool:
    narrow, wide = sorted([_width(one), _width(other)])
    return abs(one.mu.value - other.mu.value) < wide / 2 and wide < 3 * narrow


def _held(band: Band) -> Band:
    """Bounded so that it stays the same band along a series."""
    centre, reach = band.mu.value, _width(band) / 2
    name = "fwhm" if isinstance(band, MGM) else "sigma"
    width = band.params[name]
    low, high = np.clip(
        [significant(width.value / 3, 3), significant(width.value * 2, 3)], width.min, width.max
    )
    mu = Param(centre, significant(centre - reach), significant(centre + reach))
    return band.replace(mu=mu, **{name: Param(width.value, low, high)})
