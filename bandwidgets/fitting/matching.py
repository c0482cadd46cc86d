"""Which band of one fit is which band of another."""

from __future__ import annotations

import numpy as np

from bandwidgets.model import Model
from bandwidgets.units import Array


def distances(model: Model, reference: Array, measures: Array) -> Array:
    """How unlike each band of ``reference`` (band, measure) each band of ``measures`` (..., band,
    measure) is.
    """
    a, b = reference[:, None], measures[..., None, :, :]
    with np.errstate(all="ignore"):
        apart = 2 * (a[..., 0] - b[..., 0]) / (a[..., 2] + b[..., 2])
        deeper = (a[..., 1] - b[..., 1]) / (a[..., 1] + b[..., 1])
        wider = (a[..., 2] - b[..., 2]) / (a[..., 2] + b[..., 2])
    kinds = np.array([type(band).__name__ for band in model.bands])
    return np.nan_to_num(apart**2 + 0.25 * deeper**2 + wider**2, nan=1e3) + 1e6 * (
        kinds[:, None] != kinds
    )


def best_order(distance: Array) -> Array:
    """For each reference band, the band that stands for it."""
    if (distance.argmin(axis=1) == np.arange(len(distance))).all():
        return np.arange(len(distance))
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(distance)[1]
