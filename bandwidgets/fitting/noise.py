"""What a residual says about the noise: its size,
and how far it is correlated from point to point.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bandwidgets.units import Array

_FEWEST = 8  # points in which a correlation can be seen
_SIGNIFICANT = 3.0  # standard deviations, for a correlation and for a χ² that is too high
# Chosen so that errors hold in simulations of both smooth and autoregressive noise.
_MOST_RAISED = 1.6


class Noise(NamedTuple):
    """Noise on the weighted points, as a first-order autoregressive process."""

    scale: float  # standard deviation, in units of each point's weight
    run: float  # how many neighbouring points count as one independent one; 1 for white noise

    def correlate(self, rows: Array) -> Array:
        """Each row times the correlation matrix."""
        return rows if self.run == 1 else self._filtered(rows, rows.shape[-1], 1.0)

    def draw(self, generator: np.random.Generator, count: int, points: int) -> Array:
        """Fresh noise of this kind (draw, point)."""
        if self.run == 1:
            return self.scale * generator.standard_normal((count, points))
        return self.scale * self._filtered(
            generator.standard_normal((count, _padded(points))), points, 0.5
        )

    def _filtered(self, rows: Array, points: int, power: float) -> Array:
        size = _padded(points)
        lag = np.minimum(np.arange(size), size - np.arange(size))
        gain = np.maximum(np.fft.rfft(((self.run - 1) / (self.run + 1)) ** lag).real, 0.0) ** power
        return np.fft.irfft(np.fft.rfft(rows, size) * gain, size)[..., :points]


def lag_one(residual: Array) -> float:
    """The correlation of each point with the next."""
    return min(float(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-300)), 0.9999)


def run_length(residual: Array) -> float:
    """The integrated autocorrelation, summed until it first turns negative; 1 if neighbours look
    independent.
    """
    count, power = len(residual), residual @ residual
    if count < _FEWEST or not residual[1:] @ residual[:-1] > _SIGNIFICANT / np.sqrt(count) * power:
        return 1.0
    correlation = np.fft.irfft(np.abs(np.fft.rfft(residual, _padded(count))) ** 2)[:count] / power
    positive = int(np.argmax(correlation <= 0)) or count
    return float(2 * correlation[:positive].sum() - 1)


def estimate(residual: Array, basis: Array, errors_given: bool, exact: bool) -> Noise:
    """``basis`` holds the orthonormal curves that the fit could take out of the noise; ``exact``
    means it left none.
    """
    count = len(residual)
    seen = 1.0 if exact else run_length(residual)
    if seen > 1:
        # That sum comes out low on short records. The first lag alone gives a fair figure for
        # autoregressive noise but far too high a one for smooth noise, so it may raise the sum only
        # so far.
        first = lag_one(residual)
        seen = float(np.clip((1 + first) / (1 - first), seen, _MOST_RAISED * seen))
    noise, absorbed = Noise(1.0, seen), float(np.sum(basis * basis))
    for _ in range(3 if seen > 1 else 0):
        # The fit has absorbed the slowest part of the noise, so the residual is smaller and less
        # correlated than it.
        absorbed = min(float(np.sum(basis * noise.correlate(basis))), max(count / 2, len(basis)))
        noise = Noise(1.0, min(seen * count / (count - absorbed), count / 2))
    spare = max(count - absorbed, 1.0)
    scale = float(np.sqrt(residual @ residual / spare))
    if errors_given and noise.run > 1:
        # Averaging n points with independent errors leaves 1/√n of them. A correlated residual must
        # not promise better than that. For example, where 4 points count as one, the noise is taken
        # as at least half the stated error.
        scale = max(scale, noise.run**-0.5)
    elif errors_given and scale**2 < 1 + _SIGNIFICANT * np.sqrt(2 / spare):
        scale = 1.0
    return Noise(scale, noise.run)


def _padded(points: int) -> int:
    return 1 << (2 * points - 1).bit_length()
