"""Numbers in a table that are no measurements."""

from __future__ import annotations

import numpy as np

from bandwidgets.units import Array

FILL = -1e34  # what a reader puts where its format marks a value as missing
_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(1, 8) for decimals in range(6)]
_ALWAYS = [-1, -32768, -32767, *(-nines for nines in _NINES)]
_IF_APART = [32767, 65535, *_NINES[2:]]  # 99.9 can be a true percentage


def is_fill(values: Array) -> Array:
    fill = ~np.isfinite(values) | (np.abs(values) >= 1e30) | np.isin(values, _ALWAYS)
    suspect = np.isin(values, _IF_APART)
    if suspect.any() and (rest := values[~fill & ~suspect]).size:
        fill |= suspect & _apart(values, rest)
    return fill


def strays(axis: Array, value: Array) -> list[int]:
    """A first or last row that is far from the rest in both columns: a count or a pair of angles, and no point."""
    if len(axis) < 10:
        return []
    step = np.abs(np.diff(axis[1:-1])).max()
    ends = ((0, 1), (len(axis) - 1, len(axis) - 2))
    return [end for end, inner in ends if abs(axis[end] - axis[inner]) > 5 * step and _apart(value[end], value[1:-1])]


def _apart(values: Array, rest: Array) -> Array:
    return np.abs(values - np.clip(values, rest.min(), rest.max())) > 0.5 * np.ptp(rest) + 0.05 * np.abs(rest).max()
