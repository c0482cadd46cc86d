"""The continuum of "features": a few straight pieces that follow the hull, and may only just leave it."""

from __future__ import annotations

import numpy as np

from bandwidgets.model import Param, Polyline
from bandwidgets.recipes.survey import Survey
from bandwidgets.rounding import significant

_MOST_KNOTS = 14
_TOLERANCE = 0.01  # of the deepest dip: how far the pieces may cut the hull's corners
# How far a level may rise above the hull, as a share of the deepest dip. The wings of bands reach the shoulders, so
# it must rise a little. Left free, it trades against one very wide band.
_HOLD = 0.05


def envelope(survey: Survey) -> Polyline:
    """Knots are added where the hull lies furthest above the pieces so far (after Douglas and Peucker)."""
    x, hull, space = survey.data.x, survey.hull, survey.space
    allowed = np.maximum(_TOLERANCE * survey.depth, np.maximum(survey.noise, survey.faintest / 10))
    knots = [0, len(x) - 1]
    while len(knots) < min(_MOST_KNOTS, len(x) // 8):
        gap = (hull - np.interp(x, x[knots], hull[knots])) / allowed
        if gap.max() <= 1:
            break
        knots = sorted([*knots, int(gap.argmax())])
    levels = []
    for knot in knots:
        slack = allowed[knot] + 2 * survey.noise[knot] + 1e-7 * abs(hull[knot])
        upright = hull[knot] + np.array([-slack, slack + _HOLD * survey.depth, 0.0])
        *bounds, level = (significant(value, 9) for value in space.leave(-space.sign * upright))
        levels.append(Param(level, min(bounds), max(bounds)))
    return Polyline(tuple(significant(knot, 9) for knot in x[knots]), tuple(levels))
