"""The one sentence that leads every result."""

from __future__ import annotations

from typing import NamedTuple

from bandwidgets.results import marks, notes
from bandwidgets.results.faults import faults
from bandwidgets.results.solved import Solved
from bandwidgets.rounding import listed
from bandwidgets.silicates.composition import is_faint
from bandwidgets.silicates.minerals import groups


class Assessment(NamedTuple):
    """All that is said about a fit in words."""

    verdict: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def assess(fit: Solved) -> Assessment:
    """The gravest warning decides the verdict."""
    found = faults(fit)
    verdict = found[0].verdict if found else _sound(fit)
    return Assessment(verdict, tuple(fault.text for fault in found), tuple(notes.notes(fit)))


def _sound(fit: Solved) -> str:
    if not fit.model.bands:
        return "No band: this is a continuum alone, so add a band or use a recipe."
    how = (
        "within their noise"
        if fit.quality.at_noise
        else f"to {fit.quality.share:.1%} of the deepest dip"
    )
    minerals = list(groups(fit.model))
    if minerals:
        named = f"{minerals[0]} alone"
        if len(minerals) > 1:
            named = f"{', '.join(minerals[:-1])} and {minerals[-1]}"
        elif is_faint(fit.model):
            named = f"{minerals[0]}, in bands so faint that another mineral may hide there"
        return f"Good fit: the data call for {named}, and the model follows them {how}."
    loose, count = marks.faint(fit), len(fit.model.bands)
    if not loose:
        return f"Good fit: the model follows the data {how}."
    if count == 1:
        return (
            "No sure band: it is no deeper than twice its error, so quote it only as an upper "
            "limit."
        )
    if len(loose) == count:
        return (
            "Good fit of the whole, but the data determine no band by itself: quote only the "
            "whole, or its dips."
        )
    which = listed([fit.band_name(i) for i in loose])
    return (
        f"Good fit, but quote {which} with care: the data leave the depth unsure by half or more."
    )
