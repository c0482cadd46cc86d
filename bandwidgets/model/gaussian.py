"""A Gaussian given by its area, as Potin et al. (2020) use for organics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandwidgets.model.band import NARROWEST, Band
from bandwidgets.model.param import Spec, Value
from bandwidgets.units import Array


def gaussian(x: ArrayLike, area: Any, mu: Any, sigma: Any) -> Array:
    """area / (σ √(2π)) · exp[−(x−μ)² / (2σ²)], with every argument in nm."""
    return next(Gaussian.terms(np.asarray(x, dtype=float), area, mu, sigma))


@dataclass(frozen=True, repr=False)
class Gaussian(Band):
    """A symmetric band that adds in R / continuum, beside EMG."""

    area: Value
    mu: Value
    sigma: Value

    specs = (
        Spec("area", "area", "nm", "Area under the band", "strength", 10.0, low=0),
        Spec("mu", "μ", "nm", "Centre", "centre", 3400.0),
        Spec("sigma", "σ", "nm", "Width, as a standard deviation", "width", 40.0, low=NARROWEST),
    )

    @staticmethod
    def terms(x: Array, area: Any, mu: Any, sigma: Any) -> Iterator[Array]:
        u = (x - mu) / sigma
        unit = np.exp(-0.5 * u * u) / (sigma * np.sqrt(2 * np.pi))
        yield area * unit
        yield unit
        steep = unit * (area / sigma)
        yield steep * u
        yield steep * (u * u - 1)

    @staticmethod
    def reach(area: Any, mu: Any, sigma: Any) -> tuple[Any, Any]:
        return sigma, 0.0
