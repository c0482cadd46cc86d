"""The unit of an axis that its file does not name, from its range, direction and spacing."""

from __future__ import annotations

import numpy as np

from bandwidgets.errors import InputError, UnitUnclear
from bandwidgets.units import SYMBOLS, Array

_LASER = 15798.0  # cm⁻¹: the helium-neon line that clocks an FTIR, whose steps are this over a power of two


def infer_unit(axis: Array) -> tuple[str, str]:
    """The unit and the reason for it. Raises ``UnitUnclear`` when the evidence is even."""
    low, high = float(axis.min()), float(axis.max())
    steps = np.diff(axis)
    falling = np.sum(steps < 0) > 3 * np.sum(steps > 0)
    points = np.unique(axis)
    even = _evenly_spaced(points)
    step = (high - low) / max(len(points) - 1, 1)
    halvings = np.log2(_LASER / step) if step else 0.5
    if high < 0.05:
        raise InputError(f"the axis runs from {low:g} to {high:g}, as if in metres; convert it to nm, µm, Å or cm⁻¹.")
    if even and 10 <= round(halvings) <= 18 and abs(halvings - round(halvings)) < 7e-4 and high > 100:
        return "cm-1", "its step is that of an FTIR spectrometer"
    if low < 30 and high <= 350:
        return "um", "of its range"
    if high > 60_000 and low < 2000:
        return "nm", "of its range"
    # Steps that are even in 1/x, or change size along the way, belong to a wavelength.
    is_wavelength = len(points) > 8 and (_evenly_spaced(np.sort(1 / points)) or _coarsening(points)) and not even
    if low >= 3000 and high >= 6500:
        if 3000 <= low < 4900 and 15_500 < high <= 30_000 and not falling and not _evenly_spaced(np.sort(1 / points)):
            return "angstrom", "it spans the visible and near infrared in that unit"
        if falling and even and high <= 15_500:
            return "cm-1", "it falls in even steps"
        raise _unclear(low, high, ("nm", "angstrom") if is_wavelength else ("nm", "cm-1", "angstrom"))
    if is_wavelength:
        return "nm", "of its range and spacing"
    mid_infrared = low < 170 or (low <= 1000 and high >= 3400)  # what an FTIR covers, and no grating does
    if falling and (low < 170 or (370 <= low < 2000 and high > 2700)):
        return "cm-1", "it falls, over the range of an FTIR spectrometer"
    if not falling and not mid_infrared and high <= 5500:
        return "nm", "it rises, over a range that is usual in that unit"
    if falling and low < 395 and 2400 <= high <= 2700:
        return "nm", "it has the range of a field spectrometer"
    raise _unclear(low, high, ("nm", "cm-1"))


def is_asteroid_in_angstrom(axis: Array, value: Array) -> bool:
    """Visible spectra of asteroids are scaled to 1 at 5500 Å, which tells them from 4000 to 10,000 of another unit."""
    near = value[np.abs(axis - 5500) < 150]
    visible = 3000 < axis[0] < 5400 and 6500 < axis[-1] < 11_500 and axis[0] % 100 + axis[-1] % 100 > 0
    return bool(visible and len(near) and abs(np.median(near) - 1) < 0.06 and value.max() > 1)


def _evenly_spaced(points: Array) -> bool:
    """To within the rounding of a printed number."""
    ruler = np.linspace(points[0], points[-1], len(points))
    return len(points) > 2 and bool(np.abs(points - ruler).max() < 0.3 * (ruler[1] - ruler[0]))


def _coarsening(points: Array) -> bool:
    steps = np.diff(points)
    return bool(np.median(steps[-len(steps) // 4 :]) > 1.5 * np.median(steps[: len(steps) // 4]))


def _unclear(low: float, high: float, choices: tuple[str, ...]) -> UnitUnclear:
    problem = f"the axis runs from {low:g} to {high:g}, which could be {' or '.join(SYMBOLS[unit] for unit in choices)}"
    fault = UnitUnclear(f"{problem}; say which, as in unit={choices[0]!r} or --unit {choices[0]}.")
    fault.choices, fault.problem = choices, problem
    return fault
