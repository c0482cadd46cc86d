"""The search of "features": the continuum, and the number, places and shapes of the bands."""

from __future__ import annotations

from functools import cached_property
from threading import Event
from typing import NamedTuple

import numpy as np

from bandwidgets.fitting.points import Points
from bandwidgets.fitting.problem import Problem, Trial
from bandwidgets.fitting.quality import quality
from bandwidgets.model import EGO, MGM, Band, Model, Param, Polyline
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.param import bounded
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
_POINTS_FOR_A_BAND, _POINTS_FOR_A_KNOT = 6, 8
_SEEDED = 0.75  # of the room for bands: the rest is kept for those that make no dip of their own
_FILTERS, _KERNEL_REACH = 9, 4.0  # how many widths are tried, and how many σ each filter spans
_MARGIN = 2  # points at each end of the data, where no band starts
_LEAST_REACH = 0.02  # of its wavelength: how far a new band may always move
_STIFFNESS = 1e-3  # keeps the other bands from making up for one by moves beyond all reason

_MOST_KNOTS = 14
_TOLERANCE = 0.01  # of the deepest dip: how far the pieces may cut the hull's corners
# How far a level may rise above the hull, as a share of the deepest dip. The wings of bands reach
# the shoulders, so it must rise a little. Left free, it trades against one very wide band.
_HOLD = 0.05


class _Filters(NamedTuple):
    """Gaussians of several widths, each a matched filter for a band of its own shape."""

    widths: Array  # σ, in points
    kernels: list[Array]
    noise: Array  # (filter, point): what each sees

    def heights(self, missing: Array) -> Array:
        """The height (filter, point) of the band that would best stand for this absorption."""
        means = [
            np.convolve(missing, kernel)[len(kernel) // 2 :][: len(missing)]
            for kernel in self.kernels
        ]
        return np.sqrt(2) * np.array(means)


class BandSearch:
    """Starts with a band in every dip, and then adds or reshapes one band at a time."""

    def __init__(self, survey: Survey, data: Points, cancel: Event | None) -> None:
        self.survey, self.data, self.cancel = survey, data, cancel
        self.bare = Model([], envelope(survey), survey.space is Space.PEAKS)
        self.weight = np.ones(len(data.x)) if data.sigma is None else 1 / data.sigma
        spare_points = len(data.x) - len(self.bare.layout.free)
        self.room = min(MOST_FOUND, spare_points // _POINTS_FOR_A_BAND)

    def run(self, count: int | None) -> Model:
        """The model with ``count`` bands, or with as many as the data show."""
        if count is None and not self.survey.seeds:
            return self.bare  # a band could only patch the continuum's curve
        dips = self.survey.seeds[: count or int(_SEEDED * self.room)]
        trial = self.fitted(self.seeded(dips))
        for _ in range(2 * MOST_FOUND):
            bands = len(trial.model.bands)
            short = count is not None and bands < count
            if not short and self.close_enough(trial.model, len(dips)):
                break
            has_room = bands < (count or self.room)
            added = self.with_one_more(trial.model, forced=short) if has_room else None
            if short and added:
                trial = added
                continue
            step = self.rather_reshaped(trial, added)
            if step is None or step.cost > (1 - _USELESS) * trial.cost:
                break
            trial = step if count else self.without_dead(step)
        model = trial.model if count else self.pruned(trial, dips).model
        return model.with_bands(map(_plainest, model.bands))

    def rather_reshaped(self, trial: Trial, added: Trial | None) -> Trial | None:
        """A reshaped band if it does nearly as well as the added one, and otherwise that."""
        if added is None:
            return self.with_one_reshaped(trial, to_beat=0.0)
        gain = trial.cost - added.cost
        reshaped = self.with_one_reshaped(trial, to_beat=gain)
        return reshaped if reshaped and trial.cost - reshaped.cost >= _RATHER_ONE * gain else added

    def close_enough(self, model: Model, dips: int) -> bool:
        """Whether to stop. The more bands there are beyond the visible dips, the sooner."""
        if not model.bands:
            return False
        spare = len(model.bands) - dips
        allowed = _CLOSE_WITH_MORE
        if spare < 2:
            allowed = _CLOSE_WITH_ONE
        elif spare < dips + 3:
            allowed = _CLOSE_WITH_TWO
        found = quality(model, self.survey.data)
        if self.survey.from_telescope and found.at_noise:
            return True
        return found.share <= allowed or found.rms <= found.floor

    def band(self, position: float, height: float, fwhm: float, reach: float) -> Band:
        """A plain band that stays within ``reach`` nm of its place."""
        first, last = self.data.x[[0, -1]].tolist()
        narrowest = significant(self.survey.narrowest(position, height), 3)
        widest = significant(max(_WIDEST * min(last - first, position), 2 * narrowest), 3)
        low = significant(max(position - reach, first), 7)
        high = significant(min(position + reach, last), 7)
        return MGM(max(height, 0.0), bounded(position, low, high), bounded(fwhm, narrowest, widest))

    def seeded(self, dips: list[Dip]) -> Model:
        """A band in each dip, which it may not leave."""
        from scipy.optimize import nnls

        if not dips:
            return self.bare
        bands = [
            self.band(dip.position, dip.prominence, dip.width, self.reach(dip)) for dip in dips
        ]
        shapes = [band(self.data.x) / band.s.value for band in bands]
        heights, _ = nnls(np.transpose(shapes), self.survey.absorption)
        heights = np.maximum(heights, [dip.prominence / 2 for dip in dips])
        return self.bare.with_bands(band.moved(s=height) for band, height in zip(bands, heights))

    def reach(self, dip: Dip) -> float:
        """How far a band may move from its dip, in nm."""
        spacing = float(np.interp(dip.position, self.data.x, self.survey.spacing))
        return max(_IN_ITS_DIP * dip.width, POINTS_A_BAND * spacing)

    def fitted(self, model: Model) -> Trial:
        """The best fit near this model, closely enough to rank it."""
        problem = Problem(model, self.data)
        found = problem.solve(
            tolerance=_ROUGHLY, damping=1e-3, steps=_MOST_STEPS, cancel=self.cancel
        )
        return Trial(problem.model_at(found.values[0]), float(found.cost[0]))

    @cached_property
    def filters(self) -> _Filters:
        """The filters that look for a new band, from one point wide to a tenth of the data."""
        variance, kernels, noise = self.survey.noise**2, [], []
        widths = np.geomspace(1, max(len(variance) / 10, 2), _FILTERS)
        for width in widths:
            reach = int(_KERNEL_REACH * width + 0.5)
            kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
            kernels.append(kernel / kernel.sum())
            padded = variance.take(np.arange(-reach, len(variance) + reach), mode="clip")
            noise.append(np.sqrt(np.convolve(padded, kernels[-1], "valid")))
        return _Filters(widths, kernels, np.array(noise))

    def with_one_more(self, model: Model, forced: bool) -> Trial | None:
        """A new band where a matched filter answers most, if that stands out from the noise."""
        x, filters, faintest = self.data.x, self.filters, self.survey.faintest
        heights = filters.heights(model.unexplained(x, self.data.y))
        answers = heights * np.sqrt(np.sqrt(np.pi) * filters.widths[:, None])
        clear = forced | ((answers > _SIGNIFICANT * filters.noise) & (heights > faintest / 2))
        clear[:, :_MARGIN] = clear[:, -_MARGIN:] = False
        if not clear.any():
            return None
        gains = np.where(clear, answers * self.weight, -np.inf)
        best, at = divmod(int(gains.argmax()), len(x))
        fwhm = FWHM_PER_SIGMA * filters.widths[best] * self.survey.spacing[at]
        reach = max(2 * fwhm, _LEAST_REACH * x[at])
        band = self.band(x[at], max(heights[best, at], faintest), fwhm, reach)
        return self.fitted(model.with_bands([*model.bands, band]))

    def with_one_reshaped(self, trial: Trial, to_beat: float) -> Trial | None:
        """Frees skew and saturation where they help most, if that may rival this gain."""
        model = trial.model
        plain = [i for i, band in enumerate(model.bands) if isinstance(band, MGM)]
        too_few_points = len(model.layout.free) + 2 > len(self.data.x) / 2
        if not plain or too_few_points or self.survey.from_telescope:
            return None
        gains = self.gains_of_reshaping(model, plain)
        if gains.max() < _PROMISING * to_beat:
            return None
        index = plain[int(gains.argmax())]
        found = self.fitted(model.with_band(index, _as_ego(model.bands[index])))
        noise = np.interp(model.bands[index].mu.value, self.data.x, self.survey.noise * self.weight)
        return found if trial.cost - found.cost > (_SIGNIFICANT * noise) ** 2 / 2 else None

    def gains_of_reshaping(self, model: Model, plain: list[int]) -> Array:
        """How far skew and saturation would lower the cost for each band, to first order."""
        residual, slopes = self.linearised(model)
        s, mu, fwhm, _ = np.array([model.bands[i].values for i in plain]).T[..., None]
        *_, by_t, by_k = EGO.terms(
            self.data.x, s, mu, fwhm / FWHM_PER_SIGMA, _FIRST_SATURATION, 0.0
        )
        shapes = np.concatenate([by_t, by_k]) * self.weight
        overlap = slopes @ slopes.T + 1e-9 * np.eye(len(slopes))
        # Only what the other parameters cannot do counts, and of the skew only what t cannot.
        by_t, by_k = np.split(shapes - np.linalg.solve(overlap, slopes @ shapes.T).T @ slopes, 2)
        by_t = _of_unit_length(by_t)
        by_k = _of_unit_length(by_k - by_t * np.vecdot(by_t, by_k)[:, None])
        return (by_t @ residual) ** 2 + (by_k @ residual) ** 2

    def linearised(self, model: Model) -> tuple[Array, Array]:
        """The weighted residual, and its derivatives scaled to a length of 1."""
        residual, slopes = Problem(model, self.data).linearised()
        return residual, _of_unit_length(slopes)

    def without_dead(self, trial: Trial) -> Trial:
        """Fitted again without the bands that have faded away."""
        alive = [band for band in trial.model.bands if band.s.value > self.survey.faintest / 4]
        if len(alive) == len(trial.model.bands):
            return trial
        return self.fitted(trial.model.with_bands(alive))

    def pruned(self, trial: Trial, dips: list[Dip]) -> Trial:
        """Later bands can make an earlier one needless. A dip keeps its last band."""
        trial = self.without_dead(trial)
        reaches = [1.001 * self.reach(dip) for dip in dips]  # a band's bounds were rounded
        noise = float(np.median(self.survey.noise * self.weight))
        while trial.model.bands:
            model = trial.model
            centres = np.array([band.mu.value for band in model.bands])
            inside = [np.abs(centres - dip.position) <= reach for dip, reach in zip(dips, reaches)]
            needed = {int(row.argmax()) for row in inside if row.sum() == 1}
            spare = [i for i in np.argsort(self.worth(model)).tolist() if i not in needed]
            if not spare:
                break
            leaner = self.fitted(model.without(spare[0]))
            negligible = max(_USELESS * trial.cost, (_SIGNIFICANT * noise) ** 2)
            needless = leaner.cost - trial.cost < negligible
            if not (needless or self.close_enough(leaner.model, len(dips))):
                break
            trial = leaner
        return trial

    def worth(self, model: Model) -> Array:
        """How much the cost would grow without each band, once the others have made up for it."""
        (_, slopes), layout = self.linearised(model), model.layout
        (curves,), _ = layout.absorptions(layout.values[None], self.data.x)
        curves = curves * self.weight
        others = layout.owner[layout.free] != np.arange(layout.count)[:, None]  # (band, parameter)
        pulls = curves @ slopes.T * others
        overlaps = slopes @ slopes.T * (others[:, None] & others[..., None])
        made_up = np.linalg.solve(overlaps + _STIFFNESS * np.eye(len(slopes)), pulls[..., None])
        return np.vecdot(curves, curves) - np.vecdot(pulls, made_up[..., 0])


def _of_unit_length(rows: Array) -> Array:
    return rows / np.maximum(np.sqrt(np.vecdot(rows, rows)), 1e-30)[:, None]


def _as_ego(band: Band) -> Band:
    s, mu, fwhm, _ = band.params.values()
    low, high = (significant(bound / FWHM_PER_SIGMA, 3) for bound in (fwhm.min, fwhm.max))
    return EGO(
        s,
        mu,
        sigma=bounded(fwhm.value / FWHM_PER_SIGMA, low, high),
        t=Param(_FIRST_SATURATION, 0, _MOST_SATURATION),
        k=Param(0, -_MOST_SKEW, _MOST_SKEW),
    )


def _plainest(band: Band) -> Band:
    """An EGO keeps only the freedom that it has used."""
    if not isinstance(band, EGO):
        return band
    t = band.t if band.t.value > _LEAST_SATURATION else Param(0, vary=False)
    return band.replace(t=t, k=band.k if abs(band.k.value) > _LEAST_SKEW else 0.0)


def envelope(survey: Survey) -> Polyline:
    """A polyline over the data, with few knots.

    Knots are added where the hull lies furthest above the pieces so far (after Douglas and
    Peucker).
    """
    x, hull, space = survey.data.x, survey.hull, survey.space
    allowed = np.maximum(_TOLERANCE * survey.depth, np.maximum(survey.noise, survey.faintest / 10))
    knots = [0, len(x) - 1]
    while len(knots) < min(_MOST_KNOTS, len(x) // _POINTS_FOR_A_KNOT):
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
