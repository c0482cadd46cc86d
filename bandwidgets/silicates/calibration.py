"""The learned calibrations: each is linear in a few numbers that are read off the fitted bands."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bandwidgets.model.layout import Layout
from bandwidgets.silicates.minerals import HIGH_CA, LOW_CA, MAFIC, OLIVINE
from bandwidgets.units import Array

Groups = dict[str, list[int]]
# nm: where olivine absorbs more than pyroxene, and where it does not absorb
_PROBES = np.array([1100.0, 1250.0, 1950.0])
_BAND_ONE = np.arange(850, 1151, 5.0)
_FLOOR = 1e-3  # added to a strength, so that its logarithm stays finite


class Calibration(NamedTuple):
    """``features`` turns a batch of parameter vectors into the numbers that the calibration is linear in."""

    row: str  # of `Result.composition`
    of: str
    features: Callable[[Layout, Array, Groups], Array]
    share: bool = False  # it is linear in ln(share / (100 − share)), and not in the percentage itself

    def value(self, weights: list[float], features: Array, shift: float = 0.0) -> Array:
        """In percent. ``shift`` allows for olivine, whose bands pull a pyroxene's to longer wavelengths."""
        linear = weights[0] + shift + features @ np.array(weights[1:])
        return 100 / (1 + np.exp(-np.clip(linear, -30, 30))) if self.share else np.clip(linear, 0, 100)


def _parameter(layout: Layout, p: Array, name: str, bands: list[int]) -> Array:
    return p[:, [layout.names.index(f"{name}{band + 1}") for band in bands]]


def _shape(layout: Layout, p: Array, groups: Groups) -> Array:
    """The sum of the mafic bands, against its own peak. The sum is sure even where the bands trade with each other."""
    mafic = [band for mineral in MAFIC for band in groups.get(mineral, [])]
    probed, peak = (layout.absorptions(p, x)[0][:, mafic].sum(axis=1) for x in (_PROBES, _BAND_ONE))
    peak = peak.max(axis=1, keepdims=True) + _FLOOR
    return np.hstack([np.log(probed / peak + 0.01), np.log(peak)])


def _strength_ratios(layout: Layout, p: Array, groups: Groups) -> Array:
    """Of the two pyroxenes, as a mean over bands I and II (after Sunshine and Pieters 1993)."""
    high, low = (_parameter(layout, p, "s", groups[mineral][:2]) + _FLOOR for mineral in (HIGH_CA, LOW_CA))
    return np.log(high / low).mean(axis=1, keepdims=True)


def _olivine_centres(layout: Layout, p: Array, groups: Groups) -> Array:
    """The strength is there because saturation moves the centres too."""
    bands = groups[OLIVINE]
    return np.hstack([_parameter(layout, p, "mu", bands), np.log(_parameter(layout, p, "s", bands[:1]) + _FLOOR)])


def _pyroxene_centres(mineral: str, layout: Layout, p: Array, groups: Groups) -> Array:
    return _parameter(layout, p, "mu", groups[mineral][:2])


CALIBRATIONS = {
    OLIVINE: Calibration(OLIVINE, "olivine + pyroxene", _shape, share=True),
    HIGH_CA: Calibration(HIGH_CA, "pyroxene", _strength_ratios, share=True),
    "Fo": Calibration("Fo", OLIVINE, _olivine_centres),
} | {
    f"{row} of {mineral}": Calibration(row, mineral, partial(_pyroxene_centres, mineral))
    for mineral in (LOW_CA, HIGH_CA)
    for row in ("Fs", "Wo")
}


def applicable(groups: Groups) -> dict[str, str]:
    """The calibrations for these minerals. Each maps to "upper" or "lower" if only a limit can be given, else to ""."""
    olivine, low, high = (mineral in groups for mineral in MAFIC)
    found = {}
    if olivine or low or high:
        found[OLIVINE] = _limit(olivine, low or high)
    if low or high:
        found[HIGH_CA] = _limit(high, low)
    if olivine:
        found["Fo"] = ""
    if low or high:
        found |= {f"{row} of {LOW_CA if low else HIGH_CA}": "" for row in ("Fs", "Wo")}
    return found


def _limit(mineral: bool, rest: bool) -> str:
    if not mineral:
        return "upper"
    return "" if rest else "lower"


def company(groups: Groups) -> str:
    """A mineral's bands are less sure beside another's, so each calibration has a scatter for both cases."""
    return "alone" if len(groups) == 1 else "mixed"
