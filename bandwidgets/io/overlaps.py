"""Detectors whose ranges overlap. Sorted together, their points would make a sawtooth."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bandwidgets.units import Array

_MOST = 8  # detectors, or orders of a grating
_FEWEST = 5  # points of each


def trimmed(axis: Array) -> tuple[Array, list[float]]:
    """Which points to keep, so that each detector has its side of the middle of an overlap; and
    those middles.
    """
    keep, steps = np.ones(len(axis), dtype=bool), np.diff(axis)
    if (steps > 0).all():
        return keep, []
    backward = np.flatnonzero(steps * np.sign(np.median(steps)) < 0) + 1
    if not 0 < len(backward) < _MOST:
        return keep, []
    runs = np.split(np.arange(len(axis)), backward)
    if min(map(len, runs)) < _FEWEST:
        return keep, []
    cuts = []
    for short, long in pairwise(sorted(runs, key=lambda run: axis[run].min())):
        low, high = axis[long].min(), min(axis[short].max(), axis[long].max())
        shared = axis[long][axis[long] <= high]
        if not len(shared) or np.isin(shared, axis[short]).mean() > 0.9:
            continue  # they only touch, or repeat the same wavelengths, which are averaged
        # One lies wholly inside the other, which already covers it.
        if axis[long].max() <= axis[short].max():
            keep[long] = False
        else:
            keep[short] &= axis[short] <= (low + high) / 2
            keep[long] &= axis[long] > (low + high) / 2
        cuts.append(float(low + high) / 2)
    return keep, cuts
