"""Where the bands end and the continuum shows: a recipe's window, and the anchors of its line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.recipes import Recipe
from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.model import Continuum, Line, Param, outline
from bandwidgets.rounding import significant
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array

_HOLD = 0.03  # how far a fitted line may leave a clean shoulder
_LAST_STRETCH = 150.0  # nm


class Frame(NamedTuple):
    selection: Selection
    continuum: Continuum
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outline:
    """The smoothed data, turned so that bands point down."""

    x: Array
    y: Array
    noise: Array

    def within(self, ends: Range) -> Array:
        return np.flatnonzero((self.x >= ends[0]) & (self.x <= ends[1]))

    def highest(self, among: Array) -> int:
        return int(among[np.argmax((self.y - self.noise)[among])])


def frame(spectrum: Spectrum, recipe: Recipe, selection: Selection) -> Frame:
    """A window that the caller chose is kept."""
    if selection.window is None and Selection(recipe.window).covers(spectrum.wavelength).sum() < 2:
        raise InputError(
            f"{spectrum.label}: no points between {recipe.window[0]:g} and {recipe.window[1]:g} nm, where this recipe "
            f"looks; the data cover {spectrum.coverage}. Check the unit, choose another recipe, or add bands by hand."
        )
    used = Selection(selection.window or recipe.window, selection.mask).used(spectrum)
    x, y = spectrum.wavelength[used], spectrum.value[used]
    near, smooth = outline.smoothed(x, -y if spectrum.quantity == "absorbance" else y)
    noise = outline.scatter(y) if spectrum.error is None else np.interp(near, spectrum.wavelength, spectrum.error)
    data = Outline(near, smooth, noise + np.zeros(len(near)))
    lefts, rights = map(data.within, recipe.shoulders or ((0, 0), (0, 0)))
    first, last = data.highest(lefts) if len(lefts) else 0, data.highest(rights) if len(rights) else len(near) - 1
    continuum, remarks = recipe.continuum, []
    if recipe.method == "search" and len(lefts) and len(rights):
        first, last, continuum = _held_line(data, lefts, rights)
    elif recipe.method == "search":
        first, last, continuum = 0, len(near) - 1, _level_line(data, lefts, rights)
        remarks.append("The data do not reach both shoulders of the band, so the continuum is taken as level.")
    ends = np.floor(near[first] if first else x[0]), np.ceil(near[last] if last < len(near) - 1 else x[-1])
    return Frame(Selection(selection.window or ends, selection.mask), continuum, tuple(remarks))


def _held_line(data: Outline, lefts: Array, rights: Array) -> tuple[int, int, Line]:
    """A line that may only just leave the two shoulders. Left free, it trades against one very wide band."""
    x, y, noise = data.x, data.y, data.noise
    # Of a shoulder that slopes, only the part nearest the band counts.
    left = data.highest(lefts[x[lefts] >= x[lefts[-1]] - _LAST_STRETCH])
    right = int(rights[np.argmax((y[rights] - noise[rights] / 2 - y[left]) / (x[rights] - x[left]))])
    below = y[left] + (y[right] - y[left]) * (x - x[left]) / (x[right] - x[left]) - y
    # Data beyond a shoulder that are level with the line, within their noise, help to pin it.
    level = below <= 2 * noise
    first = min(lefts[level[lefts] & (x[lefts] >= x[lefts[-1]] - _LAST_STRETCH)], default=left)
    last = max(rights[level[rights]], default=right)
    size = np.abs(y[[left, right]]) if y[left] > 0 else np.ptp(y)
    slack = noise[[left, right]] / 2
    if x[-1] - x[right] < _LAST_STRETCH / 3:  # the data end while still climbing out of the band
        slack[1] += 2 * max(np.interp(x[right] - _LAST_STRETCH, x, below - 2 * noise), 0)
    hold = tuple(significant(h, 2) for h in np.minimum(_HOLD + slack / np.maximum(size, 1e-30), 0.5))
    return first, last, Line((significant(x[left]), significant(x[right])), hold=hold)


def _level_line(data: Outline, lefts: Array, rights: Array) -> Line:
    x, hold = data.x, 2 * _HOLD
    if len(lefts):
        return Line((x[data.highest(lefts)], x[-1] + 1), right=Param(1.0, expr="left"), hold=hold)
    top = x[data.highest(rights)] if len(rights) else x[-1]
    return Line((x[0] - 1, top), left=Param(1.0, expr="right"), hold=hold)
