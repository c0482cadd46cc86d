"""Which points a fit uses, in the space where it is made, and with what errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model import Model
from bandwidgets.model.space import Space
from bandwidgets.rounding import counted, significant
from bandwidgets.spectrum import Spectrum, outline, telescope
from bandwidgets.units import Array

Range = tuple[float, float]

_NEIGHBOURS = 31  # error bars that one is compared with
_TOO_SMALL = 3.0  # times smaller than the third smallest of those: such a bar is small by chance
_NEARBY_STEPS = 15
# Times the variance that independent points would give: beyond this it is structure, and no noise.
_MOST_SHARED = 25.0
# The share of bars, far below their neighbours', at which the whole column is not to be trusted.
_ERRATIC = 0.03
_FAR_BELOW = 4.0  # times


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


class Points(NamedTuple):
    """The data in the fitted space. ``sigma`` is None when their errors are not known."""

    x: Array
    y: Array
    sigma: Array | None


def place(spectrum: Spectrum, model: Model, selection: Selection) -> Model:
    """The model with its continuum set on the selected data."""
    return prepare(spectrum, model, selection)[0]


def prepare(
    spectrum: Spectrum, model: Model, selection: Selection, misfit: float = 0.0
) -> tuple[Model, Points]:
    """The model with its continuum set on the selected data, and those data."""
    peaks = spectrum.quantity == "absorbance"
    used = selection.used(spectrum, not peaks and any(band.logarithmic for band in model.bands))
    model = model.placed(spectrum.wavelength[used], spectrum.value[used], peaks)
    return model, _at(spectrum, model.space, used, misfit)


def points(spectrum: Spectrum, space: Space, selection: Selection, misfit: float = 0.0) -> Points:
    """The selected data, with ``misfit`` added in quadrature to their errors."""
    return _at(spectrum, space, selection.used(spectrum, space is Space.LOG), misfit)


def _at(spectrum: Spectrum, space: Space, used: Array, misfit: float) -> Points:
    value, sigma = spectrum.value[used], None
    error = errors(spectrum, used)
    if error is not None:
        sigma = space.enter_error(value, believable(error))
    return with_misfit(Points(spectrum.wavelength[used], space.enter(value), sigma), misfit)


def errors(spectrum: Spectrum, used: Array) -> Array | None:
    """The stated errors of these points, with a telescope's systematic ones."""
    if spectrum.from_telescope:
        return telescope.total_error(spectrum.wavelength, spectrum.value, spectrum.error)[used]
    return None if spectrum.error is None else spectrum.error[used]


def with_misfit(data: Points, misfit: float) -> Points:
    """The same points, with ``misfit`` added in quadrature to their errors."""
    if not (isinstance(misfit, int | float) and 0 <= misfit < math.inf):
        raise InputError(f"misfit is {misfit!r:.40}, but must be zero or a positive number.")
    if not misfit:
        return data
    return data._replace(
        sigma=np.full(len(data.x), misfit) if data.sigma is None else np.hypot(data.sigma, misfit)
    )


def believable(error: Array) -> Array:
    """The errors, with any that is far smaller than all its neighbours' raised to their median.

    Errors taken from a few repeats are sometimes near zero by chance. Such a point would decide the
    fit, and its large χ² would then widen every error.
    """
    if len(error) < _NEIGHBOURS or error.min() * _TOO_SMALL >= error.max():
        return error
    from scipy.ndimage import rank_filter

    odd = error * _TOO_SMALL < rank_filter(error, 2, _NEIGHBOURS, mode="mirror")
    return np.where(odd, outline.running_median(error, _NEIGHBOURS), error) if odd.any() else error


def floor_for(sigma: Array | None) -> float:
    """The misfit that a recipe sets when many errors are small by chance: half a usual error.

    Otherwise zero.
    """
    if sigma is None or sigma.min() * _FAR_BELOW >= sigma.max():
        return 0.0
    erratic = np.mean(sigma * _FAR_BELOW < outline.running_median(sigma, _NEIGHBOURS)) > _ERRATIC
    return significant(float(np.median(sigma)) / 2, 2) if erratic else 0.0


def binned(data: Points, most: int) -> Points:
    """The data as at most this many points: the means of runs, with their errors."""
    sigma = np.ones(len(data.x)) if data.sigma is None else data.sigma
    x, y, variance = outline.binned(most, data.x, data.y, sigma**2)
    return Points(x, y, None if data.sigma is None else np.sqrt(variance * len(x) / len(data.x)))


def in_steps(data: Points, step: float, origin: float = 0.0) -> tuple[Points, Array]:
    """The data as means over ``step`` nm, and the part of their errors that shows as noise."""
    from scipy.ndimage import uniform_filter1d

    _, starts, counts = np.unique((data.x - origin) // step, return_index=True, return_counts=True)
    scatter = outline.local_scatter(data.y)
    stated = scatter if data.sigma is None else data.sigma
    columns = (data.x, data.y, stated**2, scatter**2)
    x, y, stated, seen = (np.add.reduceat(column, starts) / counts for column in columns)
    seen = seen / counts
    if len(x) > _NEARBY_STEPS:
        # Neighbours often share their noise, so their means scatter more than they promise.
        # Third differences show that: their weights 1, 3, 3, 1 combine to a variance of 20.
        thirds = np.pad(np.diff(y, 3) ** 2 / 20, (1, 2), "edge")
        seen = np.clip(
            uniform_filter1d(thirds, _NEARBY_STEPS, mode="mirror"), seen, _MOST_SHARED * seen
        )
    return Points(x, y, np.sqrt(np.maximum(stated / counts, seen))), np.sqrt(seen)


def require_enough(spectrum: Spectrum, count: int, free: int) -> None:
    """Refuses a fit with no more points than free parameters."""
    if count <= free:
        raise InputError(
            f"{spectrum.label}: {counted(count, 'point')} cannot determine "
            f"{counted(free, 'free parameter')}; widen the window (the data cover "
            f"{spectrum.coverage}), lock some parameters or use fewer bands."
        )
