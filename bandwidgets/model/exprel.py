"""The derivative of exprel(z) = (eᶻ − 1)/z. The two carry EGO through t = 0, and MGM through n = 0."""

from typing import Any

import numpy as np

from bandwidgets.units import Array

_SERIES_BELOW = 0.01  # nearer to zero than this, the closed form loses digits and its series does not


def exprel_slope(z: Any) -> Array:
    z = np.asarray(z, dtype=float)
    slope = np.asarray(1 / 2 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z / 144))))
    is_far = np.abs(z) >= _SERIES_BELOW  # few points are: most lie in a band's wings
    far = z[is_far]
    slope[is_far] = (np.exp(far) - np.expm1(far) / far) / far
    return slope
