"""What only the recipe or the solver can know about a fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from bandwidgets.fitting.points import Range

WRONG_RECIPE, TOO_SHORT, UNSURE = "wrong recipe", "too short", "unsure"


class Fault(NamedTuple):
    """A warning: one sentence with the cause and the remedy, and the verdict that it leads to."""

    text: str
    verdict: str = "Check before use: see the warning."
    kind: str = ""  # one of the names above, for the faults that other recipes act on


class Region(NamedTuple):
    """A part of a spectrum that shows bands, and the recipe that suits it. The window is in nm."""

    recipe: str
    window: Range
    title: str


@dataclass(frozen=True)
class Origin:
    """Where a fit's model came from. ``recipe`` is None for one that the user gave.

    ``reason`` says why "auto" chose it, and ``regions`` what it passed over.
    """

    recipe: str | None = None
    reason: str = ""
    faults: tuple[Fault, ...] = ()
    notes: tuple[str, ...] = ()
    regions: tuple[Region, ...] = ()
    fitted: bool = True  # False for another program's values, which are shown as they are

    def warned(self, *faults: Fault) -> Origin:
        """The same origin, with these warnings added."""
        return replace(self, faults=(*self.faults, *faults))


UNCONVERGED = Fault(
    "The fit stopped before it converged; fit again from here, or simplify the model.",
    "Not finished: the fit did not converge, so fit again from here or simplify the model.",
)
NO_BAND = Fault(
    "The data show no band that stands out from their noise; give the number of bands to fit one "
    "anyway.",
    "No band: nothing here stands out from the noise, so there is nothing to report.",
)


def wrong_recipe(evidence: str, instead: str = "features") -> Fault:
    """The warning for a spectrum that is not what its recipe is for."""
    return Fault(
        f'{evidence}, so this recipe does not suit the spectrum; use "{instead}".',
        f'Wrong recipe: do not use these numbers, and fit with "{instead}".',
        WRONG_RECIPE,
    )
