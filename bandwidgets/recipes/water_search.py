"""Finding how many EMG bands a spectrum shows, and where."""

from __future__ import annotations

from threading import Event

import numpy as np

from bandwidgets.fitting.covariance import Covariance
from bandwidgets.fitting.noise import run_length
from bandwidgets.fitting.points import Points, binned
from bandwidgets.fitting.problem import Problem, Trial
from bandwidgets.fitting.quality import quality
from bandwidgets.model import EMG, Band, Gaussian, Model, Param
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.measure import Measurement
from bandwidgets.model.shaping import largest_dip
from bandwidgets.recipes.sites import Site
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

SITES = (
    Site("OH", 2750, 200, 100),
    Site("adsorbed H₂O", 2940, 280, 80),
    Site("structural H₂O", 3110, 330, 200),
)
ORGANICS = (Site("organics 3.4 µm", 3415, 90, 40), Site("organics 3.5 µm", 3505, 110, 40))
# Of the deepest dip: an rms above this, and above the noise, leaves a band to be found.
CLOSE = 0.015
_TOLERABLE = 0.025  # of the deepest dip: the rms that may be paid for bands whose depths are known
_USUAL, _MOST = 4, 7  # EMG: more than the first are tried only while the fit is not close
_POINTS = 250  # the search runs on the data binned to at most this many
_WIDEST_EXTRA = 70.0  # σ, nm
# Of the deepest dip: a smaller gain in the residual is no band, however clean the data.
_FAINTEST = 0.015
_SURELY_NOISE = 0.5  # of the χ² that the scatter accounts for, since that is itself unsure
_SOME_GAIN = 0.9  # organics that leave more than this share of the cost are not pursued
# How starts are made. These only spread the starts over where bands usually lie.
_EASED = 0.8  # of their heights: what the old bands keep when a new one joins
# A new band's height: at least of the deepest dip, and of the absorption there.
_LEAST_START, _OWN_SHARE = 0.2, 0.6
_SCATTERED, _SCATTERED_WIDTH = 0.7, (0.4, 1.4)  # of a site's stray, and of its FWHM
_ON_SHOULDER = 0.8  # of OH's stray: a band that lies further short of its site is on the shoulder
# A band that brings the cost of a fit that is not close below this share has proved itself.
_CLEAR_GAIN = 0.8
# Of an EMG with τ = 2σ: its FWHM / σ, its depth / h, and (position − μ) / σ.
_TWO_SIGMA_TAIL = (3.59, 0.626, 1.02)
_CENTRES, _MOST_SIGMA, _TAILS = (2600, 3350), 220, (1, 500)  # nm


class WaterSearch:
    """Adds one band at a time, trying it in several places at once."""

    def __init__(self, bare: Model, data: Points, cancel: Event | None) -> None:
        self.bare, self.cancel = bare, cancel
        self.data = binned(data, _POINTS)
        self.depth = max(float(self.missing(bare).max()), 1e-6)
        self.narrowest = max(5.0, float(np.median(np.diff(self.data.x))))
        # Only scatters the starts, and always in the same way.
        self.spread = np.random.default_rng(0)

    def missing(self, model: Model) -> Array:
        """The absorption that the model has yet to explain."""
        return model.unexplained(self.data.x, self.data.y)

    def grow(self, count: int | None) -> Model:
        """The best model with ``count`` EMG, or with as many as the data show."""
        steps = [self.best([self.bare])]
        if count is not None:
            for _ in range(count):
                steps.append(self.best(self.with_one_more(steps[-1].model)))
            return self.with_extras(steps[-1], fewer=False).model
        while len(steps) <= _MOST and len(steps[-1].model.layout.free) + 4 < len(self.data.x):
            if len(steps) > _USUAL and self.close(self.with_extras(steps[-1], fewer=False).model):
                break
            if len(steps) > 1 and self.only_noise_left(steps[-1]):
                break
            steps.append(self.best(self.with_one_more(steps[-1].model)))
            if len(steps) > 2 and not any(self.shows(a, steps[-1]) for a in steps[-3:-1]):
                break
        # A band may only prove itself together with the next, so each count is held against the
        # last one accepted.
        accepted = steps[:1]
        for trial in steps[1:]:
            if self.shows(accepted[-1], trial) and (
                self.clear_of_shoulder(trial.model) or self.needed(accepted[-1])
            ):
                accepted.append(trial)
        # On a clean, smooth spectrum every further band lowers the residual, long after their
        # depths stop being known.
        model = accepted[0].model
        for trial in reversed(accepted[1:]):
            leaner = self.with_extras(trial, fewer=True).model
            if model.bands and not self.close(leaner, _TOLERABLE):
                break
            model = leaner
            if self.determined(model):
                break
        return model

    def close(self, model: Model, share: float = CLOSE) -> bool:
        """Whether the model follows the data, against their deepest dip or their scatter from point
        to point.
        """
        return quality(model, self.data).within(share)

    def only_noise_left(self, trial: Trial) -> bool:
        """Whether a further band would gain too little even if it left only the scatter from point
        to point.
        """
        x, y, sigma = self.data
        if sigma is None:
            return False
        scatter = outline.scatter((y - trial.model(x)) / sigma)
        return bool(
            trial.cost - _SURELY_NOISE * len(x) * scatter**2 < len(EMG.specs) * np.log(len(x))
        )

    def needed(self, trial: Trial) -> bool:
        """Whether a model with bands still plainly misses the data."""
        return bool(trial.model.bands) and not self.close(trial.model)

    def with_extras(self, plain: Trial, fewer: bool) -> Trial:
        """With the recipe's Gaussians, if the data show them.

        An EMG may have been standing in for them.
        """
        x, model = self.data.x, plain.model
        extras = [
            self.gaussian(site.position, site.fwhm, site.stray)
            for site in ORGANICS
            if np.sum(np.abs(x - site.position) < site.fwhm / 2) > 3
        ]
        if not extras or len(model.layout.free) + 3 * len(extras) >= len(x) / 2:
            return plain
        first = self.best([Model([*model.bands, *extras], model.continuum, model.peaks)])
        count = len(model.bands)
        if first.cost > _SOME_GAIN * plain.cost and count == 1:
            return plain
        without = [first.model.without(gone) for gone in range(count)]
        rich = self.best(
            [first.model, *(m for less in without for m in self.with_one_more(less, scattered=0))]
        )
        # A Gaussian that would be wider than its bound is patching the shape of the water band.
        narrow = all(
            band.area.value > 0 and band.sigma.value < _WIDEST_EXTRA
            for band in rich.model.bands[count:]
        )
        if not (narrow and self.shows(plain, rich)):
            return plain
        if fewer and count > 1:
            lean = self.best([rich.model.without(gone) for gone in range(count)])
            return rich if self.shows(lean, rich) else lean
        return rich

    def with_one_more(self, model: Model, scattered: int = 4) -> list[Model]:
        """Starts with a new EMG at the largest dip left and at each site, and a few with every EMG
        placed afresh.
        """
        x, missing = self.data.x, self.missing(model)
        old = [band for band in model.bands if isinstance(band, EMG)]
        others = list(model.bands[len(old) :])
        sets = [[*old, self.emg_at(*largest_dip(*outline.smoothed(x, missing)))]]
        for site in SITES:
            # The others give way, or the newcomer would find nothing left to explain.
            eased = [band.moved(h=_EASED * band.h.value) for band in old]
            height = max(np.interp(site.position, x, missing), _LEAST_START * self.depth)
            sets.append([*eased, self.emg_at(site.position, height, site.fwhm)])
        whole = self.missing(self.bare)
        for _ in range(scattered * len(old)):
            sites = [SITES[i % len(SITES)] for i in range(len(old) + 1)]
            places = [
                site.position + site.stray * self.spread.uniform(-_SCATTERED, _SCATTERED)
                for site in sites
            ]
            widths = [site.fwhm * self.spread.uniform(*_SCATTERED_WIDTH) for site in sites]
            sets.append(
                [
                    self.emg_at(p, _OWN_SHARE * np.interp(p, x, whole), w)
                    for p, w in zip(places, widths)
                ]
            )
        return [Model([*emg, *others], model.continuum, model.peaks) for emg in sets]

    def emg_at(self, position: float, height: float, fwhm: float) -> Band:
        """With τ = 2σ, an EMG peaks 1.02σ beyond μ at 0.626 h, and is 3.59σ wide."""
        width, depth, shift = _TWO_SIGMA_TAIL
        sigma = fwhm / width
        return self.emg(
            max(height, 0.02 * self.depth) / depth, position - shift * sigma, sigma, 2 * sigma
        )

    def emg(self, h: float, mu: float, sigma: float, tau: float) -> Band:
        """Bounded to the 3 µm region, and to widths at which a band cannot trade against the
        continuum.
        """
        first, last = _CENTRES
        if mu > last - 50:  # only a dip out there draws a band to it
            last = max(last, round(self.data.x[-1]) - 100)
        ranges = (
            (mu, first, last),
            (sigma, min(round(self.narrowest), 100), _MOST_SIGMA),
            (tau, *_TAILS),
        )
        return EMG(h, *(Param(np.clip(value, low, high), low, high) for value, low, high in ranges))

    def gaussian(self, position: float, fwhm: float, max_shift: float) -> Band:
        """A faint band of organics, which may move by ``max_shift`` nm."""
        centre = Param(position, position - max_shift, position + max_shift)
        return Gaussian(
            0.05 * self.depth * fwhm, centre, Param(fwhm / FWHM_PER_SIGMA, 10, _WIDEST_EXTRA)
        )

    def best(self, starts: list[Model]) -> Trial:
        """The best fit from these starts, which differ only in their values.

        The bounds are those of the first.
        """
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
        # A bad fit leaves a large, smooth residual. That seems to have few independent points, so
        # by the next test alone no further band could prove itself.
        if rich.cost < _CLEAR_GAIN * simple.cost and not self.close(simple.model):
            return True
        # Schwarz's penalty on the gain in χ², counting only the points that the residual leaves
        # independent.
        independent = max(
            len(x) / run_length((y - rich.model(x)) / (1.0 if sigma is None else sigma))
            - added / 2,
            3,
        )
        return bool(
            independent * (simple.cost - rich.cost) > added * np.log(independent + 3) * rich.cost
        )

    def shows_any(self, model: Model) -> bool:
        """Whether the data call for these bands, or else for any of their own."""
        return self.shows(self.best([self.bare]), self.best([model])) or bool(self.grow(None).bands)

    def determined(self, model: Model) -> bool:
        """Whether every EMG is deeper than its error."""
        found = Measurement(model.layout)
        errors = Covariance(Problem(model, self.data)).errors(found.gradients()[:, 1])
        return all(
            d > e
            for band, d, e in zip(model.bands, found.values[0, :, 1], errors)
            if isinstance(band, EMG)
        )

    def clear_of_shoulder(self, model: Model) -> bool:
        """A band that bottoms out on the left shoulder only bends the continuum."""
        return bool(
            Measurement(model.layout).position.min()
            > SITES[0].position - SITES[0].stray * _ON_SHOULDER
        )

    def level(self) -> float:
        """About the height of the continuum."""
        return 1.0 if self.bare.peaks else float(np.mean(self.bare.continuum.values))
