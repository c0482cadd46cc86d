"""Finding how many EMG bands a spectrum shows, and where."""

from __future__ import annotations

from threading import Event
from typing import NamedTuple

import numpy as np

from bandwidgets.fitting import matching
from bandwidgets.fitting.covariance import Covariance
from bandwidgets.fitting.noise import run_length
from bandwidgets.fitting.problem import Points, Problem, place, points, require_enough
from bandwidgets.fitting.recipes import Recipe
from bandwidgets.fitting.selection import Selection
from bandwidgets.model import EMG, Band, Gaussian, Model, Param, outline
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.measure import Measurement
from bandwidgets.model.shaping import largest_dip
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array

MOST_FOUND, MOST_ASKED = 4, 8
_POINTS = 250  # the search runs on the data binned to at most this many
_WIDEST_EXTRA = 70.0  # σ, nm
_FAINTEST = 0.015  # of the deepest dip: a smaller gain in the residual is no band, however clean the data


class Trial(NamedTuple):
    model: Model
    cost: float


def bands(
    spectrum: Spectrum,
    recipe: Recipe,
    selection: Selection,
    misfit: float,
    count: int | None,
    like: Model | None,
    cancel: Event | None,
) -> tuple[Model, tuple[str, ...]]:
    """The best model with ``count`` EMG, or with as many as the data show, and any remarks on it."""
    bare = place(spectrum, Model([], recipe.continuum), selection)
    data = points(spectrum, bare.space, selection, misfit)
    require_enough(spectrum, len(data.x), len(like.layout.free) if like else 4 * (count or 1) + 2)
    search = Search(bare, data, recipe, cancel)
    if like is not None:
        return search.like(like), ()
    best = search.grow(count or MOST_FOUND, forced=count is not None)
    if not best.bands:
        return best, (
            "The data show no band that stands out from their noise; give the number of bands to fit one anyway.",
        )
    return _named(best, recipe), ()


class Search:
    """Adds one band at a time, trying it in several places at once."""

    def __init__(self, bare: Model, data: Points, recipe: Recipe, cancel: Event | None) -> None:
        self.bare, self.recipe, self.cancel = bare, recipe, cancel
        sigma = np.ones(len(data.x)) if data.sigma is None else data.sigma
        x, y, variance = outline.binned(_POINTS, data.x, data.y, sigma**2)
        self.data = Points(x, y, None if data.sigma is None else np.sqrt(variance * len(x) / len(data.x)))
        self.depth = max(float(self.missing(bare).max()), 1e-6)
        self.narrowest = max(5.0, float(np.median(np.diff(x))))
        self.spread = np.random.default_rng(0)  # only scatters the starts, and always in the same way

    def missing(self, model: Model) -> Array:
        """The absorption that the model has yet to explain."""
        return model.unexplained(self.data.x, self.data.y)

    def grow(self, most: int, forced: bool) -> Model:
        steps = [self.best([self.bare])]
        while len(steps) <= most and (forced or len(steps[-1].model.layout.free) + 4 < len(self.data.x)):
            steps.append(self.best(self.with_one_more(steps[-1].model)))
            if not forced and len(steps) > 2 and not any(self.shows(a, steps[-1]) for a in steps[-3:-1]):
                break
        if forced:
            return self.with_extras(steps[-1], fewer=False).model
        # A band may only prove itself together with the next, so each count is held against the last one accepted.
        accepted = steps[:1]
        for trial in steps[1:]:
            if self.shows(accepted[-1], trial) and self.clear_of_shoulder(trial.model):
                accepted.append(trial)
        # On a clean, smooth spectrum every further band lowers the residual, long after their depths stop being known.
        model = accepted[0].model
        for trial in reversed(accepted[1:]):
            if self.determined(model := self.with_extras(trial, fewer=True).model):
                break
        return model

    def with_extras(self, plain: Trial, fewer: bool) -> Trial:
        """With the recipe's Gaussians, if the data show them. An EMG may have been standing in for them."""
        x, model = self.data.x, plain.model
        extras = [
            self.gaussian(site.position, site.fwhm, site.give)
            for site in self.recipe.extras
            if np.sum(np.abs(x - site.position) < site.fwhm / 2) > 3
        ]
        if not extras or len(model.layout.free) + 3 * len(extras) >= len(x) / 2:
            return plain
        first = self.best([Model([*model.bands, *extras], model.continuum, model.peaks)])
        count = len(model.bands)
        if first.cost > 0.9 * plain.cost and count == 1:
            return plain
        without = [first.model.without(gone) for gone in range(count)]
        rich = self.best([first.model, *(m for less in without for m in self.with_one_more(less, scattered=0))])
        # A Gaussian that would be wider than its bound is patching the shape of the water band.
        narrow = all(band.values[0] > 0 and band.values[2] < _WIDEST_EXTRA for band in rich.model.bands[count:])
        if not (narrow and self.shows(plain, rich)):
            return plain
        if fewer and count > 1:
            lean = self.best([rich.model.without(gone) for gone in range(count)])
            return rich if self.shows(lean, rich) else lean
        return rich

    def like(self, other: Model) -> Model:
        """The bands of another fit, on these data; a fresh search replaces them only if it is far better."""
        bands = [self.emg(*band.values) if isinstance(band, EMG) else band for band in other.bands]
        kept = self.best([Model(bands, self.bare.continuum, self.bare.peaks)])
        count = sum(isinstance(band, EMG) for band in bands)
        fresh = self.best([self.bare])
        for _ in range(count):
            fresh = self.best(self.with_one_more(fresh.model))
        if len(bands) > count:
            fresh = self.best([Model([*fresh.model.bands, *bands[count:]], fresh.model.continuum, self.bare.peaks)])
        model = (fresh if fresh.cost < 0.5 * kept.cost else kept).model
        order = matching.best_order(matching.distances(other, _measures(other), _measures(model)))
        named = [model.bands[i].replace(name=band.name) for i, band in zip(order, other.bands)]
        return Model(named, model.continuum, model.peaks)

    def with_one_more(self, model: Model, scattered: int = 4) -> list[Model]:
        """Starts with a new EMG at the largest dip left and at each site, and a few with every EMG placed afresh."""
        x, missing = self.data.x, self.missing(model)
        old = [band for band in model.bands if isinstance(band, EMG)]
        others = list(model.bands[len(old) :])
        sets = [[*old, self.emg_at(*largest_dip(*outline.smoothed(x, missing)))]]
        for site in self.recipe.sites:
            # The others give way, or the newcomer would find nothing left to explain.
            eased = [band.moved(h=0.8 * band.values[0]) for band in old]
            height = max(np.interp(site.position, x, missing), 0.2 * self.depth)
            sets.append([*eased, self.emg_at(site.position, height, site.fwhm)])
        whole = self.missing(self.bare)
        for _ in range(scattered * len(old)):
            sites = [self.recipe.sites[i % len(self.recipe.sites)] for i in range(len(old) + 1)]
            places = [site.position + site.give * self.spread.uniform(-0.7, 0.7) for site in sites]
            widths = [site.fwhm * self.spread.uniform(0.4, 1.4) for site in sites]
            sets.append([self.emg_at(p, 0.6 * np.interp(p, x, whole), w) for p, w in zip(places, widths)])
        return [Model([*emg, *others], model.continuum, model.peaks) for emg in sets]

    def emg_at(self, position: float, height: float, fwhm: float) -> Band:
        """With τ = 2σ, an EMG peaks 1.02σ beyond μ at 0.626 h, and is 3.59σ wide."""
        sigma = fwhm / 3.59
        return self.emg(max(height, 0.02 * self.depth) / 0.626, position - 1.02 * sigma, sigma, 2 * sigma)

    def emg(self, h: float, mu: float, sigma: float, tau: float) -> Band:
        """Bounded to the 3 µm region, and to widths at which a band cannot trade against the continuum."""
        ranges = (mu, 2600, 3350), (sigma, min(round(self.narrowest), 100), 220), (tau, 1, 500)
        return EMG(h, *(Param(np.clip(value, low, high), low, high) for value, low, high in ranges))

    def gaussian(self, position: float, fwhm: float, give: float) -> Band:
        centre = Param(position, position - give, position + give)
        return Gaussian(0.05 * self.depth * fwhm, centre, Param(fwhm / FWHM_PER_SIGMA, 10, _WIDEST_EXTRA))

    def best(self, starts: list[Model]) -> Trial:
        """The best fit from these starts, which differ only in their values."""
        problem = Problem(starts[0], self.data)
        values = np.array([model.layout.values[problem.layout.free] for model in starts])
        rough = problem.solve(values, tolerance=1e-4, damping=1e-3, steps=30, cancel=self.cancel)
        leaders = rough.values[np.argsort(rough.cost)[:3]]
        fine = problem.solve(leaders, tolerance=1e-6, steps=100, cancel=self.cancel)
        winner = int(np.argsort(fine.cost)[0])
        return Trial(problem.model_at(fine.values[winner]), float(fine.cost[winner]))

    def shows(self, simple: Trial, rich: Trial) -> bool:
        """Whether the data call for the richer model."""
        x, y, sigma = self.data
        added = len(rich.model.layout.free) - len(simple.model.layout.free)
        if sigma is not None and simple.cost - rich.cost < added * np.log(len(x)):
            return False  # the gain is within the stated errors
        if np.abs(rich.model(x) - simple.model(x)).max() < _FAINTEST * self.depth * self.level():
            return False
        # Schwarz's penalty on the gain in χ², counting only the points that the residual leaves independent.
        independent = max(len(x) / run_length((y - rich.model(x)) / (1.0 if sigma is None else sigma)) - added / 2, 3)
        return bool(independent * (simple.cost - rich.cost) > added * np.log(independent + 3) * rich.cost)

    def determined(self, model: Model) -> bool:
        """Whether every EMG is deeper than its error."""
        found = Measurement(model.layout)
        errors = Covariance(Problem(model, self.data)).errors(found.gradients()[:, 1])
        return all(d > e for band, d, e in zip(model.bands, found.values[0, :, 1], errors) if isinstance(band, EMG))

    def clear_of_shoulder(self, model: Model) -> bool:
        """A band that bottoms out on the left shoulder only bends the continuum."""
        return bool(_measures(model)[:, 0].min() > self.recipe.sites[0].position - self.recipe.sites[0].give * 0.8)

    def level(self) -> float:
        return 1.0 if self.bare.peaks else float(np.mean(self.bare.continuum.values))


def _measures(model: Model) -> Array:
    return Measurement(model.layout).values[0]


def _named(model: Model, recipe: Recipe) -> Model:
    """The bands in order of wavelength, each named for the nearest site."""
    position = _measures(model)[:, 0]
    extra = np.array([not isinstance(band, EMG) for band in model.bands])
    order, names = np.lexsort((position, extra)), []
    for is_extra, at in zip(extra[order], position[order]):
        site = min(recipe.extras if is_extra else recipe.sites, key=lambda site: abs(site.position - at))
        names.append(site.carrier if abs(site.position - at) <= 1.25 * site.give else "unassigned")
    # Bands of one carrier are lettered.
    names = [name + f" {'abcdefgh'[names[:i].count(name)]}" * (names.count(name) > 1) for i, name in enumerate(names)]
    return Model([model.bands[i].replace(name=name) for i, name in zip(order, names)], model.continuum, model.peaks)
