"""Rows that are no measurements: fill values, padding, strays, and where detectors overlap."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from bandwidgets.units import Array

FILL = -1e34  # what a reader puts where its format marks a value as missing
_NINES = [
    float(f"{'9' * whole}.{'9' * decimals}") for whole in range(1, 8) for decimals in range(6)
]
_ALWAYS = [-1, -32768, -32767, *(-nines for nines in _NINES)]
_IF_APART = [32767, 65535, *_NINES[2:]]  # 99.9 can be a true percentage
_NEAR, _SELDOM = 0.1, 0.02  # how near to −1, and the share of the values that come so near
_BELOW_ONE = [-float(f"0.{'9' * decimals}") for decimals in range(2, 10)]
HUGE = 1e30  # nothing that is measured is as large as this
_NO_FILL_ABOVE, _NO_FILL_UP_TO = -0.98, 9.0
# A jump to zero is larger than these shares of a usual value, and of a large one.
_OF_USUAL, _OF_LARGE = 0.2, 0.05
_FEWEST_FOR_STRAYS, _FAR = 10, 5  # rows, and steps of the axis

_MOST_DETECTORS = 8  # detectors, or orders of a grating
_FEWEST = 5  # points of each
_REPEATED = 0.9  # the share of an overlap's wavelengths that both detectors have


def is_fill(values: Array) -> Array:
    """Which values stand for a missing one."""
    fill = np.zeros(len(values), dtype=bool)
    if not len(values) or (values.min() > _NO_FILL_ABOVE and values.max() <= _NO_FILL_UP_TO):
        return fill  # nearly every column of nearly every file
    fill = ~(np.abs(values) < HUGE)
    if (values < _NO_FILL_ABOVE).any():
        with np.errstate(over="ignore", invalid="ignore"):
            single = values.astype(np.float32)  # many files have been through single precision
        fill |= np.isin(single, np.array(_ALWAYS, dtype=np.float32))
        nines = np.isin(single, np.array(_BELOW_ONE, dtype=np.float32))
        others = values[~fill & ~nines]
        # A curve may truly pass through −0.99.
        if not len(others) or np.mean(np.abs(others + 1) < _NEAR) < _SELDOM:
            fill |= nines
    suspect = np.isin(values, _IF_APART)
    if suspect.any() and not (fill | suspect).all():
        fill |= suspect & _apart(values, values[~fill & ~suspect])
    return fill


def padding(values: Array) -> Array:
    """Runs of exact zeros that the values jump to.

    A curve that comes down to zero by itself keeps its zeros.
    """
    zero = values == 0
    if not zero.any() or zero.all():
        return np.zeros(len(values), dtype=bool)
    usual, large = np.percentile(np.abs(values[~zero]), [50, 90])
    clear = max(_OF_USUAL * usual, _OF_LARGE * large)
    beside = np.concatenate([[np.inf], np.abs(values), [np.inf]])
    for start, end in np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2):
        zero[start:end] = min(beside[start], beside[end + 1]) > clear
    return zero


def strays(axis: Array, value: Array) -> list[int]:
    """Finds a first or last row that is no point, but a count or a pair of angles.

    Such a row lies far from the rest in both columns.
    """
    if len(axis) < _FEWEST_FOR_STRAYS:
        return []
    if np.abs(axis[[0, -1]] - axis[[1, -2]]).max() <= _FAR * abs(axis[2] - axis[1]):
        return []
    step = np.abs(np.diff(axis[1:-1])).max()
    ends = ((0, 1), (len(axis) - 1, len(axis) - 2))
    return [
        end
        for end, inner in ends
        if abs(axis[end] - axis[inner]) > _FAR * step and _apart(value[end], value[1:-1])
    ]


def _apart(values: Array, rest: Array) -> Array:
    """Which values lie outside the rest by over half its range, and a twentieth of its size."""
    outside = np.abs(values - np.clip(values, rest.min(), rest.max()))
    return outside > np.ptp(rest) / 2 + np.abs(rest).max() / 20


def without_overlaps(axis: Array) -> tuple[Array, list[float]]:
    """The points to keep where detectors overlap, and the middles of the overlaps.

    Each detector keeps its own side of the middle.
    """
    keep = np.ones(len(axis), dtype=bool)
    if (axis[1:] > axis[:-1]).all():
        return keep, []
    steps = np.diff(axis)
    backward = np.flatnonzero(steps * np.sign(np.median(steps)) < 0) + 1
    if not 0 < len(backward) < _MOST_DETECTORS:
        return keep, []
    runs = np.split(np.arange(len(axis)), backward)
    if min(map(len, runs)) < _FEWEST:
        return keep, []
    cuts = []
    for short, long in pairwise(sorted(runs, key=lambda run: axis[run].min())):
        low, high = axis[long].min(), min(axis[short].max(), axis[long].max())
        shared = axis[long][axis[long] <= high]
        if not len(shared) or np.isin(shared, axis[short]).mean() > _REPEATED:
            continue  # they only touch, or repeat the same wavelengths, which are averaged
        # One lies wholly inside the other, which already covers it.
        if axis[long].max() <= axis[short].max():
            keep[long] = False
        else:
            keep[short] &= axis[short] <= (low + high) / 2
            keep[long] &= axis[long] > (low + high) / 2
        cuts.append(float(low + high) / 2)
    return keep, cuts
