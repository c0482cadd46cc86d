"""Finding how many bands any spectrum shows, where they lie, and which of them need skew or saturation."""

from __future__ import annotations

from threading import Event

import numpy as np

from bandwidgets.fitting.points import Points
from bandwidgets.fitting.problem import Problem, Trial
from bandwidgets.fitting.quality import quality
from bandwidgets.model import EGO, MGM, Band, Model, Param
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.space import Space
from bandwidgets.recipes.envelope import envelope
from bandwidgets.recipes.survey import Dip, Survey
from bandwidgets.rounding import significant
from bandwidgets.units import Array

MOST_FOUND = 40
_SIGNIFICANT = 5.0  # standard deviations of the matched filter; pure noise reaches about four somewhere
_MOST_SKEW = 0.3  # beyond this, an EGO's far wing no longer returns to zero
_MOST_SATURATION = 60.0
_RATHER_ONE = 0.7  # a reshaped band is preferred to a new one if it brings this share of the new one's gain
_USELESS = 0.03  # of the cost: a step that gains less is not taken
# The rms, against the deepest dip, at which the search stops: with about a band a dip, with two, and with more.
_CLOSE = (0.012, 0.022, 0.028)
_LEAST_SATURATION, _LEAST_SKEW = 0.3, 0.015  # less than these changes a band by about a hundredth of its depth


class Search:
    """Starts with a band in every dip, and then adds or reshapes one band at a time."""

    def __init__(self, survey: Survey, data: Points, cancel: Event | None) -> None:
        self.survey, self.data, self.cancel = survey, data, cancel
        self.bare = Model([], envelope(survey), survey.space is Space.PEAKS)
        self.spacing = np.gradient(data.x)
        self.weight = np.ones(len(data.x)) if data.sigma is None else 1 / data.sigma
        self.room = min(MOST_FOUND, (len(data.x) - len(self.bare.layout.free)) // 6)

    def run(self, count: int | None) -> Model:
        """The model with ``count`` bands, or with as many as the data show."""
        if count is None and not self.survey.seeds:
            return self.bare  # a band could only patch the continuum's curve
        dips = self.survey.seeds[: count or 3 * self.room // 4]
        trial = self.fitted(self.seeded(dips))
        for _ in range(2 * MOST_FOUND):
            bands = len(trial.model.bands)
            short = count is not None and bands < count
            if not short and self.close_enough(trial.model, len(dips)):
                break
            added = self.with_one_more(trial.model, forced=short) if bands < (count or self.room) else None
            if short and added:
                trial = added
                continue
            reshaped = self.with_one_reshaped(trial)
            if added and reshaped and trial.cost - reshaped.cost >= _RATHER_ONE * (trial.cost - added.cost):
                added = None
            step = added or reshaped
            if step is None or step.cost > (1 - _USELESS) * trial.cost:
                break
            trial = step if count else self.without_dead(step)
        model = trial.model if count else self.pruned(trial, dips).model
        return self.with_bands(model, [_plainest(band) for band in model.bands])

    def close_enough(self, model: Model, dips: int) -> bool:
        """The more bands there are beyond the visible dips, the more is asked before another is added."""
        spare = len(model.bands) - dips
        allowed = _CLOSE[0] if spare < 2 else _CLOSE[1] if spare < dips + 3 else _CLOSE[2]
        found = quality(model, self.survey.data)
        if self.survey.from_telescope and found.at_noise:
            return bool(model.bands)
        return bool(model.bands) and (found.share <= allowed or found.rms <= found.floor)

    def with_bands(self, model: Model, bands: list[Band]) -> Model:
        return Model(bands, model.continuum, model.peaks)

    def band(self, position: float, height: float, fwhm: float, reach: float) -> Band:
        """A plain band that stays within ``reach`` of its place, and too narrow to trade against the continuum."""
        x = self.data.x
        narrowest = significant(self.survey.narrowest(position, height), 3)
        widest = significant(max(min(0.6 * np.ptp(x), 0.6 * position), 2 * narrowest), 3)
        low, high = significant(max(position - reach, x[0]), 7), significant(min(position + reach, x[-1]), 7)
        centre = Param(np.clip(position, low, high), low, high)
        return MGM(max(height, 0.0), centre, Param(np.clip(fwhm, narrowest, widest), narrowest, widest))

    def seeded(self, dips: list[Dip]) -> Model:
        """A band in each dip, which it may not leave."""
        from scipy.optimize import nnls

        if not dips:
            return self.bare
        bands = [self.band(dip.position, dip.prominence, dip.width, self.reach(dip)).moved(s=1.0) for dip in dips]
        heights = nnls(np.array([band(self.data.x) for band in bands]).T, self.survey.absorption)[0]
        heights = np.maximum(heights, [dip.prominence / 2 for dip in dips])
        return self.with_bands(self.bare, [band.moved(s=height) for band, height in zip(bands, heights)])

    def reach(self, dip: Dip) -> float:
        return max(0.4 * dip.width, 1.5 * float(np.interp(dip.position, self.data.x, self.spacing)))

    def fitted(self, model: Model) -> Trial:
        problem = Problem(model, self.data)
        found = problem.solve(tolerance=2e-3, damping=1e-3, steps=40, cancel=self.cancel)
        return Trial(problem.model_at(found.values[0]), float(found.cost[0]))

    def with_one_more(self, model: Model, forced: bool) -> Trial | None:
        """A new band where a matched filter answers most, if that answer stands out from the noise."""
        from scipy.ndimage import gaussian_filter1d

        x, missing = self.data.x, model.unexplained(self.data.x, self.data.y)
        best, found = -np.inf, None
        for width in np.geomspace(1, max(len(x) / 10, 2), 9):  # σ, in points
            height = np.sqrt(2) * gaussian_filter1d(missing, width, mode="constant")
            answer = height * np.sqrt(np.sqrt(np.pi) * width)
            noise = np.sqrt(gaussian_filter1d(self.survey.noise**2, width, mode="nearest"))
            clear = forced | ((answer > _SIGNIFICANT * noise) & (height > self.survey.faintest / 2))
            gain = np.where(clear, answer * self.weight, -np.inf)[2:-2]
            if len(gain) and gain.max() > best:
                at, best = int(gain.argmax()) + 2, gain.max()
                found = x[at], max(height[at], self.survey.faintest), FWHM_PER_SIGMA * width * self.spacing[at]
        if found is None:
            return None
        return self.fitted(
            self.with_bands(model, [*model.bands, self.band(*found, reach=max(2 * found[2], 0.02 * found[0]))])
        )

    def with_one_reshaped(self, trial: Trial) -> Trial | None:
        """Skew and saturation for the plain band whose surroundings they would help most."""
        model = trial.model
        plain = [i for i, band in enumerate(model.bands) if isinstance(band, MGM)]
        if not plain or self.survey.from_telescope or len(model.layout.free) + 2 > len(self.data.x) / 2:
            return None
        residual, slopes = Problem(model, self.data).linearised()
        basis = np.linalg.qr(slopes.T)[0]

        def gain(index: int) -> float:
            shapes = np.array(list(EGO.terms(self.data.x, *_as_ego(model.bands[index]).values))[-2:]).T
            shapes = shapes * self.weight[:, None]
            shapes -= basis @ (basis.T @ shapes)  # what the other parameters cannot do
            return float(np.sum((shapes @ np.linalg.lstsq(shapes, residual, rcond=1e-6)[0]) ** 2))

        index = max(plain, key=gain)
        found = self.fitted(model.with_band(index, _as_ego(model.bands[index])))
        noise = np.interp(model.bands[index].mu.value, self.data.x, self.survey.noise * self.weight)
        return found if trial.cost - found.cost > (_SIGNIFICANT * noise) ** 2 / 2 else None

    def without_dead(self, trial: Trial) -> Trial:
        alive = [band for band in trial.model.bands if band.s.value > self.survey.faintest / 4]
        return trial if len(alive) == len(trial.model.bands) else self.fitted(self.with_bands(trial.model, alive))

    def pruned(self, trial: Trial, dips: list[Dip]) -> Trial:
        """Later bands can make an earlier one needless. A dip keeps its last band."""
        trial = self.without_dead(trial)
        while trial.model.bands:
            model = trial.model
            centres = np.array([band.mu.value for band in model.bands])
            inside = [np.abs(centres - dip.position) <= 1.001 * self.reach(dip) for dip in dips]
            needed = {int(row.argmax()) for row in inside if row.sum() == 1}
            spare = [i for i in np.argsort(self.worth(model)).tolist() if i not in needed][:2]
            leaner = min((self.fitted(model.without(i)) for i in spare), key=lambda one: one.cost, default=None)
            if leaner is None:
                break
            noise = float(np.median(self.survey.noise * self.weight))
            needless = leaner.cost - trial.cost < max(_USELESS * trial.cost, (_SIGNIFICANT * noise) ** 2)
            if not (needless or self.close_enough(leaner.model, len(dips))):
                break
            trial = leaner
        return trial

    def worth(self, model: Model) -> Array:
        """How much the cost would grow without each band, once the others have made up for it."""
        slopes, layout = Problem(model, self.data).linearised()[1], model.layout
        owner, worth = layout.owner[layout.free], []
        for i, band in enumerate(model.bands):
            curve, others = band(self.data.x) * self.weight, slopes[owner != i]
            scale = np.maximum(np.linalg.norm(others, axis=1), 1e-30)[:, None]
            others = others / scale
            pull = others @ curve
            worth.append(curve @ curve - pull @ np.linalg.solve(others @ others.T + 1e-3 * np.eye(len(pull)), pull))
        return np.array(worth)


def _as_ego(band: Band) -> Band:
    s, mu, fwhm, _ = band.params.values()
    low, high = (significant(bound / FWHM_PER_SIGMA, 3) for bound in (fwhm.min, fwhm.max))
    sigma = Param(np.clip(fwhm.value / FWHM_PER_SIGMA, low, high), low, high)
    return EGO(s, mu, sigma, Param(0.5, 0, _MOST_SATURATION), Param(0, -_MOST_SKEW, _MOST_SKEW))


def _plainest(band: Band) -> Band:
    """An EGO keeps only the freedom that it has used."""
    if not isinstance(band, EGO):
        return band
    t = band.t if band.t.value > _LEAST_SATURATION else Param(0, vary=False)
    return band.replace(t=t, k=band.k if abs(band.k.value) > _LEAST_SKEW else 0.0)
