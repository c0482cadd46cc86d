"""Numbers in a table that are no measurements."""

from __future__ import annotations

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


def is_fill(values: Array) -> Array:
    """Which values stand for a missing one."""
    fill = ~(np.abs(values) < 1e30)
    if (values < -0.98).any():
        with np.errstate(over="ignore", invalid="ignore"):
            single = values.astype(np.float32)  # many files have been through single precision
        fill |= np.isin(single, np.array(_ALWAYS, dtype=np.float32))
        nines = np.isin(single, np.array(_BELOW_ONE, dtype=np.float32))
        others = values[~fill & ~nines]
        # A curve may truly pass through −0.99.
        if not len(others) or np.mean(np.abs(others + 1) < _NEAR) < _SELDOM:
            fill |= nines
    suspect = (
        np.isin(values, _IF_APART) if (values > 9).any() else np.zeros(len(values), dtype=bool)
    )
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
    clear = max(
        0.2 * np.median(np.abs(values[~zero])), 0.05 * np.percentile(np.abs(values[~zero]), 90)
    )
    beside = np.concatenate([[np.inf], np.abs(values), [np.inf]])
    for start, end in np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2):
        zero[start:end] = min(beside[start], beside[end + 1]) > clear
    return zero


def strays(axis: Array, value: Array) -> list[int]:
    """A first or last row that is far from the rest in both columns: a count or a pair of angles,
    and no point.
    """
    if len(axis) < 10:
        return []
    if np.abs(axis[[0, -1]] - axis[[1, -2]]).max() <= 5 * abs(axis[2] - axis[1]):
        return []
    step = np.abs(np.diff(axis[1:-1])).max()
    ends = ((0, 1), (len(axis) - 1, len(axis) - 2))
    return [
        end
        for end, inner in ends
        if abs(axis[end] - axis[inner]) > 5 * step and _apart(value[end], value[1:-1])
    ]


def _apart(values: Array, rest: Array) -> Array:
    return (
        np.abs(values - np.clip(values, rest.min(), rest.max()))
        > 0.5 * np.ptp(rest) + 0.05 * np.abs(rest).max()
    )
