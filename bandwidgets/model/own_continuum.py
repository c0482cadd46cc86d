"""``@bw.continuum``: a continuum from a plain function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, overload

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model.continuum import Continuum, ascending
from bandwidgets.model.formula import Formula, Function
from bandwidgets.model.param import Param
from bandwidgets.model.space import Space
from bandwidgets.rounding import significant
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

_TRIAL_WAVELENGTHS = np.linspace(500, 2500, 9)  # nm
_HULL_POINTS = 40  # through which a continuum is first laid
# Other code asks a continuum for these, so no parameter may be called so.
_RESERVED = ("formula", "options", "kind", "scaled", "help", "anchors", "knots", "subtract")


@dataclass(frozen=True, repr=False)
class FormulaContinuum(Continuum):
    """The base of the classes that ``continuum`` makes.

    ``span`` is the range in nm on which it was first laid.
    """

    span: tuple[float, ...] | None = field(default=None, kw_only=True)
    # A scaled axis runs evenly in 1/wavelength.
    in_energy: bool = field(default=False, kw_only=True)

    formula: ClassVar[Formula]
    scaled: ClassVar[bool]

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.span is not None:
            vars(self)["span"] = ascending(self.span, "span", pair=True)

    def _axis(self, x: Array) -> Array:
        if not self.scaled:
            return x
        if self.span is None:
            raise InputError(
                f"{self.formula.name} has no range yet; fit it, or give span=(lo, hi) in nm."
            )
        low, high = self.span
        if self.in_energy:
            x, low, high = 1 / x, 1 / low, 1 / high
        return (2 * x - low - high) / (high - low)

    def terms(self, x: Array, space: Space, *values: Any) -> Iterator[Array]:
        """The continuum in the fitted space, and then its derivative by each parameter."""
        level = self.formula(self._axis(x), *values)
        yield space.enter(level)
        for slope in self.formula.slopes(self.specs, self._axis(x), *values):
            yield slope / level if space is Space.LOG else slope

    def placed(self, x: Array, y: Array, space: Space) -> Self:
        """The parameters that were not given come from a fit to the hull of the data."""
        laid = self.replace(span=self.span or (float(x[0]), float(x[-1])))
        missing = [spec.name for spec in self.specs if getattr(self, spec.name) is None]
        if not missing:
            return laid
        x, y = outline.smoothed(x, y)
        corners, at = outline.upper_hull(x, -space.sign * y), np.linspace(x[0], x[-1], _HULL_POINTS)
        return laid.through(at, np.interp(at, x[corners], y[corners]), missing)

    def through(self, x: Array, y: Array, names: Sequence[str]) -> Self:
        """The same continuum, with these parameters moved to bring it nearest to some points."""
        from scipy.optimize import least_squares

        params, specs = self.params, [spec for spec in self.specs if spec.name in names]

        def miss(moved: Array) -> Array:
            values = {name: param.value for name, param in params.items()} | dict(zip(names, moved))
            return np.nan_to_num(
                self.formula(self._axis(x), *values.values()) - y, nan=1e6, posinf=1e6, neginf=-1e6
            )

        bounds = [
            [max(spec.low, params[spec.name].min), min(spec.high, params[spec.name].max)]
            for spec in specs
        ]
        found = least_squares(
            miss, [params[name].value for name in names], bounds=np.transpose(bounds), x_scale="jac"
        )
        changes: dict[str, Param] = {
            name: params[name].moved(significant(value, 9)) for name, value in zip(names, found.x)
        }
        return self.replace(**changes)


@overload
def continuum(function: Function, /) -> type[FormulaContinuum]: ...
@overload
def continuum(
    *, scaled: bool = ..., derivatives: Function | None = ...
) -> Callable[[Function], type[FormulaContinuum]]: ...
def continuum(
    function: Function | None = None,
    /,
    *,
    scaled: bool = False,
    derivatives: Function | None = None,
) -> Any:
    """Make a continuum of your own from a plain function. It is fitted together with the bands.

    Parameters
    ----------
    function : function
        It takes the wavelength in nm and then its parameters. It returns the continuum in the
        spectrum's own units. A parameter with no default starts from a fit to the data's hull. A
        default may be a ``bw.Param``.
    scaled : bool, default False
        Whether the function gets, in place of the wavelength, a number that runs from −1 to 1
        across the window.
    derivatives : function, optional
        It takes the same arguments, and returns the derivative by each parameter. Otherwise they
        are numerical.

    Returns
    -------
    class
        Call it, with any starting values, to make a continuum.

    Examples
    --------
    >>> @bw.continuum
    ... def power_law(x, a, b):
    ...     return a * (x / 3000) ** b
    >>> result = bw.fit(bw.examples.pallas(), bw.Model([bw.EMG(0.7, 2690, 35, 130)], power_law()))
    >>> round(result.model.continuum.a.value, 2)
    1.0
    """
    options: dict[str, Any] = {"scaled": scaled, "derivatives": derivatives}
    if function is None:
        return partial(continuum, **options)
    formula = Formula(function, [*dir(FormulaContinuum), *_RESERVED], derivatives)
    specs = tuple(formula.spec(name, "", "coefficient", 1.0) for name in formula.defaults)
    formula.check(
        np.linspace(-1, 1, 9) if scaled else _TRIAL_WAVELENGTHS, [spec.typical for spec in specs]
    )
    members = {"specs": specs, "scaled": bool(scaled), "help": f"The function {formula.name}"}
    return formula.as_class(FormulaContinuum, members, options, optional=True)
