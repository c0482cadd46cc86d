"""A Gaussian given by its area, as Potin et al. (2020) use for organics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandwidgets.model.band import NARROWEST, Band, decayed
from bandwidgets.model.param import Parameter, Spec, frozen
from bandwidgets.units import Array

_ROOT_TWO_PI = np.sqrt(2 * np.pi)


def gaussian(x: ArrayLike, area: Any, mu: Any, sigma: Any) -> Array:
    """area / (σ √(2π)) · exp[−(x−μ)² / (2σ²)], with every argument in nm.

    Parameters
    ----------
    x : array
        Wavelengths, in nm.
    area, mu, sigma : float
        As in ``bw.Gaussian``.

    Returns
    -------
    array
        The absorption, as a share of the continuum.

    Examples
    --------
    >>> print(bw.profiles.gaussian(3400, 10, 3400, 40).round(2))
    0.1
    """
    return next(Gaussian.terms(np.asarray(x, dtype=float), area, mu, sigma))


@frozen
class Gaussian(Band):
    """A symmetric band, given by its area.

    It adds in R / continuum, so it can stand beside EMG bands.

    Parameters
    ----------
    area : float or Param
        The area under the band, in nm.
    mu : float or Param
        The centre, in nm.
    sigma : float or Param
        The standard deviation, in nm. The FWHM is 2.355 times as large.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> print(bw.Gaussian(area=10, mu=3400, sigma=40)(3400).round(3))
    0.1
    """

    area: Parameter
    mu: Parameter
    sigma: Parameter

    long_wings = False
    specs = (
        Spec("area", "area", "nm", "Area under the band", "strength", 10.0, low=0),
        Spec("mu", "μ", "nm", "Centre", "centre", 3400.0),
        Spec("sigma", "σ", "nm", "Width, as a standard deviation", "width", 40.0, low=NARROWEST),
    )

    @staticmethod
    def terms(x: Array, area: Any, mu: Any, sigma: Any) -> Iterator[Array]:
        """The curve, and then its derivatives by the area, μ and σ."""
        u = (x - mu) / sigma
        square = u * u
        unit = decayed(-0.5 * square) / (sigma * _ROOT_TWO_PI)
        curve = area * unit
        yield curve
        yield unit
        steep = curve / sigma
        yield steep * u
        yield steep * (square - 1)

    @staticmethod
    def reach(area: Any, mu: Any, sigma: Any) -> tuple[Any, Any]:
        """The width of its core and the length of its tail, in nm."""
        return sigma, 0.0
