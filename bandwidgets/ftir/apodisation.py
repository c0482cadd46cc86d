"""Apodisation functions of u, the path difference as a share of the longest one."""

from collections.abc import Callable

import numpy as np

from bandwidgets.units import Array


def _cosines(*weights: float) -> Callable[[Array], Array]:
    return lambda u: sum(
        (w * np.cos(n * np.pi * u) for n, w in enumerate(weights)), np.zeros_like(u)
    )


def _norton_beer(*weights: float) -> Callable[[Array], Array]:
    return lambda u: np.polynomial.polynomial.polyval(1 - u * u, weights)


APODISATIONS: dict[str, Callable[[Array], Array]] = {
    "boxcar": np.ones_like,
    # Flat to half way, so it hardly broadens a band.
    "tukey": lambda u: np.sin(np.pi * np.minimum(1 - u, 0.5)) ** 2,
    "trapezoidal": lambda u: np.minimum(2 * (1 - u), 1.0),
    "triangular": lambda u: 1 - u,
    "hann": _cosines(0.5, 0.5),
    "happ-genzel": _cosines(0.54, 0.46),
    "blackman-harris-3": _cosines(0.42323, 0.49755, 0.07922),
    "blackman-harris-4": _cosines(0.35875, 0.48829, 0.14128, 0.01168),
    "norton-beer-weak": _norton_beer(0.384093, -0.087577, 0.703484),
    "norton-beer-medium": _norton_beer(0.152442, -0.136176, 0.983734),
    "norton-beer-strong": _norton_beer(0.045335, 0.0, 0.554883, 0.0, 0.399782),
}


def taper(name: str, offset: Array, reach: float) -> Array:
    """The weights of samples at these offsets from the centre; zero beyond ``reach``."""
    u = np.abs(offset) / reach
    return np.where(u <= 1, APODISATIONS[name](np.minimum(u, 1.0)), 0.0)
