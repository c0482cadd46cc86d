"""The peak of an absorption curve and its two half-height points, found for many curves at once.

Each search starts from coarse samples ``x`` and ``y`` with the shape (batch, band, point). It zooms
in twice on the stretch that holds the answer, and then interpolates.
"""

from __future__ import annotations

import numpy as np

from bandwidgets.model.quadrature import Curves
from bandwidgets.units import Array

_ZOOMS = 2
_ACROSS = np.linspace(0, 1, 25)  # where a stretch is sampled at each zoom


def peak(curves: Curves, x: Array, y: Array) -> Array:
    """The wavelength of the most absorption, with the shape (batch, band, 1)."""
    for _ in range(_ZOOMS):
        top = _at(x, y.argmax(axis=-1, keepdims=True))
        # Samples may coincide, so the neighbours are found by wavelength and not by place.
        before = np.where(x < top, x, x[..., :1]).max(axis=-1, keepdims=True)
        after = np.where(x > top, x, x[..., -1:]).min(axis=-1, keepdims=True)
        x = before + (after - before) * _ACROSS
        y = curves(x)
    # The vertex of the parabola through the highest sample and its two neighbours.
    top = np.clip(y.argmax(axis=-1, keepdims=True), 1, len(_ACROSS) - 2)
    left, middle, right = _at(y, top - 1), _at(y, top), _at(y, top + 1)
    bend, spacing = left - 2 * middle + right, x[..., 1:2] - x[..., :1]
    shift = np.where(bend < 0, np.clip(0.5 * (left - right) / bend, -1, 1), 0.0)
    return _at(x, top) + shift * spacing


def half_points(curves: Curves, x: Array, y: Array, height: Array) -> Array:
    """The outermost wavelengths at half the height (batch, band, 2).

    They are NaN where a wing stays above it.
    """
    half = height[..., None, None] / 2
    # The two sides are searched together, each from the outside in, along a new axis.
    x, y = np.stack([x, x[..., ::-1]], axis=2), np.stack([y, y[..., ::-1]], axis=2)
    never_falls = y[..., :1] > half
    for _ in range(_ZOOMS):
        inner = _first_above(y, half)
        outside, inside = _at(x, inner - 1), _at(x, inner)
        x = outside + (inside - outside) * _ACROSS
        y = curves(x.reshape(*x.shape[:2], -1)).reshape(x.shape)
    inner = _first_above(y, half)
    share = (half - _at(y, inner - 1)) / (_at(y, inner) - _at(y, inner - 1))
    crossing = _at(x, inner - 1) + share * (x[..., 1:2] - x[..., :1])
    return np.where(never_falls, np.nan, crossing)[..., 0]


def between_valleys(x: Array, y: Array) -> tuple[Array, Array]:
    """The samples without the outer stretches that only climb to a band outside the range.

    Each sample of such a stretch becomes a copy of the valley's, so the shapes stay the same.
    """
    climb = np.diff(y)
    first_rise = (climb > 0).argmax(axis=-1, keepdims=True)
    last_fall = climb.shape[-1] - (climb[..., ::-1] < 0).argmax(axis=-1, keepdims=True)
    places = np.arange(x.shape[-1])
    places = np.where(first_rise < last_fall, np.clip(places, first_rise, last_fall), places)
    return np.take_along_axis(x, places, -1), np.take_along_axis(y, places, -1)


def _first_above(y: Array, level: Array) -> Array:
    """The place of the first sample that reaches the level.

    It is at least 1, so that one sample lies before it.
    """
    return np.maximum((y >= level).argmax(axis=-1, keepdims=True), 1)


def _at(array: Array, place: Array) -> Array:
    """One element of each row, as ``np.take_along_axis`` gives it, but in a third of the time."""
    row_starts = np.arange(0, array.size, array.shape[-1]).reshape(place.shape)
    return array.ravel()[row_starts + place]
