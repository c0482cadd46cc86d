"""The search of "features": the continuum, how many bands there are,
and their places and shapes.
"""

from __future__ import annotations

from functools import cached_property
from threading import Event

import numpy as np

from bandwidgets.fitting.points import Points
from bandwidgets.fitting.problem import Problem, Trial
from bandwidgets.fitting.quality import quality
from bandwidgets.model import EGO, MGM, Band, Model, Param, Polyline
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.space import Space
from bandwidgets.recipes.survey import POINTS_A_BAND, Dip, Survey
from bandwidgets.rounding import significant
from bandwidgets.units import Array

MOST_FOUND = 40
# Standard deviations of the matched filter; pure noise reaches about four somewhere.
_SIGNIFICANT = 5.0
_MOST_SKEW = 0.3  # beyond this, an EGO's far wing no longer returns to zero
_FIRST_SATURATION, _MOST_SATURATION = 0.5, 60.0
# A reshaped band is preferred to a new one if it brings this share of the new one's gain.
_RATHER_ONE = 0.7
_ROUGHLY, _MOST_STEPS = 0.01, 20  # a search only ranks its trials, and the last fit does the rest
_PROMISING = 0.4  # of a new band's gain: a reshaping that promises less is not tried
_IN_ITS_DIP = 0.4  # of a dip's width: how far its band may move
_WIDEST = 0.6  # of the window, and of its own wavelength: a wider band trades against the continuum
_USELESS = 0.03  # of the cost: a step that gains less is not taken
# The rms, against the deepest dip, at which the search stops: with about a band a dip, with two,
# and with more.
_CLOSE_WITH_ONE, _CLOSE_WITH_TWO, _CLOSE_WITH_MORE = 0.012, 0.022, 0.028
# Less than these changes a band by about a hundredth of its depth.
_LEAST_SATURATION, _LEAST_SKEW = 0.3, 0.015


class BandSearch:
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
            added = (
                self.with_one_more(trial.model, forced=short)
                if bands < (count or self.room)
                else None
            )
            if short and added:
                trial = added
                continue
            reshaped = self.with_one_reshaped(trial, trial.cost - added.cost if added else 0.0)
            if (
                added
                and reshaped
                and trial.cost - reshaped.cost >= _RATHER_ONE * (trial.cost - added.cost)
            ):
                added = None
            step = added or reshaped
            if step is None or step.cost > (1 - _USELESS) * trial.cost:
                break
            trial = step if count else self.without_dead(step)
        model = trial.model if count else self.pruned(trial, dips).model
        return self.with_bands(model, [_plainest(band) for band in model.bands])

    def close_enough(self, model: Model, dips: int) -> bool:
        """The more bands there are beyond the visible dips, the more is asked before another is
        added.
        """
        spare = len(model.bands) - dips
        allowed = _CLOSE_WITH_MORE
        if spare < 2:
            allowed = _CLOSE_WITH_ONE
        elif spare < dips + 3:
            allowed = _CLOSE_WITH_TWO
        found = quality(model, self.survey.data)
        if self.survey.from_telescope and found.at_noise:
            return bool(model.bands)
        return bool(model.bands) and (found.share <= allowed or found.rms <= found.floor)

    def with_bands(self, model: Model, bands: list[Band]) -> Model:
        """Other bands, on this model's continuum."""
        return Model(bands, model.continuum, model.peaks)

    def band(self, position: float, height: float, fwhm: float, reach: float) -> Band:
        """A plain band that stays within ``reach`` of its place, and too narrow to trade against
        the continuum.
        """
        x = self.data.x
        narrowest = significant(self.survey.narrowest(position, height), 3)
        widest = significant(max(_WIDEST * min(np.ptp(x), position), 2 * narrowest), 3)
        low, high = (
            significant(max(position - reach, x[0]), 7),
            significant(min(position + reach, x[-1]), 7),
        )
        centre = Param(np.clip(position, low, high), low, high)
        return MGM(
            max(height, 0.0), centre, Param(np.clip(fwhm, narrowest, widest), narrowest, widest)
        )

    def seeded(self, dips: list[Dip]) -> Model:
        """A band in each dip, which it may not leave."""
        from scipy.optimize import nnls

        if not dips:
            return self.bare
        bands = [
            self.band(dip.position, dip.prominence, dip.width, self.reach(dip)).moved(s=1.0)
            for dip in dips
        ]
        heights = nnls(np.array([band(self.data.x) for band in bands]).T, self.survey.absorption)[0]
        heights = np.maximum(heights, [dip.prominence / 2 for dip in dips])
        return self.with_bands(
            self.bare, [band.moved(s=height) for band, height in zip(bands, heights)]
        )

    def reach(self, dip: Dip) -> float:
        """How far a band may move from its dip, in nm."""
        return max(
            _IN_ITS_DIP * dip.width,
            POINTS_A_BAND * float(np.interp(dip.position, self.data.x, self.spacing)),
        )

    def fitted(self, model: Model) -> Trial:
        """The best fit near this model, closely enough to rank it."""
        problem = Problem(model, self.data)
        found = problem.solve(
            tolerance=_ROUGHLY, damping=1e-3, steps=_MOST_STEPS, cancel=self.cancel
        )
        return Trial(problem.model_at(found.values[0]), float(found.cost[0]))

    @cached_property
    def filters(self) -> list[tuple[float, Array]]:
        """The σ of each matched filter, in points, with the noise that it sees."""
        from scipy.ndimage import gaussian_filter1d

        variance = self.survey.noise**2
        return [
            (width, np.sqrt(gaussian_filter1d(variance, width, mode="nearest")))
            for width in np.geomspace(1, max(len(variance) / 10, 2), 9)
        ]

    def with_one_more(self, model: Model, forced: bool) -> Trial | None:
        """A new band where a matched filter answers most,
        if that answer stands out from the noise.
        """
        from scipy.ndimage import gaussian_filter1d

        x, missing = self.data.x, model.unexplained(self.data.x, self.data.y)
        best, found = -np.inf, None
        for width, noise in self.filters:
            height = np.sqrt(2) * gaussian_filter1d(missing, width, mode="constant")
            answer = height * np.sqrt(np.sqrt(np.pi) * width)
            clear = forced | ((answer > _SIGNIFICANT * noise) & (height > self.survey.faintest / 2))
            gain = np.where(clear, answer * self.weight, -np.inf)[2:-2]
            if len(gain) and gain.max() > best:
                at, best = int(gain.argmax()) + 2, gain.max()
                found = (
                    x[at],
                    max(height[at], self.survey.faintest),
                    FWHM_PER_SIGMA * width * self.spacing[at],
                )
        if found is None:
            return None
        return self.fitted(
            self.with_bands(
                model, [*model.bands, self.band(*found, reach=max(2 * found[2], 0.02 * found[0]))]
            )
        )

    def with_one_reshaped(self, trial: Trial, to_beat: float) -> Trial | None:
        """Skew and saturation for the plain band that they would help most, if that may rival this
        gain.
        """
        model = trial.model
        plain = [i for i, band in enumerate(model.bands) if isinstance(band, MGM)]
        if (
            not plain
            or self.survey.from_telescope
            or len(model.layout.free) + 2 > len(self.data.x) / 2
        ):
            return None
        gains = self.gains_of_reshaping(model, plain)
        if gains.max() < _PROMISING * to_beat:
            return None
        index = plain[int(gains.argmax())]
        found = self.fitted(model.with_band(index, _as_ego(model.bands[index])))
        noise = np.interp(model.bands[index].mu.value, self.data.x, self.survey.noise * self.weight)
        return found if trial.cost - found.cost > (_SIGNIFICANT * noise) ** 2 / 2 else None

    def gains_of_reshaping(self, model: Model, plain: list[int]) -> Array:
        """How far skew and saturation would lower the cost, to first order, for each of these
        bands.
        """
        residual, slopes = Problem(model, self.data).linearised()
        slopes = slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-30)
        s, mu, fwhm, _ = np.array([model.bands[i].values for i in plain]).T[..., None]
        *_, by_t, by_k = EGO.terms(
            self.data.x, s, mu, fwhm / FWHM_PER_SIGMA, _FIRST_SATURATION, 0.0
        )
        shapes = np.stack([by_t, by_k], axis=1) * self.weight
        overlap = slopes @ slopes.T + 1e-9 * np.eye(len(slopes))
        # What the other parameters cannot do.
        shapes -= shapes @ slopes.T @ np.linalg.inv(overlap) @ slopes
        pull = shapes @ residual
        return np.einsum("bi,bij,bj->b", pull, np.linalg.pinv(shapes @ shapes.mT, 1e-12), pull)

    def without_dead(self, trial: Trial) -> Trial:
        """Fitted again without the bands that have faded away."""
        alive = [band for band in trial.model.bands if band.s.value > self.survey.faintest / 4]
        return (
            trial
            if len(alive) == len(trial.model.bands)
            else self.fitted(self.with_bands(trial.model, alive))
        )

    def pruned(self, trial: Trial, dips: list[Dip]) -> Trial:
        """Later bands can make an earlier one needless. A dip keeps its last band."""
        trial = self.without_dead(trial)
        while trial.model.bands:
            model = trial.model
            centres = np.array([band.mu.value for band in model.bands])
            inside = [np.abs(centres - dip.position) <= 1.001 * self.reach(dip) for dip in dips]
            needed = {int(row.argmax()) for row in inside if row.sum() == 1}
            spare = [i for i in np.argsort(self.worth(model)).tolist() if i not in needed]
            if not spare:
                break
            leaner = self.fitted(model.without(spare[0]))
            noise = float(np.median(self.survey.noise * self.weight))
            needless = leaner.cost - trial.cost < max(
                _USELESS * trial.cost, (_SIGNIFICANT * noise) ** 2
            )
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
            worth.append(
                curve @ curve
                - pull @ np.linalg.solve(others @ others.T + 1e-3 * np.eye(len(pull)), pull)
            )
        return np.array(worth)


def _as_ego(band: Band) -> Band:
    s, mu, fwhm, _ = band.params.values()
    low, high = (significant(bound / FWHM_PER_SIGMA, 3) for bound in (fwhm.min, fwhm.max))
    sigma = Param(np.clip(fwhm.value / FWHM_PER_SIGMA, low, high), low, high)
    return EGO(
        s,
        mu,
        sigma,
        Param(_FIRST_SATURATION, 0, _MOST_SATURATION),
        Param(0, -_MOST_SKEW, _MOST_SKEW),
    )


def _plainest(band: Band) -> Band:
    """An EGO keeps only the freedom that it has used."""
    if not isinstance(band, EGO):
        return band
    t = band.t if band.t.value > _LEAST_SATURATION else Param(0, vary=False)
    return band.replace(t=t, k=band.k if abs(band.k.value) > _LEAST_SKEW else 0.0)


_MOST_KNOTS = 14
_TOLERANCE = 0.01  # of the deepest dip: how far the pieces may cut the hull's corners
# How far a level may rise above the hull, as a share of the deepest dip. The wings of bands reach
# the shoulders, so it must rise a little. Left free, it trades against one very wide band.
_HOLD = 0.05


def envelope(survey: Survey) -> Polyline:
    """Knots are added where the hull lies furthest above the pieces so far (after Douglas and
    Peucker).
    """
    x, hull, space = survey.data.x, survey.hull, survey.space
    allowed = np.maximum(_TOLERANCE * survey.depth, np.maximum(survey.noise, survey.faintest / 10))
    knots = [0, len(x) - 1]
    while len(knots) < min(_MOST_KNOTS, len(x) // 8):
        gap = (hull - np.interp(x, x[knots], hull[knots])) / allowed
        if gap.max() <= 1:
            break
        knots = sorted([*knots, int(gap.argmax())])
    levels = []
    for knot in knots:
        slack = allowed[knot] + 2 * survey.noise[knot] + 1e-7 * abs(hull[knot])
        upright = hull[knot] + np.array([-slack, slack + _HOLD * survey.depth, 0.0])
        *bounds, level = (significant(value, 9) for value in space.leave(-space.sign * upright))
        levels.append(Param(level, min(bounds), max(bounds)))
    return Polyline(tuple(significant(knot, 9) for knot in x[knots]), tuple(levels))
