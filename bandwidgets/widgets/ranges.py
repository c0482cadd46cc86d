"""Boxes in which a window or masks are typed, in the unit on screen."""

from __future__ import annotations

import re

import ipywidgets as w

from bandwidgets import units
from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Range
from bandwidgets.rounding import significant

_NUMBER = r"\d+(?:\.\d*)?|\.\d+"
_FARTHEST = 1e9  # stands for an open end, since "inf" cannot be typed back


class RangesField(w.Text):
    """A box for ranges of wavelength. ``empty`` says what no range means."""

    def __init__(self, label: str, empty: str, tooltip: str) -> None:
        super().__init__(
            description=label, tooltip=tooltip, continuous_update=False, _dom_classes=["bw-field"]
        )
        self._empty = empty
        self._unit = "nm"
        self.shown = ""
        self._ranges: tuple[Range, ...] = ()
        self.show((), "nm")

    def show(self, ranges: tuple[Range | None, ...], unit: str) -> None:
        """Writes these ranges, given in nm, into the box in this unit."""
        self._ranges, self._unit = tuple(filter(None, ranges)), unit
        self.shown = ", ".join(
            "{:.7g}–{:.7g}".format(*self._in_unit(ends)) for ends in self._ranges
        )
        self.value, self.placeholder = self.shown, f"{self._empty} ({units.SYMBOLS[unit]})"

    def _in_unit(self, ends: Range) -> list[float]:
        return sorted(
            significant(min(end, _FARTHEST), 7) for end in units.from_nm(ends, self._unit)
        )

    def typed(self) -> tuple[Range, ...]:
        """The ranges in the box, in nm. One that was left as it was shown comes back exactly."""
        symbol = units.SYMBOLS[self._unit]
        text = self.value.replace(symbol, "").replace(self._unit, "")
        numbers = [float(found) for found in re.findall(_NUMBER, text)]
        if len(numbers) % 2 or re.sub(rf"{_NUMBER}|to|[-–,;\s]", "", text):
            example = "{:g}-{:g}".format(*sorted(units.from_nm((2500, 4000), self._unit)))
            raise InputError(
                f"{self.value[:40]!r} is not a list of ranges in {symbol}; write each as {example}."
            )
        known = {tuple(self._in_unit(ends)): ends for ends in self._ranges}
        return tuple(
            known.get(pair) or self._in_nm(pair) for pair in zip(numbers[::2], numbers[1::2])
        )

    def _in_nm(self, pair: tuple[float, float]) -> Range:
        low, high = sorted(significant(end, 10) for end in units.to_nm(pair, self._unit))
        return low, high

    def typed_window(self) -> Range | None:
        """The one range, in nm; None for an empty box."""
        ranges = self.typed()
        if len(ranges) > 1:
            raise InputError("The window is one range; leave out parts of it with masks.")
        return ranges[0] if ranges else None


def window_field() -> RangesField:
    """The box for the range to fit."""
    return RangesField("Window", "all", "The range to fit, such as 2600-3700")


def mask_field() -> RangesField:
    """The box for the ranges to leave out."""
    return RangesField("Masks", "none", "Ranges to leave out, such as 2500-2850, 3350-3600")
