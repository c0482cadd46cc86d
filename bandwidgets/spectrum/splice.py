"""``splice``: one spectrum from a visible one and an infrared one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.rounding import counted, plus_minus
from bandwidgets.spectrum import outline
from bandwidgets.spectrum.spectrum import Made, Spectrum
from bandwidgets.units import Array

_WIDEST_GAP = 50.0  # nm: across more than this, a band's own slope could pass for a step
_REACH = 80.0  # nm on either side of a gap that show how the curve goes on
_FEWEST = 3  # points in an overlap
_LEAST_ERROR = 1e-4  # of the value, for data that show no noise
_DISAGREE = 0.05  # how far the ratio of the two may drift across the overlap
_VISIBLE_END, _FURTHER = 1300.0, 150.0  # nm


def splice(visible: Spectrum, infrared: Spectrum) -> Spectrum:
    """One spectrum from two, with the infrared one scaled to the visible one where they overlap.

    Every point of both is kept. The error of the scale is added to the errors of the scaled points.
    Two spectra that miss each other by 50 nm or less are scaled so that one smooth curve runs
    through both ends.

    Parameters
    ----------
    visible, infrared : Spectrum
        Of the same quantity, in either order. The one that starts at the shorter wavelength keeps
        its scale.

    Returns
    -------
    Spectrum
        Its ``notes`` say what was done.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.arange(500.0, 1500, 10)
    >>> both = bw.splice(bw.Spectrum(x[:50], x[:50] / 550), bw.Spectrum(x[40:], x[40:] / 1200))
    >>> both.value[-1].round(2)
    np.float64(2.71)
    """
    if not isinstance(visible, Spectrum) or not isinstance(infrared, Spectrum):
        raise InputError(
            "splice takes two bw.Spectrum, the visible one and the infrared one; bw.read makes "
            "them."
        )
    if visible.quantity != infrared.quantity or visible.quantity == "absorbance":
        raise InputError(
            f"{visible.label} is {visible.quantity} and {infrared.label} is {infrared.quantity}. "
            "A splice scales two spectra of one quantity, and not absorbance; check how they were "
            "read."
        )
    short, long = sorted((visible, infrared), key=lambda one: tuple(one.wavelength[[0, -1]]))
    scale, share, how, doubts = _scale(short, long)
    done = (
        f"Spliced {long.label} to {short.label}: it was scaled by "
        f"{plus_minus(scale, scale * share)} {how}, and its errors include that of the scale."
    )
    parts = (short, long)
    seen_from = {one.from_telescope for one in parts if one.telescope is not None}
    return Spectrum(
        np.concatenate([one.wavelength for one in parts]).round(6),
        np.concatenate([short.value, scale * long.value]),
        np.concatenate([_errors(short), scale * np.hypot(_errors(long), share * long.value)]),
        f"{short.name} + {long.name}" if short.name != long.name else short.name,
        short.quantity,
        read_as=short.read_as,
        provenance=short.provenance or long.provenance,
        credit="; ".join(dict.fromkeys(one.credit for one in parts if one.credit)),
        notes=tuple(dict.fromkeys((*short.notes, *long.notes, done))),
        guesses=tuple(dict.fromkeys((*short.guesses, *long.guesses, done))),
        cautions=tuple(dict.fromkeys((*short.cautions, *long.cautions, *doubts))),
        minor=(*short.minor, *long.minor),
        telescope=any(seen_from) if seen_from else None,
        made=Made("splice", parts),
    )


def are_halves(spectra: list[Spectrum]) -> bool:
    """Whether these are two spectra of reflectance, one of the visible and one that goes on into
    the infrared.
    """
    if len(spectra) != 2 or any(one.quantity != "reflectance" for one in spectra):
        return False
    short, long = sorted((one.wavelength for one in spectra), key=lambda x: x[0])
    return bool(
        short[-1] < _VISIBLE_END
        and long[0] > short[0] + _FURTHER
        and long[-1] > short[-1] + _FURTHER
    )


def _errors(spectrum: Spectrum) -> Array:
    if spectrum.error is not None:
        return spectrum.error
    return np.maximum(
        outline.local_scatter(spectrum.value), _LEAST_ERROR * np.median(np.abs(spectrum.value))
    )


def _logarithm(spectrum: Spectrum, low: float, high: float) -> tuple[Array, Array, Array]:
    """The wavelengths, the logarithms of the values and their errors, in a range."""
    keep = (spectrum.wavelength >= low) & (spectrum.wavelength <= high) & (spectrum.value > 0)
    return (
        spectrum.wavelength[keep],
        np.log(spectrum.value[keep]),
        (_errors(spectrum) / spectrum.value)[keep],
    )


def _scale(short: Spectrum, long: Spectrum) -> tuple[float, float, str, tuple[str, ...]]:
    """The scale of the second spectrum, its relative error, how it was found,
    and any doubt of it.
    """
    low, high = long.wavelength[0], min(short.wavelength[-1], long.wavelength[-1])
    if low - high > _WIDEST_GAP:
        raise InputError(
            f"{short.label} ends at {high:.0f} nm and {long.label} starts at {low:.0f} nm, so "
            "nothing shows how to scale one to the other. They must overlap, or come within "
            f"{_WIDEST_GAP:g} nm; check their units, or fit each by itself."
        )
    # The sparser one is compared with the other, which can be interpolated.
    parts = [_logarithm(one, low, high) for one in (short, long)]
    sparser = int(len(parts[1][0]) < len(parts[0][0]))
    x, y, error = parts[sparser]
    if len(x) < _FEWEST:
        return (
            *_across_gap(short, long, low, high),
            f"so that the two meet near {(low + high) / 2:.0f} nm",
            (),
        )
    other_x, other_y, other_error = _logarithm((long, short)[sparser], 0, np.inf)
    ratio = (y - np.interp(x, other_x, other_y)) * (-1 if sparser else 1)
    error = np.hypot(error, np.interp(x, other_x, other_error))
    (offset,), (spread,) = _solved(np.ones((1, len(x))), ratio, error)
    (_, drift), (_, unsure) = _solved(
        np.array([np.ones(len(x)), (x - x.mean()) / np.ptp(x)]), ratio, error
    )
    doubts: tuple[str, ...] = ()
    if abs(drift) > _DISAGREE + 2 * unsure:
        doubts = (
            f"The two spliced spectra differ in slope by {abs(drift):.0%} across their overlap, "
            "so band I is unsure; check that they show the same object, or crop the worse one.",
        )
    how = f"on {counted(len(x), 'point')} from {x[0]:.0f} to {x[-1]:.0f} nm"
    # A drift is no noise, and does not average away: the scale depends on where one takes it.
    real_drift = np.sqrt(max(drift**2 - unsure**2, 0))
    return float(np.exp(offset)), float(np.hypot(spread, real_drift / np.sqrt(12))), how, doubts


def _across_gap(short: Spectrum, long: Spectrum, low: float, high: float) -> tuple[float, float]:
    """The scale that puts both ends on one parabola, and its relative error."""
    middle, reach = (low + high) / 2, _REACH + abs(low - high) / 2
    parts = [_logarithm(one, middle - reach, middle + reach) for one in (short, long)]
    if min(len(part[0]) for part in parts) < _FEWEST:
        raise InputError(
            f"{short.label} and {long.label} have too few points near {middle:.0f} nm to scale "
            f"one to the other; each needs {_FEWEST} within {_REACH:g} nm of where they meet."
        )
    x, y, error = np.hstack(parts)
    u, is_short = (x - middle) / reach, np.arange(len(x)) < len(parts[0][0])
    design = np.array([is_short, np.ones(len(x)), u, u**2, u**3])
    (offset, *_), (spread, *_) = _solved(design[:-1], y, error)
    # How far it differs shows what the choice of curve is worth.
    by_cubic = _solved(design, y, error)[0][0]
    return float(np.exp(offset)), float(np.hypot(spread, offset - by_cubic))


def _solved(design: Array, y: Array, error: Array) -> tuple[Array, Array]:
    """The weighted amounts of these curves, with errors that widen if the data scatter more than
    they should.
    """
    weighted = design / error
    covariance = np.linalg.pinv(weighted @ weighted.T)
    amounts = covariance @ weighted @ (y / error)
    scatter = np.sum(((amounts @ design - y) / error) ** 2) / max(len(y) - len(design), 1)
    return amounts, np.sqrt(covariance.diagonal() * max(scatter, 1.0))


# What ``Made.by`` may name.
WAYS: dict[str, Callable[..., Spectrum]] = {
    "splice": splice,
    "joined": Spectrum.joined,
    "without_thermal_tail": Spectrum.without_thermal_tail,
}
