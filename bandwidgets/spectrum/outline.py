"""The outline of the data themselves: their level, their noise, and the hull above them."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from bandwidgets.units import Array

# The median size of the fourth differences of unit noise. One deviate's is 0.6745, and 1, 4, 6, 4,
# 1 combine to √70.
_FOURTH_DIFFERENCE = 0.6745 * np.sqrt(70)
_TOO_FEW = 8  # points: no more than these show no noise
_SMOOTH = 0.002  # in ln R: the noise that smoothing should leave
_REACH = (0.3, 6.0)  # the least and the most σ of that smoothing, in points
_NOISY = 1e-3  # of the data's range
_STRETCHES = (41, 241)  # points over which the local noise is judged
_MOST_SMOOTHED = 2000  # points: longer data are binned first


def scatter(y: Array) -> float:
    """The point-to-point noise, from fourth differences, which a smooth curve hardly reaches."""
    if len(y) <= _TOO_FEW:
        return 0.0
    return float(np.median(np.abs(np.diff(y, 4))) / _FOURTH_DIFFERENCE)


def running_median(y: Array, size: int) -> Array:
    """The median of the ``size`` points around each."""
    from scipy.ndimage import median_filter

    return median_filter(y, min(size, len(y)), mode="mirror")


def local_scatter(y: Array) -> Array:
    """The point-to-point noise around each point.

    It often grows towards the ends of a detector's range.
    """
    if len(y) <= _TOO_FEW:
        return np.zeros(len(y))
    # A short stretch follows such growth. It is often low by chance, which a long one is not.
    steps = np.abs(np.diff(y, 4))
    usual = np.maximum(*(running_median(steps, stretch) for stretch in _STRETCHES))
    return np.pad(usual, 2, "edge") / _FOURTH_DIFFERENCE


def is_noisy(y: Array) -> bool:
    """Whether the noise would show on a plot."""
    return bool(scatter(y) > _NOISY * np.ptp(y))


def binned(most: int, *arrays: Array) -> list[Array]:
    """Means over equal runs of points, so that at most ``most`` are left."""
    size = len(arrays[0])
    starts = np.arange(0, size, math.ceil(size / most))
    counts = np.diff(starts, append=size)
    return [np.add.reduceat(array, starts) / counts for array in arrays]


def smoothed(x: Array, y: Array) -> tuple[Array, Array]:
    """A curve whose highest points are the spectrum's and not its noise's.

    Clean data come back as they are.
    """
    x, y = binned(_MOST_SMOOTHED, x, y)
    half = len(y) // 40
    if half < 2 or not is_noisy(y):
        return x, y
    weights = _parabola_weights(half)
    first, last = y[: len(weights)], y[-len(weights) :]
    middle = np.convolve(y, weights[half], mode="valid")
    return x, np.concatenate([weights[:half] @ first, middle, weights[half + 1 :] @ last])


@cache
def _parabola_weights(half: int) -> Array:
    """The matrix that takes 2·half + 1 points to the parabola through them (Savitzky and Golay).

    That does not flatten a shoulder, as a mean would. scipy.signal has it too, but takes longer to
    import than all the rest that a fit needs.
    """
    basis = np.vander(np.arange(-half, half + 1.0), 3)
    return basis @ np.linalg.pinv(basis)


def evened(x: Array, y: Array, noise: Array) -> Array:
    """A few hundred points, each averaged with as many neighbours as its noise calls for."""
    reach = np.median(np.diff(x)) * np.clip((noise / _SMOOTH) ** (2 / 3), *_REACH)
    offset = (x - x[:, None]) / reach[:, None]
    weight = np.exp(-0.5 * offset**2)
    total, first, second = ((weight * offset**power).sum(axis=1) for power in (0, 1, 2))
    second += 1e-9
    # A weighted line about each point, which a slope does not bias at the ends as it would a mean.
    return (second * (weight @ y) - first * ((weight * offset) @ y)) / (total * second - first**2)


def reaches(x: Array, wavelength: float) -> bool:
    """Whether there are data near a wavelength."""
    return bool(np.abs(x - wavelength).min() <= max((x[-1] - x[0]) / 100, np.median(np.diff(x))))


def level_at(x: Array, y: Array, wavelength: float) -> float:
    """The data's value near a wavelength.

    It is the median over a fiftieth of their span, or of the nearest three.
    """
    distance = np.abs(x - wavelength)
    third = min(2, len(x) - 1)
    reach = max((x[-1] - x[0]) / 100, np.partition(distance, third)[third])
    return float(np.median(y[distance <= reach]))


def upper_hull(x: Array, y: Array) -> Array:
    """The indices of the upper convex hull's corners, for rising x (Andrew's monotone chain)."""
    corners: list[int] = []
    xs, ys = x.tolist(), y.tolist()
    for i in range(len(xs)):
        while len(corners) > 1:
            a, b = corners[-2:]
            if (ys[b] - ys[a]) * (xs[i] - xs[a]) > (ys[i] - ys[a]) * (xs[b] - xs[a]):
                break
            corners.pop()
        corners.append(i)
    return np.array(corners)


def shoulders(x: Array, y: Array) -> Array:
    """Indices of the two points where a straight line rests on either side of the deepest dip."""
    corners = upper_hull(x, y)
    deepest = np.argmax(np.interp(x, x[corners], y[corners]) - y)
    right = int(np.clip(np.searchsorted(corners, deepest), 1, len(corners) - 1))
    return corners[[right - 1, right]]


class LinearFit(NamedTuple):
    """How much of each curve the data hold, with the variance of each amount, and the χ²."""

    amounts: Array
    variances: Array
    cost: Array


def linear_fit(curves: Array, y: Array, error: Array) -> LinearFit:
    """The weighted sum of ``curves`` (..., curve, point) that comes nearest to the data."""
    weighted, target = curves / error, y / error
    covariance = np.linalg.pinv(weighted @ weighted.mT, hermitian=True)
    amounts = np.einsum("...ij,...j->...i", covariance, weighted @ target)
    residual = np.einsum("...i,...ip->...p", amounts, weighted) - target
    return LinearFit(amounts, covariance.diagonal(0, -2, -1), np.sum(residual**2, axis=-1))
