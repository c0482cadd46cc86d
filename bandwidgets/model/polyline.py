"""A continuum of straight pieces, for spectra that no single line suits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any, Self

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model.continuum import Continuum, ascending
from bandwidgets.model.param import Spec, Value
from bandwidgets.model.space import Space
from bandwidgets.units import Array


@dataclass(frozen=True, repr=False)
class Polyline(Continuum):
    """Straight pieces between knots, in the space that is fitted. The level at each knot is a parameter.

    Parameters
    ----------
    knots : sequence of float
        From 2 to 26 rising wavelengths, in nm. Beyond the outer ones the continuum is level.
    levels : sequence of float or Param
        One for each knot, in the spectrum's own units. Ties call them ``level_a``, ``level_b`` and so on.
    curved : bool, default False
        Whether one smooth curve, a polynomial in ln wavelength, takes the place of the pieces. It suits 3 or 4 knots.

    Examples
    --------
    >>> continuum = Polyline((400, 750, 2500), (0.2, 0.45, 0.5))
    """

    knots: tuple[float, ...]
    levels: tuple[Value, ...]
    curved: bool = False

    help = "Straight between its knots, and fitted with the bands"

    def __post_init__(self) -> None:
        knots = vars(self)["knots"] = ascending(self.knots, "knots")
        if not np.iterable(self.levels) or not len(self.levels) == len(knots) <= len(ascii_lowercase):
            raise InputError(f"A polyline needs one level for each knot, and has at most {len(ascii_lowercase)}.")
        specs = tuple(
            Spec(f"level_{letter}", letter, "", f"Level at {knot:g} nm", "level", 1.0)
            for letter, knot in zip(ascii_lowercase, knots)
        )
        levels = tuple(spec.param(level) for spec, level in zip(specs, self.levels))
        vars(self).update({spec.name: level for spec, level in zip(specs, levels)}, specs=specs, levels=levels)
        vars(self)["curved"] = bool(self.curved)

    def replace(self, **changes: Any) -> Self:
        levels = tuple(changes.pop(spec.name, level) for spec, level in zip(self.specs, self.levels))
        return super().replace(**{"levels": levels} | changes)

    def terms(self, x: Array, space: Space, *values: Any) -> Iterator[Array]:
        tents = self._shares(x)
        yield np.asarray(sum(space.enter(level) * tent for level, tent in zip(values, tents)))
        for level, tent in zip(values, tents):
            yield tent / level if space is Space.LOG else tent * np.ones_like(level)

    def _shares(self, x: Array) -> list[Array]:
        """How much each knot's level counts at each wavelength."""
        if not self.curved:
            return [np.interp(x, self.knots, row) for row in np.eye(len(self.knots))]
        at, knots = np.log(np.clip(x, self.knots[0], self.knots[-1])), np.log(self.knots).tolist()
        return [np.prod([(at - other) / (knot - other) for other in knots if other != knot], axis=0) for knot in knots]

    def placed(self, x: Array, y: Array, space: Space) -> Self:
        if space is not Space.PEAKS and min(self.values) <= 0:
            raise InputError(f"A level of the continuum is {min(self.values):g}, but must be above zero.")
        return self
