"""Planck's function and its inverse."""

import numpy as np
from numpy.typing import ArrayLike

from bandwidgets.units import Array

_C1 = 1.191042972e-8  # 2hc², in W m⁻² sr⁻¹ cm⁴
_C2 = 1.438776877  # hc/k, in cm K


def planck(wavenumber: ArrayLike, temperature: ArrayLike) -> Array:
    """The radiance of a blackbody, by Planck's law.

    Parameters
    ----------
    wavenumber : array
        In cm⁻¹.
    temperature : array
        In K.

    Returns
    -------
    array
        In W m⁻² sr⁻¹ (cm⁻¹)⁻¹.

    Examples
    --------
    >>> print(bw.ftir.planck(1000, 300).round(4))
    0.0992
    """
    nu = np.maximum(np.asarray(wavenumber, dtype=float), 1e-30)
    return _C1 * nu**3 / np.expm1(np.minimum(_C2 * nu / np.asarray(temperature), 600))


def brightness_temperature(wavenumber: ArrayLike, radiance: ArrayLike) -> Array:
    """The temperature of the blackbody that gives this radiance.

    Parameters
    ----------
    wavenumber : array
        In cm⁻¹.
    radiance : array
        In W m⁻² sr⁻¹ (cm⁻¹)⁻¹.

    Returns
    -------
    array
        In K. It is NaN where the radiance is not positive.

    Examples
    --------
    >>> print(bw.ftir.brightness_temperature(1000, 0.0992).round())
    300.0
    """
    nu, radiance = np.asarray(wavenumber, dtype=float), np.asarray(radiance, dtype=float)
    with np.errstate(all="ignore"):
        return np.where(radiance > 0, _C2 * nu / np.log1p(_C1 * nu**3 / radiance), np.nan)
