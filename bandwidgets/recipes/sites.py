"""The recipes "pyroxene" and "olivine": an MGM band at each known site, held there by priors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import prepare, require_enough
from bandwidgets.model import MGM, Energy, Model, Param
from bandwidgets.model.ego import SATURATED_ABOVE
from bandwidgets.recipes.recipe import Plan, Recipe, Request
from bandwidgets.recipes.silicates import Silicates
from bandwidgets.results.origin import TOO_SHORT, UNSURE, Fault, Origin, wrong_recipe
from bandwidgets.rounding import significant
from bandwidgets.silicates.minerals import HIGH_CA, LOW_CA, OLIVINE, PLAGIOCLASE, groups
from bandwidgets.spectrum import outline

_MISFIT, _SPACING = 0.05, 5.0  # the model's systematic error in ln R, for points so many nm apart
_ENOUGH = 500  # points, for the linear fit
_REACHED = 0.02  # of a band's height
_FIRST_STRENGTHS = (0.01, 5.0)  # the least and the most to start from, in ln R


class Site(NamedTuple):
    """Where a band is expected, and what carries it. Wavelengths are in nm."""

    carrier: str
    position: float
    fwhm: float
    # How far the band is expected to stray: the sd of a prior, or the reach of a bound.
    stray: float
    stretch: float = 20.0  # the sd of the prior on its width


CHARGE_TRANSFER = Site("O–Fe charge transfer", 330, 300, 20)


class AtSites(Recipe):
    """A band at every site. The strengths start from a linear fit."""

    window = (400, 2600)
    sites: tuple[Site, ...] = ()
    minerals: tuple[str, ...] = ()  # those that the sites stand for

    def check_bands(self, bands: int | None) -> None:
        """Refuses any number but that of the sites."""
        if bands not in (None, len(self.sites)):
            raise InputError(
                f"The number of bands in the recipe {self.title} is {len(self.sites)}; leave out "
                "bands=."
            )

    def plan(self, request: Request) -> Plan:
        """A band at every site, with a warning if the spectrum is of other minerals."""
        bands = [
            MGM(
                s=1.0,
                mu=Param(site.position, prior=(site.position, site.stray)),
                fwhm=Param(site.fwhm, prior=(site.fwhm, site.stretch)),
                name=site.carrier,
            )
            for site in self.sites
        ]
        model, data = prepare(request.spectrum, Model(bands, Energy()), self.selection(request))
        require_enough(request.spectrum, len(data.x), len(model.layout.free))
        x, y = outline.binned(_ENOUGH, data.x, data.y)
        shapes = np.array([band(x) for band in bands])
        # A band that the data do not reach has no strength to find.
        seen = shapes.max(axis=1) > _REACHED
        columns = np.vstack([model.space.sign * shapes[seen], np.ones(len(x)), x[0] / x]).T
        *found, level, slope = np.linalg.lstsq(columns, y, rcond=None)[0]
        strengths = np.zeros(len(bands))
        strengths[seen] = np.clip(found, *_FIRST_STRENGTHS)
        bands = [
            band.replace(s=Param(s, vary=bool(free)))
            for band, s, free in zip(bands, strengths, seen)
        ]
        left, right = model.space.leave(level + slope * x[0] / x[[0, -1]])
        model = Model(bands, model.continuum.moved(left=left, right=right), model.peaks)
        # Finer sampling repeats a systematic error, and so must not outvote the priors.
        misfit = significant(_MISFIT * np.sqrt(_SPACING * (len(data.x) - 1) / np.ptp(data.x)), 3)
        window = request.selection.window or (np.floor(data.x[0]), np.ceil(data.x[-1]))
        return Plan(
            model,
            request.within(window).selection,
            misfit,
            Origin(self.name, faults=self._doubts(request)),
        )

    def _doubts(self, request: Request) -> tuple[Fault, ...]:
        """Fixed sites give a band of some depth whatever the spectrum is, so ask "silicates" what
        it is.
        """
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
                Fault(
                    unsure[0].text,
                    "Check before use: the data may not show these minerals, so doubt the names.",
                ),
            )
        if not found:
            blamed = any(fault.kind != TOO_SHORT for fault in plan.origin.faults)
            return (wrong_recipe("The data show no band of olivine or pyroxene"),) if blamed else ()
        strangers = [mineral for mineral in found if mineral not in (*self.minerals, PLAGIOCLASE)]
        if strangers:
            return (wrong_recipe(f"The data call for {' and '.join(strangers)}", "silicates"),)
        return self._too_many(plan.model)

    def _too_many(self, found: Model) -> tuple[Fault, ...]:
        """A warning if the sites would turn the one mineral of this model into two."""
        return ()


# Beyond this, as under saturation, the orthopyroxene's site loses its band, and a clinopyroxene
# makes up the rest.
_IRON_RICH = 928.0  # nm, the centre of band I


class Pyroxene(AtSites):
    """Seven MGM bands, for an iron-poor orthopyroxene, a clinopyroxene, or a mixture of the two."""

    name, title = "pyroxene", "Pyroxenes (MGM)"
    minerals = (LOW_CA, HIGH_CA)
    sites = (
        CHARGE_TRANSFER,
        Site("Fe²⁺–Fe³⁺, Cr³⁺", 650, 150, 20, 30),
        Site("orthopyroxene 1 µm", 910, 190, 12),
        Site("clinopyroxene 1 µm", 1020, 190, 20),
        Site("Fe²⁺ in M1", 1180, 280, 20),
        Site("orthopyroxene 2 µm", 1830, 540, 50, 50),
        Site("clinopyroxene 2 µm", 2280, 560, 50, 50),
    )

    def _too_many(self, found: Model) -> tuple[Fault, ...]:
        if list(groups(found)) != [LOW_CA]:
            return ()
        centre, t = found.bands[0].mu.value, found.bands[0].t.value
        if centre < _IRON_RICH and t < SATURATED_ABOVE:
            return ()
        kind = "iron-rich" if centre >= _IRON_RICH else "saturated"
        return (
            wrong_recipe(
                f"One {kind} low-Ca pyroxene explains the data, without clinopyroxene", "silicates"
            ),
        )


class Olivine(AtSites):
    """Six MGM bands, for a forsteritic olivine."""

    name, title = "olivine", "Olivine (MGM)"
    minerals = (OLIVINE,)
    sites = (
        CHARGE_TRANSFER,
        Site("Fe²⁺ spin-forbidden", 480, 80, 20),
        Site("Fe²⁺–Fe³⁺, Cr³⁺", 630, 120, 20),
        Site("olivine M1, short", 850, 230, 20),
        Site("olivine M2", 1040, 180, 20),
        Site("olivine M1, long", 1220, 420, 20),
    )
