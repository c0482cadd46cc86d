"""The tail of an asteroid's own heat, which lifts the red end of its spectrum."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from bandwidgets.rounding import plus_minus
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

REFERENCE = 2400.0  # nm: where the excess is reported
_FROM = 1500.0  # nm: the search uses the data beyond this
_LEAST_END, _FEWEST = 2380.0, 25  # nm, and points
_SECOND_CONSTANT = 1.438777e7  # nm K
_SUN = 5772.0  # K
_TEMPERATURES = np.arange(300.0, 461, 20)  # K: the hottest ground of an asteroid near the Earth
# The rival of a tail is the climb out of pyroxene's band II. These are its centres and widths (σ),
# in nm.
_BANDS = tuple(product(np.arange(1850.0, 2351, 50), (150.0, 200.0, 260.0)))
# Of the excess: only a dark surface grows hot, and a dark surface has faint bands.
_DEEPEST_BAND = 0.4
_LEAST_EXCESS = 0.04  # less than this is within the errors of the last points
_SIGNIFICANT = 5.0  # standard deviations
_STEEPER = 0.4  # of the last stretch's slope: the most that the reflected light may climb there
_POOR = 4.0  # χ² for each point: a curve that misses by more explains nothing
_BLUEST = 0.85  # the least that a dark asteroid reflects at 2400 nm, against 1500 nm
_HARMLESS = 0.01  # of the reflected light
_SHAPE_ERROR = 0.1  # of the tail: a surface has many temperatures, and we fit one
_LATEST_START = 1700.0  # nm
_LAST_STRETCH = 150.0  # nm
# The places of the curves in a design: two for the line, then perhaps a band, and the glow.
_BAND, _GLOW = 2, -1


class Tail(NamedTuple):
    """Heat in the red end of a spectrum.

    ``excess`` is its share of the reflected light at 2400 nm, and ``error`` is the error of that.
    It is under 1 % short of ``start``, in nm. ``height`` and ``temperature`` (K) only shape the
    curve.
    """

    excess: float
    error: float
    start: float
    height: float
    temperature: float

    def __str__(self) -> str:
        return f"an excess of {plus_minus(100 * self.excess, 100 * self.error)} % at 2.4 µm"

    def curve(self, x: Array) -> Array:
        """What the heat adds to the spectrum at these wavelengths."""
        return self.height * _glow(x, self.temperature)


class _Fit(NamedTuple):
    cost: float
    temperature: float
    height: float
    error: float
    reflected: Array


def _glow(x: Array | float, temperature: float) -> Array:
    """A Planck curve over the Sun's, scaled to 1 at the reference."""
    at = np.append(x, REFERENCE)
    ratio = np.expm1(_SECOND_CONSTANT / (at * _SUN)) * np.exp(
        -_SECOND_CONSTANT / (at * temperature)
    )
    return ratio[:-1] / ratio[-1]


def find(x: Array, y: Array, error: Array) -> Tail | None:
    """The tail, if the data need one beside a line and a band II."""
    red = x >= _FROM
    if red.sum() < _FEWEST or x[-1] < _LEAST_END or x[0] > _LATEST_START:
        return None
    x, y, error = x[red], y[red], error[red]
    line = [np.ones(len(x)), (x - REFERENCE) / 1000]
    banded = [[*line, -np.exp(-0.5 * ((x - centre) / width) ** 2)] for centre, width in _BANDS]
    without = min(_solved(np.array(designs), y, error).cost.min() for designs in ([line], banded))
    plain, with_band = _best(x, y, error, [line]), _best(x, y, error, banded)
    least = min(plain.cost, with_band.cost)
    if not least < min(without, _POOR * len(x)):
        return None
    scale = max(least / len(x), 1.0)
    best = with_band if with_band.cost < plain.cost - _SIGNIFICANT**2 * scale / 2 else plain
    level = float(np.interp(REFERENCE, x, best.reflected))
    if not (
        level > 0
        and without - best.cost > _SIGNIFICANT**2 * scale
        and best.height > _LEAST_EXCESS * level
    ):
        return None
    if level < _BLUEST * best.reflected[0]:  # the "tail" is the climb out of a deep band
        return None
    glow = best.height * _glow(x, best.temperature)
    last = np.searchsorted(x, x[-1] - _LAST_STRETCH)
    if best.reflected[-1] - best.reflected[last] > _STEEPER * (glow[-1] - glow[last]):
        return None
    start = float(np.floor(np.interp(_HARMLESS * level, glow, x)))
    spread = np.hypot(best.error * np.sqrt(scale), _SHAPE_ERROR * best.height)
    return Tail(best.height / level, float(spread / level), start, best.height, best.temperature)


def _best(x: Array, y: Array, error: Array, bases: list[list[Array]]) -> _Fit:
    """The best of these sets of curves for the reflected light, with a glow of any temperature."""
    glows = [_glow(x, temperature) for temperature in _TEMPERATURES]
    designs = np.array([[*basis, glow] for basis in bases for glow in glows])
    amounts, variances, costs = _solved(designs, y, error)
    if len(bases[0]) > _BAND:
        costs[amounts[:, _BAND] > _DEEPEST_BAND * amounts[:, _GLOW]] = np.inf
    best = int(costs.argmin())
    return _Fit(
        cost=costs[best],
        temperature=float(_TEMPERATURES[best % len(glows)]),
        height=float(amounts[best, _GLOW]),
        error=float(np.sqrt(variances[best, _GLOW])),
        reflected=amounts[best, :_GLOW] @ designs[best, :_GLOW],
    )


def _solved(designs: Array, y: Array, error: Array) -> outline.LinearFit:
    """The fit of each design (curve, point). One with a negative band or glow is ruled out."""
    found = outline.linear_fit(designs, y, error)
    possible = (found.amounts[:, _BAND:] >= 0).all(axis=1)
    return found._replace(cost=np.where(possible, found.cost, np.inf))
