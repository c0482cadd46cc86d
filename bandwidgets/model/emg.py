"""The exponentially modified Gaussian (Potin et al. 2020)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from bandwidgets.model.band import NARROWEST, Band, decayed
from bandwidgets.model.param import Parameter, Spec, frozen
from bandwidgets.units import Array

_SERIES_ABOVE = 100.0  # σ/τ beyond which the closed derivatives cancel badly
_ROOT_HALF, _ROOT_HALF_PI = np.sqrt(0.5), np.sqrt(np.pi / 2)


def emg(x: ArrayLike, h: Any, mu: Any, sigma: Any, tau: Any) -> Array:
    """h (σ/τ) √(π/2) exp[½(σ/τ)² − (x−μ)/τ] erfc[(σ/τ − (x−μ)/σ)/√2], with x, μ, σ and τ in nm.

    At τ = 0 it is a Gaussian of height h.

    Parameters
    ----------
    x : array
        Wavelengths, in nm.
    h, mu, sigma, tau : float
        As in ``bw.EMG``.

    Returns
    -------
    array
        The absorption, as a share of the continuum.

    Examples
    --------
    >>> print(bw.profiles.emg(2700, 0.3, 2700, 50, 0).round(2))
    0.3
    """
    return next(EMG.terms(np.asarray(x, dtype=float), h, mu, sigma, tau))


@frozen
class EMG(Band):
    """The exponentially modified Gaussian (Potin et al. 2020): a steep edge and a long tail.

    It suits the 3 µm band of OH and H₂O. It adds in R / continuum. The tail makes the band
    shallower than ``h``, and moves its minimum beyond ``mu``, so quote the position, depth and FWHM
    that a result measures on the curve.

    Parameters
    ----------
    h : float or Param
        The height of the Gaussian before the tail spreads it, as a share of the continuum.
    mu : float or Param
        The centre of that Gaussian, in nm.
    sigma : float or Param
        Its standard deviation, in nm. It sets how steep the short-wavelength edge is.
    tau : float or Param
        The length over which the tail falls by a factor of e, in nm. At 0 the band is a Gaussian.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> pallas = bw.Model(bw.EMG(h=0.694, mu=2691.4, sigma=36.5, tau=131.5))
    >>> print(pallas(2740).round(3))
    0.704
    """

    h: Parameter
    mu: Parameter
    sigma: Parameter
    tau: Parameter

    long_wings = False
    specs = (
        Spec(
            "h",
            "h",
            "",
            "Height of the Gaussian before the tail spreads it",
            "strength",
            1.0,
            low=0,
        ),
        Spec(
            "mu", "μ", "nm", "Centre of that Gaussian; the minimum lies beyond it", "centre", 2700.0
        ),
        Spec(
            "sigma",
            "σ",
            "nm",
            "Width of that Gaussian: the short-wavelength edge",
            "width",
            50.0,
            low=NARROWEST,
        ),
        Spec("tau", "τ", "nm", "Decay length of the long-wavelength tail", "width", 100.0, low=0),
    )

    @staticmethod
    def terms(x: Array, h: Any, mu: Any, sigma: Any, tau: Any) -> Iterator[Array]:
        """The curve, and then its derivatives by h, μ, σ and τ."""
        tau = np.maximum(tau, 1e-17 * sigma)
        u, r = (x - mu) / sigma, sigma / tau
        gauss, z = decayed(-0.5 * u * u), r - u
        # erfcx keeps the product finite where z > 0. On the other side, erfc(−z) = 2 − erfc(z).
        core = gauss * erfcx(np.abs(z) * _ROOT_HALF)
        tail = np.exp(r * (0.5 * r - u), out=np.zeros(z.shape), where=z < 0)
        unit = (2 * tail + np.copysign(core, z)) * (r * _ROOT_HALF_PI)
        yield h * unit
        yield unit
        steep = h / tau
        by_mu = (unit - gauss) * steep
        by_tau = unit * (r * u - 1) * steep - by_mu * (r * r)
        nearly_gaussian = r > _SERIES_ABOVE
        if np.count_nonzero(nearly_gaussian):
            near_mu, near_tau = _series(np.clip(u, -40, 40), np.minimum(1 / r, 1 / _SERIES_ABOVE))
            by_mu = np.where(nearly_gaussian, near_mu * gauss * (h / sigma), by_mu)
            by_tau = np.where(nearly_gaussian, near_tau * gauss * (h / sigma), by_tau)
        yield by_mu
        yield u * by_mu - by_tau / r  # stretching x − μ, σ and τ together changes nothing
        yield by_tau

    @staticmethod
    def reach(h: Any, mu: Any, sigma: Any, tau: Any) -> tuple[Any, Any]:
        """The width of its core and the length of its tail, in nm."""
        return sigma, tau


def _series(u: Array, ratio: Any) -> tuple[Array, Array]:
    """∂μ and ∂τ, in units of Gaussian/σ, from EMG = Gaussian · Σ (τ/σ)ⁿ Heₙ(u) with Hermite's
    polynomials.
    """
    before, hermite = np.ones_like(u), u
    by_mu = by_tau = np.zeros_like(u)
    for n in range(1, 9):
        term = ratio ** (n - 1) * hermite
        by_mu, by_tau = by_mu + term, by_tau + n * term
        before, hermite = hermite, u * hermite - n * before
    return by_mu, by_tau
