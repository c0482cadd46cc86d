"""Which band of one fit is which band of another."""

from __future__ import annotations

import numpy as np

from bandwidgets.model import Model
from bandwidgets.model.measure import DEPTH, FWHM, POSITION
from bandwidgets.units import Array

# Distances beyond any real one: to a band that has no measures, and to one of another profile.
_UNKNOWN, _OTHER_PROFILE = 1e3, 1e6


def distances(model: Model, reference: Array, measures: Array) -> Array:
    """How unlike each band of ``reference`` each band of ``measures`` is.

    Their shapes are (band, measure) and (..., band, measure).
    """
    a, b = reference[:, None], measures[..., None, :, :]
    with np.errstate(all="ignore"):
        apart = 2 * (a[..., POSITION] - b[..., POSITION]) / (a[..., FWHM] + b[..., FWHM])
        deeper = (a[..., DEPTH] - b[..., DEPTH]) / (a[..., DEPTH] + b[..., DEPTH])
        wider = (a[..., FWHM] - b[..., FWHM]) / (a[..., FWHM] + b[..., FWHM])
    distance = np.nan_to_num(apart**2 + (deeper / 2) ** 2 + wider**2, nan=_UNKNOWN)
    kinds = np.array([type(band).__name__ for band in model.bands])
    return distance + _OTHER_PROFILE * (kinds[:, None] != kinds)


def best_order(distance: Array) -> Array:
    """The band that stands for each reference band."""
    if (distance.argmin(axis=1) == np.arange(len(distance))).all():
        return np.arange(len(distance))
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(distance)[1]
