"""The dips of a fitted curve. The data determine those, however they are split into bands."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bandwidgets.fitting.points import Range
from bandwidgets.model import Model
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

_POINTS = 1500
_FAINTEST = 0.015  # of the deepest dip: a smaller wiggle is no dip of its own
_ABOVE_NOISE = 3.0  # and neither is one under so many times the noise
# Of a band's height: if others absorb more than this at its centre, it is part of a blend.
_BLEND = 0.15


class Dip(NamedTuple):
    """The stretch between two valleys of the absorption, in nm, with the bands that lie in it.

    ``unseen`` is how far the continuum lies above the curve's hull there, in the space that is
    fitted. No data show that part of the depth.
    """

    within: Range
    bands: tuple[int, ...]
    is_blend: bool
    unseen: float


def find_dips(model: Model, x: Array, positions: Array, noise: float) -> list[Dip]:
    """Groups the bands by the dips that they make together.

    ``x`` holds the fitted wavelengths, and ``positions`` those of the bands.
    """
    grid = np.union1d(
        x[:: max(len(x) // _POINTS, 1)], np.clip([x[0], *positions, x[-1]], x[0], x[-1])
    )
    heights = np.array([band(grid) for band in model.bands])
    continuum = -model.space.sign * model.space.enter(model.continuum_at(grid))
    upright = -model.space.sign * model.space.enter(model(grid))
    absorption = continuum - upright
    peaks = _peaks(absorption, max(_FAINTEST * absorption.max(), _ABOVE_NOISE * noise))
    valleys = [0, *(a + int(absorption[a:b].argmin()) for a, b in pairwise(peaks)), len(grid) - 1]
    corners = outline.upper_hull(grid, upright)
    above = np.maximum(continuum - np.interp(grid, grid[corners], upright[corners]), 0)
    centres = np.searchsorted(grid, positions).clip(0, len(grid) - 1)
    owner = np.searchsorted(valleys[1:-1], centres)
    own = heights[np.arange(len(heights)), centres]
    blended = heights.sum(axis=0)[centres] - own > _BLEND * own
    dips = []
    for place, (peak, (first, last)) in enumerate(zip(peaks, pairwise(valleys))):
        # Two wings can add up to a dip in which no band is centred.
        bands = np.flatnonzero(owner == place).tolist() or [int(heights[:, peak].argmax())]
        within = float(grid[first]), float(grid[last])
        dips.append(Dip(within, tuple(bands), bool(blended[bands].any()), float(above[peak])))
    return dips


def _peaks(y: Array, least: float) -> list[int]:
    """The maxima that a valley at least this deep parts from each other.

    The highest always counts.
    """
    from scipy.signal import find_peaks

    # Between two cliffs, a maximum at either end is a peak too, and the highest always stands out.
    places, _ = find_peaks(np.pad(y, 1, constant_values=-np.inf), prominence=least)
    return (places - 1).tolist() or [0]
