"""A sample's temperature, from the highest brightness temperature in a range
where that is sound.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.ftir.radiance import brightness_temperature
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

# In cm⁻¹: it holds the Christiansen peak of silicates, and the air is clear there.
SOUND_RANGE = (750.0, 1400.0)
_DISAGREES = 1.5  # K
_FEWEST = 10  # points


def checked_range(ends: Any) -> tuple[float, float]:
    """Two different wavenumbers, in order."""
    try:
        low, high = sorted(map(float, ends))
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 <= low < high:
        raise InputError(
            f"temperature_range is {ends!r:.40}, but must be two wavenumbers, such as (750, 1400)."
        )
    return low, high


def estimated(
    nu: Array, radiance: Array, noise: Array, ends: tuple[float, float]
) -> tuple[float, str, list[str]]:
    """The temperature in K, words for where it was found, and warnings.

    It is NaN for a sample that is too faint.
    """
    inside, where = (nu >= ends[0]) & (nu <= ends[1]), f"from {ends[0]:g} to {ends[1]:g} cm⁻¹"
    if inside.sum() < _FEWEST:
        doubt = (
            f"There is no signal {where}, so the temperature rests on other wavenumbers; set "
            "temperature_range."
        )
        return _hottest(nu, radiance, noise)[0], "from all the wavenumbers", [doubt]
    kelvin, _ = _hottest(nu[inside], radiance[inside], noise[inside])
    rest, at = _hottest(nu[~inside], radiance[~inside], noise[~inside])
    if not rest > kelvin + _DISAGREES:
        return kelvin, where, []
    doubt = (
        f"Near {at:.0f} cm⁻¹ the sample looks {rest - kelvin:.1f} K warmer than {where}. Outdoors "
        "that is reflected sunlight, and those wavenumbers should be left out. Otherwise its "
        "emissivity peaks there, and temperature_range should hold them."
    )
    return kelvin, where, [doubt]


def _hottest(nu: Array, radiance: Array, noise: Array) -> tuple[float, float]:
    """The highest brightness temperature and its wavenumber, over means wide enough that noise does
    not set it.
    """
    clear = radiance > 20 * noise
    if not clear.any():
        return math.nan, math.nan
    nu, radiance, noise = nu[clear], radiance[clear], noise[clear]
    temperature = brightness_temperature(nu, radiance)
    error = brightness_temperature(nu, radiance + noise) - temperature
    width = int(np.clip((np.median(error) / 0.02) ** 2, 1, max(len(nu) // 50, 1)))
    nu, temperature, error = outline.binned(-(-len(nu) // width), nu, temperature, error)
    top = np.argmax(temperature - 3 * error)
    return float(temperature[top]), float(nu[top])
