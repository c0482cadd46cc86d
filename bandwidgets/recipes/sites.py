"""Recipes that put an MGM band at each of a mineral's known sites, and hold it there by priors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import prepare, require_enough
from bandwidgets.model import MGM, Energy, Model, Param
from bandwidgets.recipes.recipe import Plan, Recipe, Request
from bandwidgets.recipes.silicates import Silicates
from bandwidgets.results.origin import TOO_SHORT, UNSURE, Fault, Origin, wrong_recipe
from bandwidgets.rounding import significant
from bandwidgets.silicates.minerals import PLAGIOCLASE, groups
from bandwidgets.spectrum import outline

_MISFIT = 0.05  # the model's systematic error in ln R, for a spectrum sampled every 5 nm


class Site(NamedTuple):
    """Where a band is expected, and what carries it. Wavelengths are in nm."""

    carrier: str
    position: float
    fwhm: float
    stray: float  # how far the band is expected to stray: the sd of a prior, or the reach of a bound
    stretch: float = 20.0  # the sd of the prior on its width


CHARGE_TRANSFER = Site("O–Fe charge transfer", 330, 300, 20)


class AtSites(Recipe):
    """A band at every site. The strengths start from a linear fit."""

    window = (400, 2600)
    sites: tuple[Site, ...] = ()
    minerals: tuple[str, ...] = ()  # those that the sites stand for

    def check_bands(self, bands: int | None) -> None:
        if bands not in (None, len(self.sites)):
            raise InputError(f"The number of bands in the recipe {self.title} is {len(self.sites)}; leave out bands=.")

    def plan(self, request: Request) -> Plan:
        bands = [
            MGM(
                s=0.1,
                mu=Param(site.position, prior=(site.position, site.stray)),
                fwhm=Param(site.fwhm, prior=(site.fwhm, site.stretch)),
                name=site.carrier,
            )
            for site in self.sites
        ]
        model, data = prepare(request.spectrum, Model(bands, Energy()), self.selection(request))
        require_enough(request.spectrum, len(data.x), len(model.layout.free))
        x, y = outline.binned(500, data.x, data.y)
        shapes = np.array([band(x) / 0.1 for band in bands])
        # A band that the data do not reach has no strength to find.
        seen = shapes.max(axis=1) > 0.02
        columns = np.vstack([model.space.sign * shapes[seen], np.ones(len(x)), x[0] / x]).T
        *found, level, slope = np.linalg.lstsq(columns, y, rcond=None)[0]
        strengths = np.zeros(len(bands))
        strengths[seen] = np.clip(found, 0.01, 5)
        bands = [band.replace(s=Param(s, vary=bool(free))) for band, s, free in zip(bands, strengths, seen)]
        left, right = model.space.leave(level + slope * x[0] / x[[0, -1]])
        model = Model(bands, model.continuum.moved(left=left, right=right), model.peaks)
        # Finer sampling repeats a systematic error, and so must not outvote the priors.
        misfit = significant(_MISFIT * np.sqrt(5 * (len(data.x) - 1) / np.ptp(data.x)), 3)
        window = request.selection.window or (np.floor(data.x[0]), np.ceil(data.x[-1]))
        return Plan(model, request.within(window).selection, misfit, Origin(self.name, faults=self._doubts(request)))

    def _doubts(self, request: Request) -> tuple[Fault, ...]:
        """Fixed sites give a band of some depth whatever the spectrum is, so ask "silicates" what it is."""
        spectrum = request.spectrum
        if spectrum.quantity != "reflectance":
            return ()
        try:
            plan = Silicates().plan(request.within(None))
        except InputError:
            return ()
        found = groups(plan.model)
        unsure = [fault for fault in plan.origin.faults if fault.kind == UNSURE]
        if unsure:
            return (
                Fault(unsure[0].text, "Check before use: the data may not show these minerals, so doubt the names."),
            )
        if not found:
            blamed = any(fault.kind != TOO_SHORT for fault in plan.origin.faults)
            return (wrong_recipe("The data show no band of olivine or pyroxene"),) if blamed else ()
        if strangers := [mineral for mineral in found if mineral not in (*self.minerals, PLAGIOCLASE)]:
            return (wrong_recipe(f"The data call for {' and '.join(strangers)}", "silicates"),)
        return self._too_many(plan.model)

    def _too_many(self, found: Model) -> tuple[Fault, ...]:
        """A warning if the sites would turn the one mineral of this model into two."""
        return ()
