"""The exponential Gaussian, for saturated bands (Pompilio et al. 2009)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from bandwidgets.model.band import NARROWEST, Band, decayed
from bandwidgets.model.param import Parameter, Spec, frozen
from bandwidgets.units import Array

SATURATED_ABOVE = 1.5  # the paper's threshold on t
_UNSATURATED = 1e-7  # below this ½t, the derivative by t loses its digits, and its limit serves


def ego(x: ArrayLike, s: Any, mu: Any, sigma: Any, t: Any, k: Any = 0.0) -> Array:
    """The curve of an exponential Gaussian.

    It is s (1 − exp(−½tG)) / (1 − exp(−½t)), where G = exp[−½((x−μ)/(σ + k(x−μ)))²], and x, μ and σ
    are in nm.

    At t = 0 it is sG. It is zero beyond the point where the width σ + k(x−μ) reaches zero.

    Parameters
    ----------
    x : array
        Wavelengths, in nm.
    s, mu, sigma, t, k : float
        As in ``bw.EGO``.

    Returns
    -------
    array
        The absorption in ln R.

    Examples
    --------
    >>> print(bw.profiles.ego(920, 0.8, 920, 70, 3).round(2))
    0.8
    """
    return next(EGO.terms(np.asarray(x, dtype=float), s, mu, sigma, t, k))


@frozen
class EGO(Band):
    """The exponential Gaussian (Pompilio et al. 2009): a band in ln R that can saturate.

    Parameters
    ----------
    s : float or Param
        The depth in ln R.
    mu : float or Param
        The centre, in nm.
    sigma : float or Param
        The standard deviation of the Gaussian under it, in nm. Saturation makes the band wider than
        that.
    t : float or Param
        The saturation. At 0 the band is a Gaussian, and above 1.5 it counts as saturated.
    k : float or Param, default 0
        The skew, from −1 to 1. A positive one widens the long-wavelength side. A plain 0 stays
        fixed in a fit.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> print(bw.EGO(s=0.8, mu=920, sigma=70, t=3)([920, 990]).round(2))
    [0.8  0.62]
    """

    s: Parameter
    mu: Parameter
    sigma: Parameter
    t: Parameter
    k: Parameter = 0.0  # type: ignore[assignment]

    logarithmic = True
    peaks_at_mu = True
    long_wings = False
    specs = (
        Spec("s", "s", "", "Depth in ln R", "strength", 0.5, low=0),
        Spec("mu", "μ", "nm", "Centre", "centre", 920.0),
        Spec("sigma", "σ", "nm", "Width of the underlying Gaussian", "width", 75.0, low=NARROWEST),
        Spec(
            "t",
            "t",
            "",
            "Flattens the bottom; above 1.5 the band is saturated",
            "shape",
            typical=1.0,
            low=0,
            high=1e4,
            slider=(0, 20),
        ),
        Spec(
            "k",
            "k",
            "",
            "Skew; positive widens the long side",
            "shape",
            typical=0.0,
            low=-1,
            high=1,
            slider=(-0.5, 0.5),
            held="at zero",
        ),
    )

    @staticmethod
    def terms(x: Array, s: Any, mu: Any, sigma: Any, t: Any, k: Any) -> Iterator[Array]:
        """The curve, and then its derivatives by s, μ, σ, t and k."""
        offset = x - mu
        # G has underflowed to 0 long before this floor.
        width = np.maximum(sigma + k * offset, 1e-9 * sigma)
        u = offset / width
        gauss = decayed(-0.5 * u * u)
        most = -0.5 * t
        full = exprel(most)
        unit = gauss * exprel(most * gauss) / full
        yield s * unit
        yield unit
        lost = most * full  # exp(−½t) − 1
        dimmed = gauss * (1 + lost * unit)  # G exp(−½tG)
        steep = dimmed * u * (s / full) / width
        yield steep * sigma / width
        by_sigma = steep * u
        yield by_sigma
        by_t = (unit * (1 + lost) - dimmed) * (0.5 * s / np.minimum(lost, -_UNSATURATED))
        unsaturated = lost > -_UNSATURATED
        if np.count_nonzero(unsaturated):
            by_t = np.where(unsaturated, 0.25 * s * gauss * (1 - gauss), by_t)
        yield by_t
        yield by_sigma * offset

    @staticmethod
    def reach(s: Any, mu: Any, sigma: Any, t: Any, k: Any) -> tuple[Any, Any]:
        """The width of its core and the length of its tail, in nm."""
        return sigma * (1 + 2 * np.abs(k)), 0.0
