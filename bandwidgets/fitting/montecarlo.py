"""Errors from refits of the data with fresh noise added (Potin et al. 2020)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting import matching
from bandwidgets.fitting.noise import Noise
from bandwidgets.fitting.problem import Problem
from bandwidgets.fitting.solver import solve
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.model.measure import Measurement
from bandwidgets.units import Array

CONVENTIONS = {"sd": 1.0, "fwhm": FWHM_PER_SIGMA}
MAX_REFITS = 100_000
_BATCH_POINTS = 15_000  # refits × points solved together: enough to hide Python's overhead, and still in cache


@dataclass(frozen=True, eq=False)
class Refits:
    """The refits that converged. Those whose bands swapped places are relabelled and kept."""

    count: int
    seed: int
    convention: str
    correlated: bool
    swapped: int
    params: Array  # (refit, parameter)
    bands: Array  # (refit, band, measure)
    whole: Array  # (refit, 1, measure)

    @property
    def failed(self) -> int:
        return self.count - len(self.params)

    def spread(self, samples: Array) -> Array:
        return np.std(samples - samples[0], axis=0, ddof=1) * CONVENTIONS[self.convention]


def refit(
    problem: Problem, noise: Noise, count: int, seed: int, advance: Callable[[int], object], cancel: Event | None
) -> tuple[int, Array, Array, Array]:
    """The number of swaps, then the parameters, band measures and whole-band measures of each converged refit."""
    data, layout = problem.data, problem.layout
    for_points, for_priors = np.random.default_rng(seed).spawn(2)
    reference = Measurement(layout).values[0]
    prior_sd = np.divide(1, problem.prior_weight, out=np.zeros(len(problem.start)), where=problem.prior_weight > 0)
    batch = int(np.clip(_BATCH_POINTS // len(data.x), 1, 100))
    swapped, found = 0, []
    for first in range(0, count, batch):
        size = min(batch, count - first)
        y = data.y + noise.draw(for_points, size, len(data.x)) / problem.weight
        # A prior is one more measurement, so it is redrawn too; otherwise what it holds would look certain.
        means = problem.prior_mean + prior_sd * for_priors.standard_normal((size, len(prior_sd)))
        p = problem.expanded(_converged(problem, y, means, cancel))
        if len(p):
            bands, whole = Measurement(layout, p).values, Measurement(layout, p, (data.x[0], data.x[-1])).values
            for i, distance in enumerate(matching.distances(problem.model, reference, bands)):
                order = matching.best_order(distance)
                if (order != np.arange(layout.count)).any():
                    swapped += 1
                    bands[i] = bands[i, order]
                    p[i] = p[i, np.concatenate([*(np.flatnonzero(layout.owner == b) for b in order), layout.levels])]
            found.append((p, bands, whole))
        advance(size)
    if sum(len(p) for p, _, _ in found) < 2:
        raise InputError("Fewer than two refits converged; simplify the model or bound its parameters.")
    params, bands, whole = map(np.concatenate, zip(*found))
    return swapped, params, bands, whole


def _converged(problem: Problem, y: Array, means: Array, cancel: Event | None) -> Array:
    solution = solve(
        lambda q, rows: problem.equations(q, y[rows], means[rows]),
        np.repeat(problem.start[None], len(y), axis=0),
        problem.bounds,
        tolerance=1e-3 / len(problem.data.x),  # a thirtieth of a standard deviation
        damping=1e-7,
        steps=400,
        cancel=cancel,
    )
    return solution.values[solution.converged]
