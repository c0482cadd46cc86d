"""From a file's own numbers to a spectrum. Every assumption made here goes into the spectrum's notes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bandwidgets import units
from bandwidgets.errors import InputError, require_choice
from bandwidgets.io.axis import infer_unit
from bandwidgets.io.fills import is_fill, strays
from bandwidgets.io.raw import Column, Raw
from bandwidgets.rounding import counted
from bandwidgets.spectrum import MAX_POINTS, QUANTITIES, Spectrum
from bandwidgets.units import Array


@dataclass(frozen=True)
class Options:
    """What the caller says, in place of what would be detected."""

    unit: str | None = None
    column: Column = None
    quantity: str | None = None
    percent: bool | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            vars(self)["unit"] = units.canonical(self.unit)
        if self.quantity is not None:
            require_choice("The quantity", self.quantity, (*QUANTITIES, "transmittance"))


def interpret(raw: Raw, name: str, options: Options, source: dict[str, Any] | None = None) -> Spectrum:
    """``source`` holds the path of a file that can be read again."""
    if len(raw.axis) > MAX_POINTS:
        raise InputError(f"{len(raw.axis):,} points is over the limit of {MAX_POINTS:,}; crop or bin the spectrum.")
    placed = np.isfinite(raw.axis) & (raw.axis > 0) & (raw.axis < 1e30)
    good = placed & ~is_fill(raw.value)
    if good.sum() < 2:
        raise InputError("fewer than two rows hold a positive wavelength and a value; check the columns.")
    notes, cautions = list(raw.notes), list(raw.cautions)
    rows = np.flatnonzero(good)
    if not good.all():
        left_out = f"Left out {counted(len(good) - len(rows), 'point')} with a missing or fill value."
        # Blank cells beyond the last point only pad a short column, and an archive's fill values are routine.
        unexpected = np.isinf([raw.axis, raw.value]).any() or np.isnan(raw.value[rows[0] : rows[-1]]).any()
        (cautions if unexpected else notes).append(left_out)
    for row in rows[strays(raw.axis[good], raw.value[good])]:
        good[row] = placed[row] = False
        cautions.append(f"Left out the row {raw.axis[row]:g}, {raw.value[row]:g}, which lies far from all the others.")
    _refuse_stacked(raw.axis[good], raw.value[good])
    unit = _unit(raw, raw.axis[placed], options, notes)
    value = raw.value[good]
    error = None if raw.error is None else np.where(is_fill(raw.error), np.nan, raw.error)[good]
    quantity = _quantity(raw, value, unit, options, notes)
    percent = _percent(raw, value, quantity, options, notes)
    if percent:
        value, error = value / 100, None if error is None else error / 100
        if value.max() < 0.015:
            cautions.append("As percent, every value is below 1.5 %; if they are fractions, read with percent=False.")
    if source is not None:
        source = source | {"unit": unit, "column": raw.column, "quantity": quantity, "percent": percent}
    wavelength = units.to_nm(raw.axis[good], unit)
    return Spectrum(
        wavelength,
        value,
        error,
        name,
        quantity,
        read_as=unit,
        notes=tuple(notes),
        cautions=tuple(cautions),
        source=source,
    )


def _refuse_stacked(axis: Array, value: Array) -> None:
    """Averaging a few repeated wavelengths is harmless; averaging whole spectra that differ is not."""
    order = np.argsort(axis, kind="stable")
    repeated = np.diff(axis[order]) == 0
    if repeated.mean() > 0.45 and np.mean(np.abs(np.diff(value[order])[repeated])) > 0.03 * np.ptp(value):
        raise InputError(
            "nearly every wavelength comes more than once with another value, as if several spectra stood one under "
            "the other; give each its own column or file."
        )


def _unit(raw: Raw, axis: Array, options: Options, notes: list[str]) -> str:
    if options.unit:
        unit, reason = options.unit, "you said so"
    elif raw.unit:
        unit, reason = raw.unit, "the file says so"
        shortest, longest = np.sort(units.to_nm([axis.min(), axis.max()], unit))
        if longest < 60 or (unit == "um" and shortest > 150_000):
            raise InputError(
                f"the file calls its axis {units.SYMBOLS[unit]}, but it runs from {axis.min():g} to {axis.max():g}; "
                "give the true unit with unit= or --unit."
            )
    else:
        unit, reason = infer_unit(axis)
    notes.insert(0, f"Read the axis as {units.SYMBOLS[unit]}, because {reason}.")
    return unit


def _quantity(raw: Raw, value: Array, unit: str, options: Options, notes: list[str]) -> str:
    if stated := options.quantity or raw.quantity:
        return stated
    low, middle, high = np.percentile(value, [2, 50, 99.5])
    # An FTIR export that rests on a floor, with peaks that pass 1.5, is neither a fraction nor a percentage.
    if unit == "cm-1" and not raw.percent and 1.5 < high <= 10 and middle - low < (high - low) / 3:
        notes.append("Took the values as absorbance, because peaks rise from a floor to above 1.5.")
        return "absorbance"
    notes.append("Took the values as reflectance; the file does not say.")
    return "reflectance"


def _percent(raw: Raw, value: Array, quantity: str, options: Options, notes: list[str]) -> bool:
    if options.percent is not None:
        percent, reason = bool(options.percent), "you said so"
    elif raw.percent is not None:
        percent, reason = raw.percent, "the file says so"
    else:
        # Normalised asteroid spectra reach 2 or so; the darkest samples, in percent, lie just above that.
        middle, high = np.percentile(value, [50, 99])
        percent = bool(quantity != "absorbance" and middle > 2.5 and high <= 150)
        reason = f"their median is {middle:.3g}"
    if percent:
        notes.append(f"Took the values as percent and divided them by 100, because {reason}.")
    return percent
