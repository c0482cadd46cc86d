"""The recipe of a command that names none."""

from __future__ import annotations

from collections.abc import Sequence

from bandwidgets.fitting.selection import Selection
from bandwidgets.recipes.auto import Auto
from bandwidgets.recipes.recipe import Plan, Recipe, Request
from bandwidgets.recipes.water import Water
from bandwidgets.spectrum import Spectrum

_BAND = Selection((2650, 3600))


def default_recipe(spectra: Sequence[object], selection: Selection) -> Recipe | str:
    """Scripts rely on "3um" for data that reach the 3 µm band. Any other data get "auto"."""
    reached = {_reaches(spectrum, selection) for spectrum in spectra if isinstance(spectrum, Spectrum)}
    if len(reached) > 1:
        return _Either(Water(), Auto())
    return Auto.name if reached == {False} else Water.name


def _reaches(spectrum: Spectrum, selection: Selection) -> bool:
    return bool((_BAND.covers(spectrum.wavelength) & selection.covers(spectrum.wavelength)).any())


class _Either(Recipe):
    """For files of both kinds."""

    most_bands = Water.most_bands

    def __init__(self, water: Recipe, other: Recipe) -> None:
        self.water, self.other = water, other

    def plan(self, request: Request) -> Plan:
        return (self.water if _reaches(request.spectrum, request.selection) else self.other).plan(request)

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        return self.water.for_series(requests)  # a series has the same bands throughout
