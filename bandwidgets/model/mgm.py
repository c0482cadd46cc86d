"""The modified Gaussian (Sunshine et al. 1990)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from bandwidgets.model.band import FWHM_PER_SIGMA, NARROWEST, Band, decayed
from bandwidgets.model.param import Parameter, Spec, frozen
from bandwidgets.units import Array

_LN2 = np.log(2.0)
_TINY = 1e-12
_SERIES_BELOW = 0.01  # nearer to zero than this, a closed form loses digits and its series does not


def mgm(x: ArrayLike, s: Any, mu: Any, fwhm: Any, n: Any = -1.0) -> Array:
    """The curve of a modified Gaussian.

    It is s exp[−(Eⁿ − E₀ⁿ)² / (2σ²)] for the energy E = 1/x, with σ set so that the band is
    ``fwhm`` nm wide.

    x and μ are in nm. n = −1 is a Gaussian in wavelength, n = 1 one in energy and n = 0 one in ln
    x.

    Parameters
    ----------
    x : array
        Wavelengths, in nm.
    s, mu, fwhm, n : float
        As in ``bw.MGM``.

    Returns
    -------
    array
        The absorption in ln R.

    Examples
    --------
    >>> print(bw.profiles.mgm(900, 0.6, 1000, 200).round(2))
    0.3
    """
    return next(MGM.terms(np.asarray(x, dtype=float), s, mu, fwhm, n))


@frozen
class MGM(Band):
    """The modified Gaussian (Sunshine et al. 1990): a band in ln R, for iron in silicates.

    Parameters
    ----------
    s : float or Param
        The strength, which is the depth in ln R.
    mu : float or Param
        The centre, in nm.
    fwhm : float or Param
        The full width at half the strength, in nm.
    n : float or Param, default -1
        The power of energy in which the band is a Gaussian. At −1 it is symmetric in wavelength,
        and at 1 in energy. A plain number stays fixed in a fit, and ``Param(-1)`` frees it.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> print(bw.MGM(s=0.6, mu=1000, fwhm=200)([900, 1000]).round(2))
    [0.3 0.6]
    """

    s: Parameter
    mu: Parameter
    fwhm: Parameter
    n: Parameter = -1.0  # type: ignore[assignment]

    logarithmic = True
    peaks_at_mu = True
    long_wings = False
    specs = (
        Spec("s", "s", "", "Strength: the depth in ln R", "strength", 0.5, low=0),
        Spec("mu", "μ", "nm", "Centre", "centre", 1000.0, low=1),
        Spec("fwhm", "FWHM", "nm", "Full width at half maximum", "width", 200.0, low=NARROWEST),
        Spec(
            "n",
            "n",
            "",
            "Power of energy; the MGM has −1",
            "shape",
            typical=-1.0,
            low=-8,
            high=8,
            slider=(-3, 3),
            held="always",
        ),
    )

    @staticmethod
    def terms(x: Array, s: Any, mu: Any, fwhm: Any, n: Any) -> Iterator[Array]:
        """The curve, and then its derivatives by s, μ, the FWHM and n."""
        if np.count_nonzero(n + 1):
            yield from _of_any_power(x, s, mu, fwhm, -np.asarray(n, dtype=float))
            return
        u = (x - mu) * (2 / fwhm)  # in half widths
        unit = decayed(-_LN2 * u * u)
        curve = s * unit
        yield curve
        yield unit
        steep = curve * u * (2 * _LN2 / fwhm)
        yield 2 * steep
        yield steep * u
        *_, by_n = _of_any_power(x, s, mu, fwhm, -np.asarray(n, dtype=float))
        yield by_n

    @staticmethod
    def reach(s: Any, mu: Any, fwhm: Any, n: Any) -> tuple[Any, Any]:
        """The width of its core and the length of its tail, in nm."""
        return fwhm / FWHM_PER_SIGMA, 0.0


def _of_any_power(x: Array, s: Any, mu: Any, fwhm: Any, p: Array) -> Iterator[Array]:
    """The terms for p = −n. On the stretched axis ((x/μ)ᵖ − 1)/p, the band is a Gaussian."""
    ratio, relative = np.maximum(x / mu, _TINY), fwhm / mu
    short, long, share = _half_points(relative, p)
    half = _stretch(long, p)  # the half width on that axis
    u = _stretch(ratio, p) / half
    unit = decayed(-_LN2 * u * u)
    yield s * unit
    yield unit
    steep = unit * u * (2 * _LN2 * s / half)
    by_fwhm = steep * u * ((1 - share) * long ** (p - 1) / mu)
    yield steep * ratio**p / mu - by_fwhm * relative
    yield by_fwhm
    half_by_p = (1 - share) * _stretch_by_p(long, p) - share * _stretch_by_p(short, p)
    yield steep * (_stretch_by_p(ratio, p) - u * half_by_p)


def _stretch(ratio: Any, p: Any) -> Array:
    log = np.log(ratio)
    return log * exprel(p * log)


def _stretch_by_p(ratio: Any, p: Any) -> Array:
    log = np.log(ratio)
    return log * log * _exprel_slope(p * log)


def _exprel_slope(z: Any) -> Array:
    """The derivative of (eᶻ − 1) / z, which stays exact near zero."""
    z = np.asarray(z, dtype=float)
    slope = np.asarray(1 / 2 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z / 144))))
    is_far = np.abs(z) >= _SERIES_BELOW
    far = z[is_far]
    slope[is_far] = (np.exp(far) - np.expm1(far) / far) / far
    return slope


def _half_points(width: Any, p: Any) -> tuple[Array, Array, Array]:
    """The two values of x/μ, ``width`` apart, at which z is equal and opposite.

    The third result is the share of a small widening that the short side takes.
    """
    short = np.maximum(1 - width / 2, 1e-3) + 0 * p
    for _ in range(100):  # Newton's method; z is concave or convex, so it converges from one side
        long = short + width
        step = (_stretch(short, p) + _stretch(long, p)) / (short ** (p - 1) + long ** (p - 1))
        short, before = np.maximum(short - step, np.maximum(short / 10, _TINY)), short
        if np.all(np.abs(short - before) <= 1e-14 * short):
            break
    long = short + width
    return short, long, np.where(short > _TINY, 1 / (1 + (short / long) ** (p - 1)), 0.0)
