"""A continuum of straight pieces, for spectra that no single line suits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_lowercase
from typing import Any, Self

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model.continuum import Continuum, ascending
from bandwidgets.model.param import Spec, Value
from bandwidgets.model.space import Space
from bandwidgets.units import Array

_MOST_REMEMBERED = 4096  # points


@dataclass(frozen=True, repr=False)
class Polyline(Continuum):
    """Straight pieces between knots, in the space that is fitted.

    The level at each knot is a parameter.

    Parameters
    ----------
    knots : sequence of float
        From 2 to 26 rising wavelengths, in nm. Beyond the outer ones the continuum is level.
    levels : sequence of float or Param
        One for each knot, in the spectrum's own units. Ties call them ``level_a``, ``level_b`` and
        so on.
    curved : bool, default False
        Whether one smooth curve, a polynomial in ln wavelength, takes the place of the pieces. It
        suits 3 or 4 knots.

    Examples
    --------
    >>> print(bw.Model([], bw.Polyline((400, 800, 2500), (0.2, 0.4, 0.5)))(600).round(2))
    0.3
    """

    knots: tuple[float, ...]
    levels: tuple[Value, ...]
    curved: bool = False

    help = "Straight between its knots, and fitted with the bands"

    def __post_init__(self) -> None:
        knots = vars(self)["knots"] = ascending(self.knots, "knots")
        if not np.iterable(self.levels) or not len(self.levels) == len(knots) <= len(
            ascii_lowercase
        ):
            raise InputError(
                f"A polyline needs one level for each knot, and has at most {len(ascii_lowercase)}."
            )
        specs = _specs(knots)
        levels = tuple(spec.param(level) for spec, level in zip(specs, self.levels))
        vars(self).update(
            {spec.name: level for spec, level in zip(specs, levels)}, specs=specs, levels=levels
        )
        vars(self)["curved"] = bool(self.curved)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. A level may be given by its own name."""
        levels = tuple(
            changes.pop(spec.name, level) for spec, level in zip(self.specs, self.levels)
        )
        return super().replace(**{"levels": levels} | changes)

    def terms(self, x: Array, space: Space, *values: Any) -> Iterator[Array]:
        """The continuum in the fitted space, and then its derivative by each level."""
        shares, levels = _shares(self.knots, self.curved, x), np.array(values)  # both (knot, ...)
        yield np.einsum("k...,k...->...", shares, space.enter(levels))
        by_level = 1 / levels if space is Space.LOG else np.ones_like(levels)
        yield from map(np.multiply, shares, by_level)

    def blocks(self, x: Array, space: Space, levels: Array) -> list[Array]:
        """The continuum, and one block (batch, knot, point) of all its derivatives."""
        shares = _shares(self.knots, self.curved, x)
        by_levels = shares / levels[..., None] if space is Space.LOG else shares[None]
        return [(space.enter(levels) @ shares)[:, None], by_levels]

    def placed(self, x: Array, y: Array, space: Space) -> Self:
        """Itself, once its levels are known to suit this space."""
        if space is not Space.PEAKS and min(self.values) <= 0:
            raise InputError(
                f"A level of the continuum is {min(self.values):g}, but must be above zero."
            )
        return self


@lru_cache(maxsize=16)
def _specs(knots: tuple[float, ...]) -> tuple[Spec, ...]:
    return tuple(
        Spec(f"level_{letter}", letter, "", f"Level at {knot:g} nm", "level", 1.0)
        for letter, knot in zip(ascii_lowercase, knots)
    )


def _shares(knots: tuple[float, ...], curved: bool, x: Array) -> Array:
    """How much each knot's level counts at each wavelength.

    A fit asks for the same ones at every step.
    """
    if x.ndim == 1 and len(x) <= _MOST_REMEMBERED:
        return _remembered(knots, curved, np.asarray(x, dtype=float).tobytes())
    return _worked_out(knots, curved, x)


@lru_cache(maxsize=4)
def _remembered(knots: tuple[float, ...], curved: bool, x: bytes) -> Array:
    return _worked_out(knots, curved, np.frombuffer(x))


def _worked_out(knots: tuple[float, ...], curved: bool, x: Array) -> Array:
    if not curved:
        return np.stack([np.interp(x, knots, row) for row in np.eye(len(knots))])
    # Lagrange's polynomials: each is 1 at its own knot, and 0 at the others.
    at, logs = np.log(np.clip(x, knots[0], knots[-1])), np.log(knots).tolist()
    shares = [
        np.prod([(at - other) / (knot - other) for other in logs if other != knot], axis=0)
        for knot in logs
    ]
    return np.stack(shares)
