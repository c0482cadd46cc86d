"""``@bw.profile``: a band from a plain function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.model import registry
from bandwidgets.model.band import FWHM_PER_SIGMA, NARROWEST, Band
from bandwidgets.model.formula import Formula, Function
from bandwidgets.model.param import Param, Spec
from bandwidgets.units import Array

# The values on which a new function is tried, where it has no defaults.
_STRENGTH, _CENTRE, _WIDTH, _SHAPE = 0.3, 2000.0, 40.0, 0.6
_CENTRES = {"mu", "center", "centre"}  # what the second parameter may be called
_TRIAL_OFFSETS = np.linspace(-3, 3, 25)  # in widths
_ALIKE = 0.05  # of the peak: how closely a band that is twice as wide must repeat the shape
_MOST_GUESSED = 8  # parameters among which the widths are looked for
# In nm from the centre, at which a band's half height is looked for.
_DISTANCES = np.geomspace(1e-4, 1e6, 150)


class FormulaBand(Band):
    """The base of the classes that ``profile`` makes."""

    formula: ClassVar[Formula]
    options: ClassVar[dict[str, Any]]
    stand_ins: ClassVar[dict[str, str]]  # a parameter that is left out is tied to this other one

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...

    def __post_init__(self) -> None:
        for name, other in self.stand_ins.items():
            if getattr(self, name) is None:
                vars(self)[name] = Param(float(getattr(self, other)), expr=other)
        super().__post_init__()

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A class that was made from another module's function cannot be found
        there by its name.
        """
        if self.formula.is_imported:
            return _unpickled, (self.formula.function, self.options, vars(self))
        return super().__reduce_ex__(protocol)

    @classmethod
    def terms(cls, x: Array, *values: Any) -> Iterator[Array]:  # type: ignore[override]
        """The curve, and then its derivative by each parameter."""
        yield cls.formula(x, *values)
        yield from cls.formula.slopes(cls.specs, x, *values)

    @classmethod
    def reach(  # type: ignore[override]
        cls, strength: Any, mu: Any, *others: Any
    ) -> tuple[Any, Any]:
        """The σ of a Gaussian that falls to half its height as far out as this band does."""
        offsets = np.concatenate([-_DISTANCES, _DISTANCES])
        heights = np.abs(
            np.nan_to_num(cls.formula(mu + offsets, strength, mu, *others), posinf=0, neginf=0)
        )
        high = heights > heights.max(axis=-1, keepdims=True) / 2
        furthest = np.where(high, np.abs(offsets), _DISTANCES[0]).max(axis=-1, keepdims=True)
        return 2 * furthest / FWHM_PER_SIGMA, 0.0


@overload
def profile(function: Function, /) -> type[FormulaBand]: ...
@overload
def profile(
    *,
    logarithmic: bool = ...,
    widths: Sequence[str] | None = ...,
    derivatives: Function | None = ...,
) -> Callable[[Function], type[FormulaBand]]: ...
def profile(
    function: Function | None = None,
    /,
    *,
    logarithmic: bool = False,
    widths: Sequence[str] | None = None,
    derivatives: Function | None = None,
) -> Any:
    """Make a band shape of your own from a plain function. It then works wherever ``bw.EMG`` does.

    Parameters
    ----------
    function : function
        It takes the wavelength in nm, then the band's strength, then its centre in nm, called
        ``mu`` or ``center``, and then any other parameters. Those of ``lmfit.lineshapes`` serve as
        they are. It returns the absorption, which is positive. A default such as
        ``eta=bw.Param(0.5, 0, 1)`` gives a parameter its bounds.
    logarithmic : bool, default False
        Whether such bands add in ln R, as MGM bands do. Otherwise they add in R / continuum, as EMG
        bands do.
    widths : list of str, optional
        The parameters that are widths in nm. They stay positive, and the handle on the plot
        stretches them. Without this list, they are found by trying the function.
    derivatives : function, optional
        It takes the same arguments, and returns the derivative by each parameter. Otherwise they
        are numerical.

    Returns
    -------
    class
        Call it with the parameters, and perhaps a ``name``, to make a band.

    Examples
    --------
    >>> @bw.profile
    ... def cauchy(x, h, mu, w):
    ...     return h / (1 + ((x - mu) / w) ** 2)
    >>> result = bw.fit(bw.examples.pallas(), bw.Model([cauchy(h=0.3, mu=2750, w=60)]))
    >>> result.bands.profile[0]
    'cauchy'
    """
    options: dict[str, Any] = {
        "logarithmic": logarithmic,
        "widths": widths,
        "derivatives": derivatives,
    }
    if function is None:
        return partial(profile, **options)
    formula = Formula(
        function, [*dir(FormulaBand), "formula", "options", "kind", "stand_ins"], derivatives
    )
    names = list(formula.defaults)
    if len(names) < 2 or names[1] not in _CENTRES:
        raise InputError(
            f"{formula.name}: a profile takes x, then its strength, then mu, as in (x, h, mu, w)."
        )
    _, _, *others = names
    unknown = set(widths or ()) - set(others)
    if unknown:
        raise InputError(
            f"{formula.name}: widths names {unknown.pop()!r}, but may name only some of {others}."
        )
    values = _trial_values(formula, others if widths is None else widths)
    x = _centre(values) + _WIDTH * _TRIAL_OFFSETS
    formula.check(x, list(values.values()))
    stand_ins = {name: formula.stand_in(name, x, values) for name in formula.optional}
    specs = _specs(formula, _guessed_widths(formula, others) if widths is None else widths)
    members: dict[str, Any] = {"specs": specs, "logarithmic": bool(logarithmic)}
    members["stand_ins"] = {name: other for name, other in stand_ins.items() if other}
    return formula.as_class(FormulaBand, members, options, optional=False)


def _unpickled(
    function: Function, options: dict[str, Any], arguments: dict[str, Any]
) -> FormulaBand:
    kind: Any = registry.OWN.get(function.__name__)
    if not (
        hasattr(kind, "formula") and kind.formula.function is function and kind.options == options
    ):
        kind = profile(function, **options)
    return kind(**arguments)


def _centre(values: dict[str, float]) -> float:
    _, centre, *_ = values.values()
    return centre


def _trial_values(formula: Formula, widths: Sequence[str]) -> dict[str, float]:
    strength, centre, *others = formula.defaults
    usual = {strength: _STRENGTH, centre: _CENTRE} | {
        name: _WIDTH if name in widths else _SHAPE for name in others
    }
    values = {name: formula.usual(name, value) for name, value in usual.items()}
    if formula.optional:  # it stands for another width, and so is of that size
        values |= dict.fromkeys(formula.optional, values[others[0]] / 2)
    return values


def _stretched(
    formula: Formula, widths: Sequence[str], doubled: Sequence[str] = (), axis: float = 1.0
) -> Array:
    """The band at its trial values, some of them doubled, on points that lie ``axis`` times as far
    from μ.
    """
    values = _trial_values(formula, widths)
    x = _centre(values) + axis * max(values[name] for name in widths) * _TRIAL_OFFSETS
    return formula(x, *(2 * value if name in doubled else value for name, value in values.items()))


def _alike(one: Array, other: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.abs(one / one.max() - other / other.max()).max() < _ALIKE)


def _guessed_widths(formula: Formula, others: list[str]) -> Sequence[str]:
    """The most parameters that each shape the band and, when all are doubled, make it twice as
    wide.
    """
    others = others[:_MOST_GUESSED]
    for count in range(len(others), 0, -1):
        for names in combinations(others, count):
            plain = _stretched(formula, names)
            each_matters = not any(
                _alike(plain, _stretched(formula, names, [name])) for name in names
            )
            if each_matters and _alike(plain, _stretched(formula, names, names, axis=2)):
                return names
    return ()


def _specs(formula: Formula, widths: Sequence[str]) -> tuple[Spec, ...]:
    values = _trial_values(formula, widths)
    strength, centre, *others = values
    # A strength that is an area gives a band half as high when it is twice as wide.
    is_area = False
    if widths:
        plain, wide = _stretched(formula, widths), _stretched(formula, widths, widths, axis=2)
        is_area = wide.max() < 0.75 * plain.max()
    specs = [
        formula.spec(strength, "nm" if is_area else "", "strength", _STRENGTH, low=0),
        formula.spec(centre, "nm", "centre", _CENTRE),
    ]
    for name in others:
        if name in widths:
            specs.append(formula.spec(name, "nm", "width", values[name], low=NARROWEST))
        else:
            specs.append(formula.spec(name, "", "shape", _SHAPE))
    return tuple(specs)
