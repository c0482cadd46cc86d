"""Names for bands.

A carrier is named for a dip that the data show, where the rest of the spectrum agrees.

The ranges are the usual assignments of reflectance and infrared spectroscopy. They guide, and do
not identify.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Range, Selection
from bandwidgets.recipes.survey import Dip, Survey
from bandwidgets.spectrum import Spectrum


class Sign(NamedTuple):
    """A dip at such a position and of such a width, in nm.

    As evidence about another dip, it must have at least the ``share`` of that one's prominence.
    """

    position: Range
    width: Range
    share: float = 0.03

    def fits(self, dip: Dip) -> bool:
        """Whether a dip has this place and width."""
        (first, last), (narrowest, widest) = self.position, self.width
        return first <= dip.position < last and narrowest <= dip.width <= widest


class Carrier(NamedTuple):
    """What can make a ``dip``, such as OH.

    It always makes one of the signs in ``needs`` too. Each of ``unless`` points to something else.
    """

    name: str
    dip: Sign
    needs: tuple[Sign, ...] = ()
    unless: tuple[Sign, ...] = ()


_OH_OVERTONE = Sign((1370, 1440), (2, 90))
_WATER_OVERTONE = Sign((1380, 1545), (5, 350))
_WATER_COMBINATION = Sign((1890, 2030), (15, 260))
_WATER_STRETCH = Sign((2850, 3150), (120, 900))
# Ice and leaves, whose weaker overtones lie where iron absorbs.
_WET = Sign((1430, 1545), (100, 400), 1.0)
# The overtone of C–H, whose combinations fill 2150 to 2480 nm.
_ORGANIC = Sign((1620, 1775), (8, 120), 0.2)
_NO_MINERAL = (_WET, _ORGANIC)

_FERRIC_EDGE = Sign((420, 600), (10, 200), 0.3)
_FERRIC_INFRARED = Sign((760, 1040), (100, 450), 0.1)
_IRON_I = Sign((895, 1130), (110, 650), 0.3)
_IRON_II = Sign((1780, 2400), (300, 1100), 0.2)
_NOT_FERRIC = (_IRON_II, *_NO_MINERAL)

_ALUMINIUM = Sign((2155, 2230), (8, 100), 0.5)
_MAGNESIUM_PAIR = Sign((2372, 2398), (8, 60), 0.08)  # of amphiboles, talc and trioctahedral micas
_CARBONATE = Sign((2295, 2352), (55, 140), 0.3)
_CARBONATE_NEAR = (Sign((1950, 2015), (25, 175), 0.08), Sign((2475, 2560), (20, 160), 0.08))
_NOT_CARBONATE = (Sign((1370, 1440), (2, 130), 0.2), _ALUMINIUM, _MAGNESIUM_PAIR, *_NO_MINERAL)
_CARBONATE_4UM = Sign((3790, 4030), (40, 350), 0.4)
# Its weak combinations then fill 3000 to 3300 nm.
_MOSTLY_CARBONATE = _CARBONATE_4UM._replace(share=3.0)

CARRIERS = (
    Carrier("Fe³⁺", Sign((420, 445), (4, 45)), needs=(_FERRIC_INFRARED,), unless=_NOT_FERRIC),
    Carrier("Fe³⁺", Sign((470, 590), (30, 170)), needs=(_FERRIC_INFRARED,), unless=_NOT_FERRIC),
    Carrier(
        "Fe³⁺",
        Sign((625, 700), (40, 220)),
        needs=(_FERRIC_EDGE._replace(share=1.0),),
        unless=_NOT_FERRIC,
    ),
    Carrier("Fe³⁺", Sign((835, 895), (100, 300)), unless=_NOT_FERRIC),
    Carrier("Fe³⁺", _FERRIC_INFRARED, needs=(_FERRIC_EDGE,), unless=_NOT_FERRIC),
    Carrier("Fe²⁺", _IRON_I, needs=(_IRON_II,), unless=(_FERRIC_EDGE, *_NO_MINERAL)),
    Carrier("Fe²⁺", Sign((960, 1300), (130, 800)), unless=(_FERRIC_EDGE, *_NO_MINERAL)),
    Carrier(
        "Fe²⁺", _IRON_II, needs=(_IRON_I,), unless=(_FERRIC_EDGE._replace(share=1.0), *_NO_MINERAL)
    ),
    Carrier("OH", _OH_OVERTONE._replace(width=(2, 45)), unless=(_ORGANIC,)),
    Carrier(
        "OH or H₂O", _OH_OVERTONE._replace(width=(45, 130)), unless=(_ORGANIC._replace(share=1.0),)
    ),
    Carrier("H₂O", Sign((1440, 1545), (15, 350)), needs=(_WATER_COMBINATION,)),
    Carrier(
        "H₂O", _WATER_COMBINATION, needs=(_WATER_OVERTONE,), unless=(_ORGANIC._replace(share=1.0),)
    ),
    Carrier("Al–OH", _ALUMINIUM, needs=(_OH_OVERTONE,), unless=(_ORGANIC,)),
    Carrier(
        "Fe–OH",
        Sign((2235, 2298), (8, 80)),
        needs=(_OH_OVERTONE,),
        unless=(_ALUMINIUM._replace(share=2.0), *_NO_MINERAL),
    ),
    Carrier(
        "Mg–OH",
        Sign((2298, 2335), (8, 110)),
        needs=(_OH_OVERTONE, _MAGNESIUM_PAIR),
        unless=(_ALUMINIUM, *_NO_MINERAL),
    ),
    Carrier("CO₃", _CARBONATE, needs=_CARBONATE_NEAR, unless=_NOT_CARBONATE),
    Carrier(
        "CO₃",
        Sign((2490, 2560), (25, 160)),
        needs=(_CARBONATE, _CARBONATE_4UM),
        unless=_NOT_CARBONATE,
    ),
    Carrier("OH", Sign((2660, 2850), (8, 480))),
    Carrier("H₂O", _WATER_STRETCH, unless=(_MOSTLY_CARBONATE,)),
    Carrier("CO₃", Sign((3330, 3520), (130, 300)), needs=(_CARBONATE_4UM,)),
    Carrier("CO₃", _CARBONATE_4UM, needs=(Sign((3330, 3520), (30, 300), 0.2),)),
    Carrier("C–H", Sign((3225, 3320), (4, 70)), unless=(_CARBONATE_4UM,)),
    Carrier("C–H", Sign((3360, 3530), (4, 130)), unless=(_CARBONATE_4UM,)),
    Carrier("CO₂", Sign((4225, 4300), (4, 90)), unless=(_MOSTLY_CARBONATE,)),
    Carrier("H₂O", Sign((6020, 6200), (120, 500)), needs=(_WATER_STRETCH,)),
)
# The parts of the 3 µm band, after Potin et al. (2020). They seldom make dips of their own, so a
# fitted band stands in.
WATER_PARTS = (
    Carrier("OH", Sign((2650, 2845), (0, 480))),
    Carrier("adsorbed H₂O", Sign((2845, 3025), (90, 900)), unless=(_MOSTLY_CARBONATE,)),
    Carrier("structural H₂O", Sign((3025, 3270), (120, 900)), unless=(_MOSTLY_CARBONATE,)),
)
ORGANIC_PARTS = (
    Carrier("organics 3.4 µm", Sign((3370, 3460), (0, 170)), unless=(_CARBONATE_4UM,)),
    Carrier("organics 3.5 µm", Sign((3460, 3550), (0, 170)), unless=(_CARBONATE_4UM,)),
)
_REGIONS = ((400.0, 2600.0), (2400.0, 4300.0))  # nm: each has a continuum of its own
_POINTS, _FEWEST = 1200, 15
_TRACE = 0.04  # of the most prominent dip: a fainter one is too uncertain to name
_FAINT = 0.1  # of its dip: a fainter band may be a mere correction to that dip's shape
# Of its dip's width: a narrower or wider band is something else in the same place.
_NARROWEST, _WIDEST = 0.2, 3.0


def by_wavelength(position: float) -> str:
    """A band's name from its position alone, such as ``1750 nm``."""
    return f"{position:.0f} nm"


@dataclass(frozen=True)
class Evidence:
    """What a spectrum shows for and against a carrier.

    That is the ``dips`` among the fitted points, the ``others`` in the rest of the spectrum, and
    the range of the data.
    """

    dips: Sequence[Dip]
    others: Sequence[Dip]
    covered: Range

    @classmethod
    def of(cls, spectrum: Spectrum, selection: Selection, dips: Sequence[Dip]) -> Evidence:
        """The evidence of these dips, with what the spectrum shows outside the window."""
        x, others = spectrum.wavelength, []
        for region in _REGIONS:
            within = Selection(region, selection.mask)
            if np.sum(within.covers(x) & ~selection.covers(x)) >= _FEWEST:
                with suppress(InputError):  # no usable points there, and so no evidence
                    others += Survey.of(spectrum, within, _POINTS).dips
        low, high = selection.window or (0, np.inf)
        # A dip that the window cuts is not among those inside it.
        others = [
            one for one in others if not low + one.width / 2 < one.position < high - one.width / 2
        ]
        return cls(dips, others, (float(x[0]), float(x[-1])))

    def _showing(self, signs: Sequence[Sign], beside: Dip) -> list[Dip]:
        dips = [dip for dip in (*self.dips, *self.others) if dip is not beside]
        return [
            dip
            for dip in dips
            for sign in signs
            if sign.fits(dip) and dip.prominence >= sign.share * beside.prominence
        ]

    def _suits(self, carrier: Carrier, dip: Dip) -> bool:
        """A sign that it needs cannot be asked of data that do not reach there."""
        if not carrier.dip.fits(dip) or self._showing(carrier.unless, dip):
            return False
        first, last = self.covered
        in_view = any(first < sum(sign.position) / 2 < last for sign in carrier.needs)
        return not in_view or bool(self._showing(carrier.needs, dip))

    @cached_property
    def _suited(self) -> dict[Dip, dict[str, Carrier]]:
        least = _TRACE * max((dip.prominence for dip in self.dips), default=0)
        clear = sorted(dip for dip in self.dips if dip.prominence >= least)
        return {dip: {one.name: one for one in CARRIERS if self._suits(one, dip)} for dip in clear}

    def _dip_of(self, band: Dip) -> Dip | None:
        around = [
            dip
            for dip in self._suited
            if abs(band.position - dip.position) < max(dip.width, band.width) / 2
            and _NARROWEST < band.width / dip.width < _WIDEST
            and band.prominence > _FAINT * dip.prominence
        ]
        return min(
            around, key=lambda dip: abs(band.position - dip.position) / dip.width, default=None
        )

    def carrier(self, band: Dip, parts: Sequence[Carrier] = ()) -> str:
        """The carrier of a fitted band: one of ``parts``, or else the only one that suits its dip.

        It may be empty.
        """
        for part in parts:
            if self._suits(part, band):
                return part.name
        dip = self._dip_of(band)
        suited = list(self._suited[dip]) if dip else []
        return suited[0] if len(suited) == 1 else ""

    def notes(self, bands: Sequence[Dip], parts: Sequence[Carrier] = ()) -> tuple[str, ...]:
        """What the names of these bands rest on."""
        by_place = [band for band in bands if any(self._suits(part, band) for part in parts)]
        holding = {self._dip_of(band) for band in bands if band not in by_place}
        reasons, notes = [], []
        for dip, suited in self._suited.items():
            if dip in holding and len(suited) > 1:
                notes.append(
                    f"The dip at {dip.position:.0f} nm suits {' and '.join(suited)}, so neither "
                    "is named."
                )
            elif dip in holding and suited:
                (carrier,) = suited.values()
                others = self._showing(carrier.needs, dip)
                beside = f", with one at {others[0].position:.0f} nm" if others else ""
                reasons.append(
                    f"{carrier.name} on a dip at {dip.position:.0f} nm, {dip.width:.0f} nm "
                    f"wide{beside}"
                )
        if reasons:
            notes.append(
                "Names rest on the data's dips, and identify nothing for sure: "
                f"{'; '.join(reasons)}."
            )
        if by_place:
            notes.append(
                "The parts of the 3 µm band are named by their place and width, after Potin et "
                "al. (2020)."
            )
        return tuple(notes)
