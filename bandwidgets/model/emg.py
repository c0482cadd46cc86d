"""The exponentially modified Gaussian (Potin et al. 2020)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from bandwidgets.model.band import NARROWEST, Band
from bandwidgets.model.param import Spec, Value
from bandwidgets.units import Array

_SERIES_ABOVE = 100.0  # σ/τ beyond which the closed derivatives cancel badly


def emg(x: ArrayLike, h: Any, mu: Any, sigma: Any, tau: Any) -> Array:
    """h (σ/τ) √(π/2) exp[½(σ/τ)² − (x−μ)/τ] erfc[(σ/τ − (x−μ)/σ)/√2], with x, μ, σ and τ in nm.

    At τ = 0 it is a Gaussian of height h.
    """
    return next(EMG.terms(np.asarray(x, dtype=float), h, mu, sigma, tau))


@dataclass(frozen=True, repr=False)
class EMG(Band):
    """A Gaussian with a tail towards long wavelengths. h, μ, σ and τ are not its depth, position and width."""

    h: Value
    mu: Value
    sigma: Value
    tau: Value

    specs = (
        Spec("h", "h", "", "Height of the Gaussian before the tail spreads it", "strength", 1.0, low=0),
        Spec("mu", "μ", "nm", "Centre of that Gaussian; the minimum lies beyond it", "centre", 2700.0),
        Spec("sigma", "σ", "nm", "Width of that Gaussian: the short-wavelength edge", "width", 50.0, low=NARROWEST),
        Spec("tau", "τ", "nm", "Decay length of the long-wavelength tail", "width", 100.0, low=0),
    )

    @staticmethod
    def terms(x: Array, h: Any, mu: Any, sigma: Any, tau: Any) -> Iterator[Array]:
        tau = np.maximum(tau, 1e-17 * sigma)
        u, r = (x - mu) / sigma, sigma / tau
        gauss = np.exp(-0.5 * u * u)
        z = r - u
        # erfcx keeps the product finite where z > 0, and erfc(−z) = 2 − erfc(z) carries it to the other side.
        core = gauss * erfcx(np.abs(z) * np.sqrt(0.5))
        tail = np.exp(np.minimum(r * (0.5 * r - u), 0.0))
        unit = np.where(z >= 0, core, 2 * tail - core) * (r * np.sqrt(np.pi / 2))
        yield h * unit
        yield unit
        by_mu = (unit - gauss) * (h / tau)
        by_tau = (unit * (r * u - 1)) * (h / tau) - by_mu * (r * r)
        if (r > _SERIES_ABOVE).any():
            near_mu, near_tau = _series(np.clip(u, -40, 40), np.minimum(1 / r, 1 / _SERIES_ABOVE))
            by_mu = np.where(r > _SERIES_ABOVE, near_mu * gauss * (h / sigma), by_mu)
            by_tau = np.where(r > _SERIES_ABOVE, near_tau * gauss * (h / sigma), by_tau)
        yield by_mu
        yield u * by_mu - by_tau / r  # stretching x − μ, σ and τ together changes nothing
        yield by_tau

    @staticmethod
    def reach(h: Any, mu: Any, sigma: Any, tau: Any) -> tuple[Any, Any]:
        return sigma, tau


def _series(u: Array, ratio: Any) -> tuple[Array, Array]:
    """∂μ and ∂τ, in units of Gaussian/σ, from EMG = Gaussian · Σ (τ/σ)ⁿ Heₙ(u) with Hermite's polynomials."""
    before, hermite = np.ones_like(u), u
    by_mu = by_tau = np.zeros_like(u)
    for n in range(1, 9):
        term = ratio ** (n - 1) * hermite
        by_mu, by_tau = by_mu + term, by_tau + n * term
        before, hermite = hermite, u * hermite - n * before
    return by_mu, by_tau
