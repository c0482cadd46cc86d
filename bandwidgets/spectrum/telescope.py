"""What the air does to a spectrum from the ground, and how to know such a spectrum."""

from __future__ import annotations

import numpy as np

from bandwidgets.spectrum import outline
from bandwidgets.units import Array

WIDE_AIR = ((1340.0, 1480.0), (1780.0, 2080.0))  # nm: water, and CO₂ beyond 2000
_NARROW_AIR = ((755.0, 775.0), (925.0, 960.0), (1110.0, 1150.0), (1260.0, 1280.0))
AIR = (*_NARROW_AIR, *WIDE_AIR)
_SPLICE = (800.0, 900.0)  # nm: where a visible spectrum meets an infrared one
_RED_END = (2400.0, np.inf)
# Shares of the value that stated errors leave out: everywhere, and more where the air or the
# instrument is worst.
_EVERYWHERE, _WORST = 0.01, 0.015
# Where each leftover of the air lies and how wide it is (σ), in nm. Its height has an sd of
# _LEFTOVER.
_LEFTOVERS = np.array(
    [(765, 10), (850, 50), (940, 25), (1130, 25), (1410, 50), (1900, 90), (2500, 70)]
)
_LEFTOVER = 0.006

_REACH = (290.0, 2600.0)  # nm: the air is opaque on either side
_LEAST_TOP, _MEDIAN = 0.99, (0.6, 5.0)  # of a spectrum that was scaled to 1 somewhere
# In nm: the least light comes through the opaque ranges, and nearly all through the clear ones.
_OPAQUE_1400, _OPAQUE_1900 = (1350.0, 1420.0), (1810.0, 1940.0)
_CLEAR_1250, _CLEAR_1650 = (1200.0, 1320.0), (1520.0, 1750.0)
_INFRARED = min(_CLEAR_1250)
_FINE, _COARSE = 15.0, 250.0  # nm: a narrow band outlasts the first running median, not the second
_NOISIER = 1.2  # times the errors in the clear
_QUIETEST = 0.003  # of the value: less scatter than this in the opaque bands is a laboratory's
_PLAIN_BAND = 0.05  # of the scaled value: the air is seldom corrected as badly as this
_APART, _STRETCH = 3, 61  # points
_SECOND_DIFFERENCE = 0.6745 * np.sqrt(6)  # the median size of those of unit noise
_FEWEST = 5  # points in a range

_REMEDY = "To overrule this, use the button, spectrum.as_telescope(False) or --no-telescope."
TREATMENT = (
    "Errors are widened by 1 %, and by more in the air's bands, and a narrow band must be deep to "
    "count."
)


def note(judged: bool) -> str:
    """What a fit says of a telescope's spectrum.

    ``judged`` is False if the user said that it is one.
    """
    if judged:
        return (
            "Taken for a telescope's spectrum: it is scaled to 1, and shows the air's noise. "
            f"{TREATMENT} {_REMEDY}"
        )
    return f"Treated as a telescope's spectrum. {TREATMENT}"


def inside(x: Array, ranges: tuple[tuple[float, float], ...]) -> Array:
    """Which of these wavelengths lie in any of the ranges."""
    return np.any([(x >= low) & (x <= high) for low, high in ranges], axis=0)


def is_scaled(x: Array, y: Array) -> bool:
    """Whether these could be an asteroid's data: in the air's window, and scaled to 1 somewhere."""
    (shortest, longest), (darkest, brightest) = _REACH, _MEDIAN
    in_window = shortest <= x[0] and x[-1] <= longest
    return bool(in_window and y.max() > _LEAST_TOP and darkest < np.median(y) < brightest)


def shows_air(x: Array, y: Array, error: Array | None) -> bool:
    """Whether the data are noisier, or thinner, where the air absorbs than beside it."""
    opaque, clear = inside(x, (_OPAQUE_1400, _OPAQUE_1900)), inside(x, (_CLEAR_1250, _CLEAR_1650))
    # Visible light alone: the errors of counted photons follow the sky and the detector.
    if clear.sum() < _FEWEST:
        return error is not None and x[-1] < _INFRARED and bool(error.max() > 2 * error.min())
    if x[-1] < max(_OPAQUE_1400):
        return False
    if opaque.sum() < _FEWEST:
        return True
    if error is not None and np.ptp(error / y.clip(1e-3)) > 0 and np.ptp(error) > 0:
        return bool(np.mean(error[opaque]) > _NOISIER * np.median(error[clear]))
    # A laboratory's water band is sharp near 1400 nm, but smooth near 1900 nm.
    noisy = outline.scatter(y[inside(x, (_OPAQUE_1900,))])
    quiet = outline.scatter(y[inside(x, (_CLEAR_1650,))])
    if noisy <= max(_NOISIER**2 * quiet, _QUIETEST) or quiet <= _QUIETEST / 3:
        return False
    return not _has_narrow_band(x[x > _INFRARED], y[x > _INFRARED])


def _has_narrow_band(x: Array, y: Array) -> bool:
    """Whether the infrared has a dip that no noise explains, as clays, carbonates and salts do."""
    spacing = np.median(np.diff(x))
    sizes = [int(nm / spacing) // 2 * 2 + 3 for nm in (_FINE, _COARSE)]  # odd numbers of points
    fine, coarse = (outline.running_median(y, size) for size in sizes)
    return bool(np.any(coarse - fine > np.maximum(_PLAIN_BAND, 4 * outline.local_scatter(y))))


def total_error(x: Array, y: Array, error: Array | None) -> Array:
    """The larger of the stated errors and the scatter, with the systematic ones in quadrature."""
    worst = inside(x, (*WIDE_AIR, _RED_END)) + inside(x, (*_NARROW_AIR, _SPLICE)) / 2
    systematic = np.abs(y) * np.hypot(_EVERYWHERE, _WORST * worst)
    return np.hypot(np.maximum(_scatter(y), 0 if error is None else error), systematic)


def _scatter(y: Array) -> Array:
    """Between points that are a few apart, since neighbours were often resampled from the same
    pixels.
    """
    if len(y) < 4 * _APART:
        return np.zeros(len(y))
    bends = np.abs(y[2 * _APART :] - 2 * y[_APART:-_APART] + y[: -2 * _APART])
    return np.pad(outline.running_median(bends, _STRETCH), _APART, "edge") / _SECOND_DIFFERENCE


def leftovers(x: Array, generator: np.random.Generator, count: int) -> Array:
    """Random smooth errors such as the air leaves, as shares of the value (draw, point)."""
    centre, width = _LEFTOVERS.T[:, :, None]
    heights = generator.normal(0, _LEFTOVER, (count, len(centre)))
    return heights @ np.exp(-0.5 * ((x - centre) / width) ** 2)
