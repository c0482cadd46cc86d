"""How bands and continuum combine, and in which space the fit is made."""

from __future__ import annotations

from enum import Enum
from typing import Any

import numpy as np

from bandwidgets.units import Array


class Space(Enum):
    """How bands and a continuum combine, and so what is fitted."""

    RATIO = "R = continuum · (1 − Σ bands)"
    SUBTRACTED = "R = continuum − Σ bands"
    LOG = "ln R = ln continuum − Σ bands"
    PEAKS = "A = continuum + Σ bands"

    @property
    def sign(self) -> float:
        """Which way a band points."""
        return 1.0 if self is Space.PEAKS else -1.0

    def enter(self, value: Any) -> Array:
        """Turns the spectrum's own units into the space that is fitted."""
        return np.log(np.maximum(value, 1e-300)) if self is Space.LOG else np.asarray(value)

    def enter_error(self, value: Any, error: Any) -> Array:
        """An error in the spectrum's own units, in the space that is fitted."""
        return np.asarray(error) / value if self is Space.LOG else np.asarray(error)

    def leave(self, fitted: Any) -> Array:
        """Turns the fitted space back into the spectrum's own units."""
        return np.exp(fitted) if self is Space.LOG else np.asarray(fitted)

    def combine(self, base: Any, absorption: Any) -> tuple[Array, Any, Any]:
        """The fitted curve, with its derivatives by the continuum and by the summed bands."""
        if self is Space.RATIO:
            left = 1 - absorption
            return base * left, left, -base
        return base + self.sign * absorption, 1.0, self.sign

    def absorption(self, fitted: Any, base: Any) -> Array:
        """What the bands must sum to for the curve to pass through ``fitted``.

        It is the inverse of ``combine``.
        """
        return 1 - fitted / base if self is Space.RATIO else self.sign * (fitted - base)

    def removed(self, value: Any, continuum: Any) -> Array:
        """The spectrum with its continuum taken out, both in the spectrum's own units."""
        return value - continuum if self is Space.PEAKS else value / continuum

    def restored(self, removed: Any, continuum: Any) -> Array:
        """Values from which the continuum was removed, with it put back."""
        return removed + continuum if self is Space.PEAKS else removed * continuum

    def depth(self, height: Any) -> tuple[Array, Array]:
        """A band's depth from its height in the space where bands add, with the derivative."""
        if self is Space.LOG:
            return -np.expm1(-height), np.exp(-height)
        return height, np.ones_like(height)
