"""Which points a fit uses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array

Range = tuple[float, float]


@dataclass(frozen=True)
class Selection:
    """A window, less its masked ranges, in nm."""

    window: Range | None = None
    mask: tuple[Range, ...] = ()

    def __post_init__(self) -> None:
        mask: Any = () if self.mask is None else self.mask
        if np.iterable(mask):
            mask = list(mask)
        # One range, not a list of them.
        if not isinstance(mask, list) or (mask and not np.iterable(mask[0])):
            mask = [mask]
        window = None if self.window is None else _range(self.window, "window")
        vars(self).update(window=window, mask=tuple(_range(ends, "mask") for ends in mask))

    def covers(self, x: Array) -> Array:
        """Which of these wavelengths lie in the window and outside the masks."""
        low, high = self.window or (0, math.inf)
        keep = (x >= low) & (x <= high)
        for low, high in self.mask:
            keep &= (x < low) | (x > high)
        return keep

    def used(self, spectrum: Spectrum, logarithmic: bool = False) -> Array:
        """Which points are fitted. A zero stands for a missing value, except in absorbance."""
        x, y = spectrum.wavelength, spectrum.value
        keep = self.covers(x)
        if not keep.any():
            if self.window and not Selection(self.window).covers(x).any():
                raise InputError(
                    f"{spectrum.label}: no points between {self.window[0]:g} and "
                    f"{self.window[1]:g} nm; the data cover {spectrum.coverage}."
                )
            raise InputError(
                f"{spectrum.label}: the masks leave no points to fit; remove one or widen the "
                "window."
            )
        if spectrum.quantity != "absorbance":
            if np.median(y[keep]) <= 0:
                raise InputError(
                    f"{spectrum.label}: most values are zero or negative, which no "
                    f"{spectrum.quantity} is; check the column, or read it with "
                    'quantity="absorbance".'
                )
            keep &= y > 0 if logarithmic else y != 0
        if keep.sum() < 2:
            raise InputError(
                f"{spectrum.label}: fewer than two points to fit have a usable value; widen the "
                "window."
            )
        return keep


def _range(ends: Any, what: str) -> Range:
    try:
        low, high = sorted(map(float, ends))
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(
            f"A {what} is two different wavelengths in nm, such as (2600, 3700), not {ends!r:.60}."
        )
    return max(low, 0.0), min(high, 1e12)
