"""Sliders for the parameters of one band or of the continuum, built from what its profile declares."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets.errors import InputError
from bandwidgets.model import Model, Param
from bandwidgets.model.layout import CONTINUUM
from bandwidgets.model.param import Component, Spec
from bandwidgets.palette import COLOURS
from bandwidgets.rounding import significant
from bandwidgets.state import State
from bandwidgets.widgets.parts import (
    View,
    button,
    column,
    dispose,
    html,
    on_edit,
    on_value,
    row,
    show,
    stylesheet,
    toggle,
)

_NOTCHES = 500
_DETAILS = {
    "min": "Lower bound",
    "max": "Upper bound",
    "tie": "Arithmetic on other parameters, such as mu1 + 120",
    "prior": "Mean and standard deviation, such as 910 20, or 2*mu1 ± 40",
}


class ParamRow(w.VBox):
    """Slider, typed value and lock; bounds, tie and prior unfold."""

    children: Any

    def __init__(
        self, spec: Spec, edit: Callable[[Callable[[Param], Param]], None], span: Callable[[], tuple[float, float]]
    ) -> None:
        self._spec, self._edit, self._span = spec, edit, span
        self._param: Any = None
        self._name = ""
        # The slider only counts notches, and its range never changes. Given floats or a new range, a slider in the
        # browser adjusts its own value and sends that back, as if the user had moved it.
        self.origin, self.step = 0.0, 1.0
        self.slider = w.IntSlider(max=_NOTCHES, description=spec.symbol, tooltip=spec.help, readout=False)
        self.slider.add_class("bw-grow")
        self.typed = w.FloatText(tooltip=f"{spec.symbol}: {spec.help}", _dom_classes=["bw-value"])
        self.lock = w.ToggleButton(
            description="lock", tooltip=f"Keep {spec.symbol} fixed in a fit", _dom_classes=["bw-small"]
        )
        self.details: dict[str, w.Text] = {}
        more = button("⋯", self.unfold, f"Bounds, tie and prior of {spec.symbol}", "bw-small bw-plain")
        super().__init__(
            [row([self.slider, self.typed, html(spec.unit, "bw-unit bw-soft"), self.lock, more], "bw-param")]
        )
        on_edit(self.slider, self._notch, self._slid)
        on_edit(self.typed, lambda: significant(self._param.value, 5), self._typed)
        on_edit(self.lock, lambda: not self._param.vary, lambda locked: edit(lambda p: replace(p, vary=not locked)))

    def show(self, param: Param, name: str, force: bool = False) -> None:
        if (param, name) == (self._param, self._name) and not force:
            return
        before, self._param, self._name = self._param, param, name
        if before is None or (before.min, before.max) != (param.min, param.max) or not self._reaches():
            self._set_range()
        self.slider.value = self._notch()
        self.typed.value = significant(param.value, 5)
        self.lock.value = not param.vary
        self.slider.disabled = self.typed.disabled = self.lock.disabled = bool(param.expr)
        for field, text in zip(self.details.values(), _detail_texts(param)):
            field.value = text
        if self.details:
            self._note.value = f"In ties this is <b>{name}</b>. {escape(self._spec.help)}."

    def unfold(self) -> None:
        if self.details:
            toggle(self.children[1])
            return
        self._note = html(classes="bw-soft")
        fields = {
            key: w.Text(description=key, tooltip=tip, placeholder="none", continuous_update=False)
            for key, tip in _DETAILS.items()
        }
        for place, (field, text) in enumerate(zip(fields.values(), _detail_texts(self._param))):
            field.value = text
            on_value(field, partial(self._detailed, place))
        self.details = fields
        self.children = [*self.children, column([w.Box(list(fields.values()), _dom_classes=["bw-pairs"]), self._note])]
        self.show(self._param, self._name, force=True)

    def _set_range(self) -> None:
        """Round steps over what this parameter is likely to need, within its bounds."""
        spec, param, value = self._spec, self._param, self._param.value
        first, last = self._span()
        low, high = spec.slider or {
            "centre": (first, last),
            "width": (0, max(3 * value, (last - first) / 10)),
            "strength": (0, 2.5 * value if value > 1e-6 else spec.typical),
            "level": (value - 0.5 * (abs(value) or 1), value + 0.5 * (abs(value) or 1)),
        }.get(spec.role, (value - 1, value + 1))
        low, high = min(max(low, param.min, spec.low), value), max(min(high, param.max, spec.high), value)
        least = max(high - low, 1e-6 * abs(value), 1e-9) / _NOTCHES
        power = 10.0 ** math.floor(math.log10(least))
        self.step = power * math.ceil(2 * least / power - 1e-9) / 2
        self.origin = self.step * math.floor(low / self.step)

    def _place(self) -> float:
        return (self._param.value - self.origin) / self.step

    def _notch(self) -> int:
        return min(max(round(self._place()), 0), _NOTCHES)

    def _reaches(self) -> bool:
        """Whether the slider's range can stay: it was dragged there, or the value lies well inside."""
        return abs(self.slider.value - self._place()) < 1 or 0.03 < self._place() / _NOTCHES < 0.97

    def _slid(self, notch: int) -> None:
        least = self.step if self._spec.role == "width" and self._spec.low > 0 else self._spec.low
        value = min(max(significant(self.origin + notch * self.step, 9), least), self._spec.high)
        self._edit(lambda param: param.moved(value))

    def _typed(self, value: float) -> None:
        self._edit(lambda param: replace(param, value=value))
        self.show(self._param, self._name, force=True)  # puts back a value that was refused

    def _detailed(self, place: int, text: str) -> None:
        texts = _detail_texts(self._param)
        if text.strip() != texts[place]:
            texts[place] = text.strip()
            self._edit(lambda param: _with_details(param, texts))


def _detail_texts(param: Param) -> list[str]:
    bounds = [f"{bound:.9g}" if math.isfinite(bound) else "" for bound in (param.min, param.max)]
    prior = ""
    if param.prior:
        prior = f"{param.link} ± {param.prior[1]:.9g}" if param.link else "{:.9g} {:.9g}".format(*param.prior)
    return [*bounds, param.expr or "", prior]


def _with_details(param: Param, texts: list[str]) -> Param:
    low, high, tie, prior = texts
    try:
        bounds = float(low or "-inf"), float(high or "inf")
        pair: Any = re.split(r"\s*[±,]\s*|\s+(?=[^\s±,]+$)", prior) if prior else None
    except ValueError:
        raise InputError("A bound is one number, and a prior is two: its mean and its standard deviation.") from None
    return Param(param.value, *bounds, param.vary, tie or None, pair)


class BandSliders(View):
    """The sliders of band ``index`` of a ``bw.State``, counted from 0; or, with -1, of its continuum."""

    def __init__(self, state: State, index: int = 0, folded: bool = False, styled: bool = True) -> None:
        super().__init__()
        self._state, self._index = state, index
        self._kind: tuple[type, tuple[Spec, ...]] | None = None
        self.rows: dict[str, ParamRow] = {}
        self.folded = folded
        self._title = button("", self._fold, "Show or hide the sliders", "bw-title bw-plain")
        self._body = column()
        head = [self._title]
        if index != CONTINUUM:
            head.append(button("✕", lambda: state.remove_band(index), "Remove this band", "bw-small bw-plain"))
        tint = "" if index == CONTINUUM else f"bw-band-{index % len(COLOURS)}"
        self.children = [stylesheet()] if styled else []
        self.children = [*self.children, column([row(head), self._body], f"bw-card {tint}")]
        self.watch(state, "work", self._redraw)

    def _fold(self) -> None:
        self.folded = not self.folded
        self._redraw()

    def _redraw(self) -> None:
        model: Model = self._state.work.model
        show(self, self._index < len(model.bands))
        if self._index >= len(model.bands):
            return
        part: Component = (*model.bands, model.continuum)[self._index]
        name = "Continuum" if self._index == CONTINUUM else f"{self._index + 1}  {getattr(part, 'name', '') or 'band'}"
        self._title.description = f"{'▸' if self.folded else '▾'} {name} · {type(part).__name__}"
        show(self._body, not self.folded)
        if self.folded:
            return
        if (type(part), part.specs) != self._kind:
            self._build(part)
        for key, param in part.params.items():
            self.rows[key].show(param, self._full_name(key))

    def _full_name(self, key: str) -> str:
        return key if self._index == CONTINUUM else f"{key}{self._index + 1}"

    def _build(self, part: Component) -> None:
        old, self._kind = self._body.children, (type(part), part.specs)
        self.rows = {
            spec.name: ParamRow(spec, self._editor(self._full_name(spec.name)), self._span) for spec in part.specs
        }
        self._body.children = list(self.rows.values()) or [html(f"{getattr(part, 'help', '')}.", "bw-soft bw-param")]
        for widget in old:
            dispose(widget)

    def _editor(self, name: str) -> Callable[[Callable[[Param], Param]], None]:
        def edit(change: Callable[[Param], Param]) -> None:
            self._state.edit_model(lambda model: model.with_params(**{name: change(model.params[name])}), gesture=name)

        return edit

    def _span(self) -> tuple[float, float]:
        work = self._state.work
        x = work.spectrum.wavelength
        return work.window or (x[0], x[-1] + 1)
