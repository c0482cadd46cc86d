"""Names for bands. A band is named for a carrier only where its position, its width and the other bands suit it.

The ranges are the usual assignments of reflectance and infrared spectroscopy. They guide, and do not identify.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandwidgets.fitting.selection import Range
from bandwidgets.units import Array


class Seen(NamedTuple):
    """Where a band lies, and how wide it is, in nm."""

    position: Range
    fwhm: Range


class Carrier(NamedTuple):
    """``needs`` is another band that this carrier always has, and each of ``unless`` points to another carrier."""

    name: str
    band: Seen
    needs: Seen | None = None
    unless: tuple[Seen, ...] = ()


_OH_OVERTONE = Seen((1375, 1440), (2, 85))
_WATER_COMBINATION = Seen((1890, 1985), (15, 220))
_WATER_STRETCH = Seen((2850, 3150), (120, 900))
_IRON_I, _IRON_II = Seen((895, 1130), (110, 650)), Seen((1780, 2400), (300, 1100))
_FERRIC_RED, _FERRIC_INFRARED = Seen((625, 700), (50, 220)), Seen((835, 990), (100, 450))
_CARBONATE_OVERTONE = Seen((3800, 4020), (40, 300))

_IRON_M1 = Seen((1000, 1280), (200, 650))
_CARBONATE = Seen((2295, 2350), (25, 140))
_HYDROXYL = (Seen((1375, 1560), (2, 70)), Seen((2185, 2262), (8, 70)))  # bands that no carbonate has

CARRIERS = (  # the first that suits is taken
    Carrier("Fe³⁺", Seen((425, 445), (4, 40))),
    Carrier("Fe³⁺", Seen((470, 560), (30, 160)), needs=_FERRIC_INFRARED, unless=(_IRON_II, _IRON_M1)),
    Carrier("Fe³⁺", _FERRIC_RED, needs=_FERRIC_INFRARED, unless=(_IRON_II, _IRON_M1)),
    Carrier("Fe³⁺", Seen((835, 890), (100, 300)), unless=(_IRON_I, _IRON_II, _IRON_M1)),
    Carrier("Fe³⁺", _FERRIC_INFRARED, needs=Seen((470, 700), (30, 220)), unless=(_IRON_II, _IRON_M1)),
    Carrier("Fe²⁺", _IRON_I),
    Carrier("Fe²⁺", _IRON_M1),
    Carrier("Fe²⁺", _IRON_II, needs=_IRON_I),
    Carrier("OH", _OH_OVERTONE._replace(fwhm=(2, 45))),
    Carrier("OH or H₂O", _OH_OVERTONE._replace(fwhm=(45, 130))),
    Carrier("H₂O", Seen((1440, 1545), (15, 220)), needs=_WATER_COMBINATION),
    Carrier("H₂O", _WATER_COMBINATION, needs=Seen((1380, 1500), (5, 220))),
    Carrier("Al–OH", Seen((2155, 2228), (8, 100)), needs=_OH_OVERTONE),
    Carrier("Fe–OH", Seen((2235, 2296), (8, 80)), needs=_OH_OVERTONE),
    Carrier("Mg–OH", Seen((2298, 2335), (8, 100)), needs=_OH_OVERTONE, unless=(Seen((2155, 2228), (8, 100)),)),
    Carrier("CO₃", _CARBONATE, unless=_HYDROXYL),
    Carrier("CO₃", Seen((2490, 2555), (25, 160)), needs=_CARBONATE, unless=_HYDROXYL),
    Carrier("OH", Seen((2660, 2850), (8, 350))),
    Carrier("H₂O", _WATER_STRETCH),
    Carrier("CO₃", Seen((3330, 3520), (30, 250)), needs=_CARBONATE_OVERTONE),
    Carrier("CO₃", _CARBONATE_OVERTONE, needs=Seen((3330, 3520), (30, 250))),
    Carrier("C–H", Seen((3225, 3320), (4, 70))),
    Carrier("C–H", Seen((3360, 3530), (4, 130))),
    Carrier("CO₂", Seen((4225, 4300), (4, 90))),
    Carrier("H₂O", Seen((6020, 6200), (120, 500)), needs=_WATER_STRETCH),
)
_FAINT = 0.1  # of the strongest band nearby: a fainter one may be a mere correction to that band's shape
_TRACE = 0.06  # of the strongest band anywhere: a fainter one is too uncertain to name, or to name others by
_RIVAL = 0.2  # of a band's height: a fainter band of another carrier is an impurity, and takes no name away
_NEARBY = 0.25  # of the wavelength


def by_wavelength(position: float) -> str:
    """Such as ``1750 nm``."""
    return f"{position:.0f} nm"


def names(position: Array, height: Array, fwhm: Array, covered: Range) -> list[str]:
    """A name for each band of a fit whose points cover this range."""
    nearby = np.abs(position[:, None] - position) < _NEARBY * position[:, None]
    clear = (height >= _FAINT * np.max(height * nearby, axis=1)) & (height >= _TRACE * height.max())

    def matching(seen: Seen) -> Array:
        (first, last), (narrowest, widest) = seen
        return clear & (first <= position) & (position <= last) & (narrowest <= fwhm) & (fwhm <= widest)

    def in_view(seen: Seen) -> bool:
        return covered[0] < seen.position[0] and seen.position[1] < covered[1]

    found = [""] * len(position)
    for name, band, needs, unless in CARRIERS:
        for i in np.flatnonzero(matching(band)):
            supported = not needs or not in_view(needs) or matching(needs).any()
            rivalled = any(np.any(height[matching(one)] > _RIVAL * height[i]) for one in unless)
            if supported and not rivalled:
                found[i] = found[i] or name
    return _distinct(found, position)


def _distinct(carriers: Sequence[str], position: Array) -> list[str]:
    """A carrier with several bands, and a band with no carrier, are told apart by wavelength."""
    return [
        name if name and carriers.count(name) == 1 else f"{name} {by_wavelength(at)}".strip()
        for name, at in zip(carriers, position)
    ]
