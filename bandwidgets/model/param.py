"""A parameter's value, its description, and the base of everything that has parameters."""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar, dataclass_transform

from bandwidgets.errors import InputError
from bandwidgets.model import registry
from bandwidgets.model.expression import linear, spelled_out


@dataclass(frozen=True, repr=False)
class Param:
    """A parameter's value, with whatever holds it: bounds, a lock, a tie or a prior.

    Parameters
    ----------
    value : float
        Where a fit starts, in the parameter's own unit. A tied parameter needs none. An
        ``lmfit.Parameter`` goes wherever a ``Param`` does, with its bounds, ``vary`` and ``expr``.
    min, max : float, optional
        Bounds that a fit never crosses.
    vary : bool, default True
        False locks the value.
    expr : str, optional
        A tie: arithmetic on other parameters, such as ``"mu1 + 120"``. A name ends in its band's
        number. It may use ``sqrt``, ``exp``, ``log`` and ``abs``.
    prior : tuple, optional
        ``(mean, sd)``: what is known beforehand. It counts as one more measurement. The mean may be
        text that is linear in other parameters, such as ``"2*mu1 + 80"``.

    Examples
    --------
    >>> bw.EMG(h=0.4, mu=bw.Param(2715, min=2650, max=2800), sigma=54, tau=106).mu.max
    2800.0
    """

    value: float = math.nan
    min: float = -math.inf
    max: float = math.inf
    vary: bool = True
    expr: str | None = None
    prior: tuple[float | str, float] | None = None

    def __post_init__(self) -> None:
        whole = from_lmfit(self.value)
        if whole is not self.value:  # what is given beside it comes first
            vars(self).update(vars(whole) | _not_default(self, skip="value"))
        try:
            value = float(self.value)
            low = -math.inf if self.min is None else float(self.min)
            high = math.inf if self.max is None else float(self.max)
            prior = None if self.prior is None else _prior(*self.prior)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                "A value and its bounds must be numbers, and a prior a pair (mean, sd)."
            ) from None
        if not low < high:
            raise InputError(
                f"The lower bound {low:g} is not below the upper bound {high:g}; to fix a value, "
                "lock it."
            )
        if prior is not None and not (
            math.isfinite(self._constant(prior[0])) and 0 < prior[1] < math.inf
        ):
            raise InputError(f"The prior {prior} is not a pair (mean, sd) with a positive sd.")
        if self.expr and prior:
            raise InputError(
                "A tied parameter cannot have a prior; put the prior on the one that it follows."
            )
        if not self.expr and not math.isfinite(value):
            raise InputError(f"The value {value} is not a finite number; give a starting value.")
        if not self.expr and not low <= value <= high:
            raise InputError(
                f"The starting value {value:g} is outside its bounds {low:g} to {high:g}; move it "
                "or widen them."
            )
        expr = spelled_out(str(self.expr)) if self.expr else None
        vars(self).update(
            value=value, min=low, max=high, prior=prior, vary=bool(self.vary), expr=expr
        )

    @staticmethod
    def _constant(mean: float | str) -> float:
        return linear(mean)[0] if isinstance(mean, str) else mean

    @property
    def link(self) -> str:
        """The mean of a prior that follows other parameters; otherwise empty."""
        return self.prior[0] if self.prior and isinstance(self.prior[0], str) else ""

    @property
    def free(self) -> bool:
        """Whether a fit may move it: it is neither locked nor tied."""
        return self.vary and not self.expr

    def moved(self, value: float) -> Param:
        """The same parameter at another value, kept inside its bounds."""
        value = min(max(float(value), self.min), self.max)
        if not math.isfinite(value):
            return replace(self, value=value)  # which refuses it, unless a tie will set it
        return self if value == self.value else with_fields(self, value=value)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        value = [repr(self.value)] if math.isfinite(self.value) else []
        others = [f"{name}={one!r}" for name, one in _not_default(self, skip="value").items()]
        return f"Param({', '.join(value + others)})"


def bounded(value: float, low: float, high: float) -> Param:
    """A free parameter that starts as near to this value as its bounds allow."""
    return Param(min(max(value, low), high), low, high)


def with_fields(original: T, /, **fields: Any) -> T:
    """A copy of a frozen value with other fields, unchecked.

    Checks would take a third of a search.
    """
    made = object.__new__(type(original))
    vars(made).update(vars(original), **fields)
    return made


def from_lmfit(value: Any) -> Any:
    """An ``lmfit.Parameter`` as a ``Param``. Anything else comes back as it is."""
    # It is slow to import, and whoever has a Parameter has done so.
    lmfit = sys.modules.get("lmfit")
    if lmfit is None or not isinstance(value, lmfit.Parameter):
        return value
    if value.expr:  # lmfit turns `vary` off for a tie
        return Param(min=value.min, max=value.max, expr=value.expr)
    prior = value.user_data.get("prior") if isinstance(value.user_data, dict) else None
    return Param(value.value, value.min, value.max, value.vary, prior=prior)


def _prior(mean: Any, sd: Any) -> tuple[float | str, float]:
    try:
        return float(mean), float(sd)
    except ValueError:
        return spelled_out(str(mean).strip()), float(sd)


Value = float | Param
T = TypeVar("T")

if TYPE_CHECKING:

    class Parameter:
        """Tells a type checker that a field may be given a number,
        and always reads as a ``Param``.
        """

        def __get__(self, instance: object, owner: object) -> Param: ...

        def __set__(self, instance: object, value: Value) -> None: ...

else:
    Parameter = Value


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: type[T]) -> type[T]:
    """A frozen dataclass.

    Only under a decorator like this one does mypy understand ``Parameter``.
    """
    return dataclass(frozen=True, repr=False)(kind)


@dataclass(frozen=True)
class Spec:
    """What a profile says about one of its parameters.

    Sliders, tables and files are built from this.
    """

    name: str
    symbol: str
    unit: str
    help: str
    role: Literal["strength", "centre", "width", "shape", "level", "coefficient"]
    typical: float
    low: float = -math.inf
    high: float = math.inf
    slider: tuple[float, float] | None = None  # for a range that does not follow from the data
    held: Literal["never", "at zero", "always"] = "never"  # when a plain number is taken as locked

    def param(self, value: Value) -> Param:
        """A number as a ``Param``, locked if this parameter usually is."""
        value = from_lmfit(value)
        if isinstance(value, Param):
            return value
        locked = self.held == "always" or (self.held == "at zero" and value == 0)
        return Param(value, vary=not locked)


class Component:
    """A band or a continuum: a frozen dataclass with the parameters that ``specs`` describes."""

    specs: ClassVar[tuple[Spec, ...]] = ()
    definition: ClassVar[registry.Definition | None] = None  # of a user's own, for the script

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if registry.is_own(cls):
            methods = [getattr(member, "__func__", member) for member in vars(cls).values()]
            cls.definition = next(
                (registry.Definition.of(one) for one in methods if inspect.isfunction(one)), None
            )
            registry.OWN[cls.__name__] = cls

    def __post_init__(self) -> None:
        for spec in self.specs:
            given = getattr(self, spec.name)
            if given is None and spec.role in ("level", "coefficient"):  # the data will supply it
                continue
            param = vars(self)[spec.name] = spec.param(given)
            if not param.expr and not spec.low <= param.value <= spec.high:
                limit = (
                    f"at least {spec.low:g}" if param.value < spec.low else f"at most {spec.high:g}"
                )
                raise InputError(
                    f"{type(self).__name__}: {spec.name} is {param.value:g}, but must be {limit}."
                )

    @property
    def params(self) -> dict[str, Param]:
        """Every parameter, by name."""
        return {
            spec.name: getattr(self, spec.name) or spec.param(spec.typical) for spec in self.specs
        }

    @property
    def values(self) -> list[float]:
        """The values of ``params``, in order."""
        return [param.value for param in self.params.values()]

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, as in ``band.replace(mu=2700)``."""
        return replace(self, **changes)  # type: ignore[type-var]

    def moved(self, **values: float) -> Self:
        """New values for some parameters, which keep their bounds, locks, ties and priors."""
        params = self.params
        return self.replace(**{name: params[name].moved(value) for name, value in values.items()})

    def _filled(self, supply: Iterator[Param]) -> Self:
        """A copy with the next parameters of this supply, which are known to suit it."""
        params = {spec.name: next(supply) for spec in self.specs}
        # A class of someone's own may keep more than its fields.
        return (
            self.replace(**params) if registry.is_own(type(self)) else with_fields(self, **params)
        )

    def arguments(self) -> list[str]:
        """The ``name=value`` pairs that build this component again."""
        plain = {}
        for spec in self.specs:
            param = getattr(self, spec.name)
            if param and not param.expr and param == spec.param(param.value):
                plain[spec.name] = param.value
        return [f"{name}={one!r}" for name, one in _not_default(self, plain).items()]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self.arguments())})"


def _not_default(
    value: Any, plain: dict[str, float] | None = None, skip: str = ""
) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults. ``plain`` replaces some."""
    held = {one.name: getattr(value, one.name) for one in fields(value)} | (plain or {})
    return {
        one.name: held[one.name]
        for one in fields(value)
        if one.name != skip and held[one.name] != one.default
    }
