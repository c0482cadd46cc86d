"""Where to sample each band, and with what weights, to integrate its area.

scipy's integrators take one curve at a time, and a Monte Carlo has thousands. So all are integrated
together, by Gauss-Legendre's rule on a row of panels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bandwidgets.units import Array

# From wavelengths (batch, band, point) to each band's absorption there.
Curves = Callable[[Array], Array]

# The ends of the panels: out to 10 widths on each side of the centre, and then on for 25 lengths of
# the tail.
_CORE_KNOTS = np.array([-10, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 10, 10, 10, 10, 10, 10.0])
_TAIL_KNOTS = np.concatenate([np.zeros(13), [1, 3, 7, 14, 25]])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# Tried in turn on each side; each panel reaches three times as far as the last.
_WING_PANELS = (4, 8, 16, 32)
_SPLITS = (2, 4, 8)  # of every panel, tried in turn
_SETTLED = 1e-4  # of the area: a smaller change means that it has converged


class Samples(NamedTuple):
    """The first three have the shape (batch, band, point)."""

    x: Array  # nm, rising
    weights: Array  # nm
    y: Array

    @property
    def area(self) -> Array:
        """The integral of each curve."""
        return np.sum(self.y * self.weights, axis=-1)


def knots_of(centre: Array, core: Array, tail: Array) -> Array:
    """The ends of each band's panels, from its centre, its width and the length of its tail."""
    return centre + core * _CORE_KNOTS + tail * _TAIL_KNOTS


def sample(curves: Curves, knots: Array, within: tuple[float, float] | None) -> Samples:
    """Six points in each panel. With ``within``, the panels are cut to that range."""
    knots = knots if within is None else np.clip(knots, *within)
    starts, lengths = knots[..., :-1, None], np.diff(knots)[..., None]
    x = (starts + lengths * (_NODES + 1) / 2).reshape(*knots.shape[:2], -1)
    return Samples(x, (lengths * _WEIGHTS / 2).reshape(x.shape), curves(x))


def converged(
    curves: Curves, knots: Array, within: tuple[float, float] | None
) -> tuple[Samples, Array]:
    """Panels are added further out, and then split, until the areas stop changing.

    The second result (batch, band) is False where the wings fall so slowly that the area has no
    limit.
    """
    found = sample(curves, knots, within)
    for count in _WING_PANELS:
        wide = _with_wings(knots, count)
        found, before = sample(curves, wide, within), found
        bounded = _agree(found, before)
        if bounded.all():
            break
    for count in _SPLITS:
        finer = sample(curves, _split(wide, count), within)
        if _agree(finer, found).all():
            break
        found = finer
    return found, bounded


def _agree(one: Samples, other: Samples) -> Array:
    return np.abs(one.area - other.area) <= _SETTLED * np.abs(one.area)


def _with_wings(knots: Array, count: int) -> Array:
    first, last = knots[..., :1], knots[..., -1:]
    distances = (last - first) / 2 * (3.0 ** np.arange(1, count + 1) - 1)
    return np.concatenate([first - distances[..., ::-1], knots, last + distances], axis=-1)


def _split(knots: Array, count: int) -> Array:
    inner = knots[..., :-1, None] + np.diff(knots)[..., None] * np.arange(count) / count
    return np.concatenate([inner.reshape(*knots.shape[:2], -1), knots[..., -1:]], axis=-1)
