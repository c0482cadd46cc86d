"""A user's plain function of wavelength and parameters, checked and made ready for fitting."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import field, make_dataclass
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model import registry
from bandwidgets.model.param import Param, Spec, Value, from_lmfit
from bandwidgets.units import Array

Function = Callable[..., Any]
# Of a parameter's value, for its derivative: about the cube root of a float's precision.
_STEP = 1e-6
_LEAST_SIZE = 1e-3  # stands in for the value of a parameter that is at zero
_SYMBOLS = {"mu": "μ", "sigma": "σ", "tau": "τ"}


class Formula:
    """A user's ``function(x, *parameters)``, made to take any arrays that broadcast together."""

    def __init__(
        self, function: Function, reserved: Sequence[str], derivatives: Function | None = None
    ) -> None:
        self.function, self._derivatives = function, derivatives
        self.name = getattr(function, "__name__", "")
        if not (callable(function) and self.name.isidentifier()):
            raise InputError(
                "Put the decorator on a function that is written with def; a lambda has no name "
                "to save."
            )
        parameters = list(inspect.signature(function).parameters.values())[1:]
        if any(one.kind is not one.POSITIONAL_OR_KEYWORD for one in parameters):
            raise InputError(f"{self.name}: its parameters must be plain names, without * or /.")
        # Text at the end is a setting, such as lmfit's form="linear", and no parameter.
        while parameters and isinstance(parameters[-1].default, str):
            parameters.pop()
        self.defaults: dict[str, Value | None] = {
            one.name: None if one.default is one.empty else from_lmfit(one.default)
            for one in parameters
        }
        self.optional = [one.name for one in parameters if one.default is None]
        for name in self.defaults:
            if name in reserved or not name.isascii():
                raise InputError(
                    f"{self.name}: a parameter cannot be called {name}; give it another name in "
                    "ASCII."
                )
        self._evaluate: Function = function

    def check(self, x: Array, values: Sequence[float]) -> None:
        """Finds the quickest way to call the function, and refuses one that cannot be called."""
        for way in (self.function, self._curve_by_curve):
            self._evaluate = way
            with suppress(Exception):  # any other fault shows again below
                self(np.stack([x, x]), *(np.full((2, 1), value) for value in values))
                break
        else:
            self._evaluate = np.vectorize(self._at_one_point)
        try:
            whole, part = self(x, *values), self(x[:3], *values)
        except Exception as fault:
            raise InputError(
                f"{self.name} fails on trial values ({fault}); it must give a number for each x."
            ) from fault
        if not np.allclose(whole[:3], part, rtol=1e-9, atol=0, equal_nan=True):
            raise InputError(
                f"{self.name}: its value at one x depends on the others; do not use x.max() or "
                "the like."
            )

    def __call__(self, x: Array, *values: Any) -> Array:
        """The curve at these wavelengths, in nm."""
        with np.errstate(all="ignore"):
            found = self._evaluate(x, *values)
        return np.asarray(found, dtype=float) + np.zeros(np.broadcast(x, *values).shape)

    def _curve_by_curve(self, x: Array, *values: Any) -> Array:
        """For a function that takes an array for x, but one number for each parameter, as lmfit's
        do.
        """
        shape = np.broadcast(x, *values).shape
        points, *columns = np.broadcast_arrays(np.atleast_1d(x), *values)
        curves = np.empty(points.shape)
        for row in np.ndindex(points.shape[:-1] if points.size else (0,)):
            try:
                curves[row] = self.function(points[row], *(column[row][0] for column in columns))
            except ArithmeticError:
                curves[row] = np.nan
        return curves.reshape(shape)

    def stand_in(self, name: str, x: Array, values: dict[str, float]) -> str | None:
        """The parameter that stands in for one that is None, as σ does for γ in lmfit's Voigt."""
        with suppress(Exception), np.errstate(all="ignore"):
            without = self.function(x, **values | {name: None})
            for other, value in values.items():
                if other != name and np.array_equal(
                    without, self.function(x, **values | {name: value})
                ):
                    return other
        return None

    def _at_one_point(self, *numbers: float) -> float:
        try:
            return float(self.function(*numbers))
        except (ArithmeticError, ValueError):  # where numpy would give NaN or infinity
            return np.nan

    def slopes(self, specs: Sequence[Spec], x: Array, *values: Any) -> Iterator[Array]:
        """The derivative by each parameter: the user's own, or a difference within the bounds."""
        if self._derivatives is not None:
            shape = np.zeros(np.broadcast(x, *values).shape)
            yield from (slope + shape for slope in self._derivatives(x, *values))
            return
        for i, (spec, value) in enumerate(zip(specs, values)):
            step = _STEP * (np.abs(value) + _LEAST_SIZE)
            low, high = np.maximum(value - step, spec.low), np.minimum(value + step, spec.high)
            below, above = (self(x, *values[:i], end, *values[i + 1 :]) for end in (low, high))
            with np.errstate(all="ignore"):
                slope = (above - below) / (high - low)
            yield slope

    def spec(self, name: str, unit: str, role: Any, typical: float, low: float = -np.inf) -> Spec:
        """A default gives the parameter its usual value and, if it is a ``Param``, its bounds."""
        default, high, slider = self.defaults[name], np.inf, None
        if isinstance(default, Param):
            low = default.min if default.min > -np.inf else low
            high = default.max
            slider = (low, high) if np.isfinite(high - low) else None
        about = f"The parameter {name} of {self.name}"
        symbol = _SYMBOLS.get(name, name)
        return Spec(name, symbol, unit, about, role, self.usual(name, typical), low, high, slider)

    @property
    def is_imported(self) -> bool:
        """Whether the function came from a module, and was not written under the decorator."""
        module = self.function.__module__
        return (
            module != "__main__"
            and getattr(sys.modules.get(module), self.name, None) is self.function
        )

    def usual(self, name: str, otherwise: float) -> float:
        """The value that the user's function gives a parameter, or else ``otherwise``."""
        default = self.defaults[name]
        return otherwise if default is None else float(default)

    def as_class(
        self, base: type[Any], members: dict[str, Any], options: dict[str, Any], optional: bool
    ) -> Any:
        """A frozen dataclass with a field for each parameter, under the function's own name."""
        fields: list[Any] = []
        for name, default in self.defaults.items():
            needed = default is None and not optional and name not in self.optional
            fields.append((name, Value) if needed else (name, Value, field(default=default)))
        members = {
            "__module__": self.function.__module__,
            "__doc__": self.function.__doc__,
            **members,
        }
        kind: Any = make_dataclass(
            self.name, fields, bases=(base,), namespace=members, frozen=True, repr=False
        )
        kind.__module__, kind.__qualname__ = self.function.__module__, self.function.__qualname__
        kind.formula, kind.options = self, {name: value for name, value in options.items() if value}
        if registry.is_own(kind):
            kind.definition = registry.Definition.of(self.function)
        return kind
