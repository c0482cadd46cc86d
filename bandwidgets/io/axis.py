"""The unit of an axis that its file does not name, from its range, direction and spacing."""

from __future__ import annotations

import numpy as np

from bandwidgets.errors import InputError, UnitUnclear
from bandwidgets.io.evidence import thinned
from bandwidgets.units import SYMBOLS, Array

# In cm⁻¹: the helium-neon line that clocks an FTIR, whose steps are this over a power of two.
_LASER = 15798.0
# The ranges below are those of the instruments and archives whose files were at hand.
# docs/formats.md has the rules.
# The slack allows for lasers that differ by a few cm⁻¹.
_HALVINGS, _HALVINGS_SLACK = range(10, 19), 7e-4
_MOST_METRES = 0.05
_MICRONS_START, _MICRONS_END = 30, 350
_FAR_INFRARED_NM = 60_000
_NEAR_INFRARED_FTIR, _ABOVE_MID_INFRARED = 15_500, 6500  # cm⁻¹
_ANGSTROM_START, _ANGSTROM_END = (3000, 4900), 30_000
_BELOW_ANY_GRATING, _FTIR_START, _FTIR_END = 170, (370, 2000), 2700
_GRATING_END, _FIELD_START, _FIELD_END = 5500, 395, (2400, 2700)  # nm


def infer_unit(axis: Array) -> tuple[str, str]:
    """The unit and the reason for it. Raises ``UnitUnclear`` when the evidence is even."""
    low, high = float(axis.min()), float(axis.max())
    steps = np.diff(axis)
    falling = np.sum(steps < 0) > 3 * np.sum(steps > 0)
    points = axis if (steps > 0).all() else np.unique(axis)
    even = _evenly_spaced(points)
    step = (high - low) / max(len(points) - 1, 1)
    halvings = np.log2(_LASER / step) if step else 0.5
    if high < _MOST_METRES:
        raise InputError(
            f"the axis runs from {low:g} to {high:g}, as if in metres; convert it to nm, µm, Å or "
            "cm⁻¹."
        )
    clocked = round(halvings) in _HALVINGS and abs(halvings - round(halvings)) < _HALVINGS_SLACK
    if even and clocked and high > 100:
        return "cm-1", "its step is that of an FTIR spectrometer"
    if low < _MICRONS_START and high <= _MICRONS_END:
        return "um", "of its range"
    if high > _FAR_INFRARED_NM and low < _FTIR_START[1]:
        return "nm", "of its range"
    # Steps that are even in 1/x, or change size along the way, belong to a wavelength.
    is_wavelength = (
        len(points) > 8 and (_evenly_spaced(1 / points[::-1]) or _coarsening(points)) and not even
    )
    if low >= _ANGSTROM_START[0] and high >= _ABOVE_MID_INFRARED:
        visible_to_infrared = (
            low < _ANGSTROM_START[1] and _NEAR_INFRARED_FTIR < high <= _ANGSTROM_END
        )
        if visible_to_infrared and not falling and not _evenly_spaced(1 / points[::-1]):
            return "angstrom", "it spans the visible and near infrared in that unit"
        if falling and even and high <= _NEAR_INFRARED_FTIR:
            return "cm-1", "it falls in even steps"
        raise _unclear(
            low, high, ("nm", "angstrom") if is_wavelength else ("nm", "cm-1", "angstrom")
        )
    if is_wavelength:
        return "nm", "of its range and spacing"
    # An FTIR's range in cm⁻¹.
    mid_infrared = low < _BELOW_ANY_GRATING or (low <= 1000 and high >= 3400)
    if falling and (
        low < _BELOW_ANY_GRATING or (_FTIR_START[0] <= low < _FTIR_START[1] and high > _FTIR_END)
    ):
        return "cm-1", "it falls, over the range of an FTIR spectrometer"
    if not falling and not mid_infrared and high <= _GRATING_END:
        return "nm", "it rises, over a range that is usual in that unit"
    if falling and low < _FIELD_START and _FIELD_END[0] <= high <= _FIELD_END[1]:
        return "nm", "it has the range of a field spectrometer"
    raise _unclear(low, high, ("nm", "cm-1"))


def is_asteroid_in_angstrom(axis: Array, value: Array) -> bool:
    """Visible spectra of asteroids are scaled to 1 at 5500 Å, which tells them from 4000 to 10,000
    of another unit.
    """
    near = value[np.abs(axis - 5500) < 150]
    visible = (
        3000 < axis[0] < 5400 and 6500 < axis[-1] < 11_500 and axis[0] % 100 + axis[-1] % 100 > 0
    )
    return bool(visible and len(near) and abs(np.median(near) - 1) < 0.06 and value.max() > 1)


def _evenly_spaced(points: Array) -> bool:
    """To within the rounding of a printed number."""
    if len(points) <= 2:
        return False
    step, places = (
        (points[-1] - points[0]) / (len(points) - 1),
        thinned(np.arange(len(points))),
    )
    return bool(np.abs(points[places] - points[0] - step * places).max() < 0.3 * step)


def _coarsening(points: Array) -> bool:
    steps = np.diff(thinned(points))
    return bool(np.median(steps[-len(steps) // 4 :]) > 1.5 * np.median(steps[: len(steps) // 4]))


def _unclear(low: float, high: float, choices: tuple[str, ...]) -> UnitUnclear:
    problem = (
        f"the axis runs from {low:g} to {high:g}, which could be "
        f"{' or '.join(SYMBOLS[unit] for unit in choices)}"
    )
    fault = UnitUnclear(f"{problem}; say which, as in unit={choices[0]!r} or --unit {choices[0]}.")
    fault.choices, fault.problem = choices, problem
    return fault
