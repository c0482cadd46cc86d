"""(eᶻ − 1)/z and its derivative, which carry EGO through t = 0 and MGM through n = 0."""

from typing import Any

import numpy as np

from bandwidgets.units import Array


def exprel(z: Any) -> Array:
    z = np.where(z == 0, 1e-300, z)
    return np.expm1(z) / z


def exprel_slope(z: Any) -> Array:
    small = np.abs(z) < 0.01
    far = np.where(small, 1.0, z)
    series = 1 / 2 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z / 144)))
    return np.where(small, series, (np.exp(far) - np.expm1(far) / far) / far)
