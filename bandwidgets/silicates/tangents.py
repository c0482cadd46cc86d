"""Bands I and II as asteroid papers measure them: under two straight lines, without any profile."""

from __future__ import annotations

import numpy as np

from bandwidgets.fitting.points import Points, binned
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

RED_EDGE = 2450.0  # nm
ROWS = (
    "band1_centre",
    "band1_depth",
    "band1_area",
    "band2_centre",
    "band2_depth",
    "band2_area",
    "area_ratio",
    "slope",
)
# In nm: where the maxima on either side of band I are looked for.
_LEFT, _MIDDLE = (600.0, 865.0), (1200.0, 1600.0)
# In nm: between these centres of its lower half, band I turns from a chondrite's to olivine's.
_OLIVINE = (1020.0, 1085.0)
_BOTTOM = 0.93  # of the depth
_STEP = 5.0  # nm
_SMOOTHING = 0.012, 0.05  # the least and most σ of the smoothing, as a share of the wavelength
_QUIET = 0.002  # the relative noise, for each step, up to which the least smoothing serves


def smoother(data: Points) -> tuple[Points, Array, Array]:
    """The data binned, an even grid, and the matrix that takes the one to a smooth curve on the
    other.

    It fits a weighted parabola about each point, which keeps the height of a maximum as a running
    mean would not.
    """
    data = binned(data, 800)
    x, y, sigma = data
    assert sigma is not None
    grid = np.arange(
        np.ceil(max(x[0], _LEFT[0]) / _STEP) * _STEP, min(x[-1], RED_EDGE) + _STEP / 2, _STEP
    )
    noise = np.interp(
        grid, x, outline.running_median(sigma / y * np.sqrt(np.gradient(x) / _STEP), 31)
    )
    width = grid * np.clip(_SMOOTHING[0] * np.sqrt(noise / _QUIET), *_SMOOTHING)
    offset = x - grid[:, None]
    # It widens across a gap.
    width = np.maximum(width, np.sort(np.abs(offset), axis=1)[:, min(4, len(x) - 1)] / 1.5)
    u = offset / width[:, None]
    weight = np.exp(-0.5 * u * u) / np.hypot(sigma, np.median(sigma)) ** 2
    basis = np.stack([np.ones_like(u), u, u * u], axis=1)
    weighted = basis * weight[:, None]
    return data, grid, (np.linalg.pinv(weighted @ basis.mT)[:, :1] @ weighted)[:, 0]


def corners(x: Array, y: Array, with_band_two: bool) -> list[int]:
    """Where the tangent over band I touches the curve and then, for band II, the red edge."""
    lefts, rights = (np.flatnonzero((x >= low) & (x <= high)) for low, high in (_LEFT, _MIDDLE))
    left = lefts[np.argmax(y[lefts])]
    for _ in range(4):  # each end in turn slides to where the line from the other only just touches
        right = rights[np.argmax((y[rights] - y[left]) / (x[rights] - x[left]))]
        left = lefts[np.argmin((y[right] - y[lefts]) / (x[right] - x[lefts]))]
    return [left, right, len(x) - 1] if with_band_two else [left, right]


def measure(x: Array, y: Array, with_band_two: bool) -> Array:
    """One value for each of ``ROWS``."""
    left, right, *edge = corners(x, y, with_band_two)
    one = _band(x[left : right + 1], y[left : right + 1])
    olivine = np.interp(one[0], _OLIVINE, (0, 1))
    if olivine > 0:  # its lower half takes in the shoulder at 1250 nm, so only the bottom will do
        bottom = _band(x[left : right + 1], y[left : right + 1], _BOTTOM)[0]
        one = (one[0] + olivine * np.nan_to_num(bottom - one[0]), *one[1:])
    two = _band(x[right:], y[right:]) if edge else (np.nan,) * 3
    slope = 1000 * (y[right] / y[left] - 1) / (x[right] - x[left])
    return np.array([*one, *two, two[2] / max(one[2], 1e-9), slope])


def _band(x: Array, y: Array, above: float = 0.5) -> tuple[float, float, float]:
    """The centre, depth and area under the line between the two ends.

    The centre is that of the part that is deeper than this share of the band.
    """
    depth = 1 - y / np.interp(x, x[[0, -1]], y[[0, -1]])
    area = float(np.trapezoid(np.maximum(depth, 0), x))
    deepest = int(np.argmax(depth))
    shallow = np.flatnonzero(depth <= above * depth[deepest])
    lower = slice(
        max(shallow[shallow < deepest], default=0) + 1, min(shallow[shallow > deepest], default=0)
    )
    if len(x[lower]) < 4:
        return np.nan, float(depth[deepest]), area
    # The published calibrations are met by a parabola through the lower half. A cubic biases Fa by
    # 4 mol %.
    bend, slope, _ = np.polyfit(x[lower] - x[deepest], depth[lower], 2)
    centre = (
        np.clip(x[deepest] - slope / (2 * bend), x[lower][0], x[lower][-1]) if bend < 0 else np.nan
    )
    return float(centre), float(depth[deepest]), area
