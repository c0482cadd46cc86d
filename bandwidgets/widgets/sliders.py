"""Sliders for the parameters of one band or of the continuum, built from what its profile declares."""

from __future__ import annotations

from collections.abc import Callable

import ipywidgets as w

from bandwidgets.model import Model, Param
from bandwidgets.model.layout import CONTINUUM
from bandwidgets.model.param import Component, Spec
from bandwidgets.palette import COLOURS
from bandwidgets.state import State
from bandwidgets.widgets.param_row import ParamRow, Scale
from bandwidgets.widgets.parts import (
    Access,
    View,
    button,
    column,
    dispose,
    html,
    on_edit,
    row,
    show,
    stylesheet,
    toggle,
)

_ICON = "bw-small bw-plain bw-icon"


class BandSliders(View):
    """The sliders of one band, or of the continuum.

    Parameters
    ----------
    state : State
        What it shows. Several widgets on one state stay in step.
    index : int, default 0
        The band, counted from 0. The continuum is -1.
    folded : bool, default False
        Whether only its title shows at first.
    styled : bool, default True
        False leaves out the stylesheet, for use inside another of these widgets.

    Examples
    --------
    >>> sliders = bw.widgets.BandSliders(bw.State(bw.examples.pallas(), "3um"), 0)
    """

    def __init__(self, state: State, index: int = 0, folded: bool = False, styled: bool = True) -> None:
        super().__init__()
        self._state, self._index = state, index
        self._kind: tuple[type, tuple[Spec, ...]] | None = None
        self.rows: dict[str, ParamRow] = {}
        self.folded = folded
        self._title = button("", lambda: self.fold(not self.folded), "Show or hide the sliders", "bw-title bw-plain")
        self._body = column()
        head = [self._title]
        if index != CONTINUUM:
            head.append(button("✎", self.offer_name, f"Rename band {index + 1}", _ICON))
            head.append(button("✕", lambda: state.remove_band(index), f"Remove band {index + 1}", _ICON))
        tint = "" if index == CONTINUUM else f"bw-band-{index % len(COLOURS)}"
        self.children = [stylesheet(), Access()] if styled else []
        self._card = column([row(head), self._body], f"bw-card {tint}")
        self.name: w.Text | None = None
        self.children = [*self.children, self._card]
        self.watch(state, "work", self._redraw)

    def fold(self, folded: bool) -> None:
        """Hide or show the sliders."""
        self.folded = folded
        self._redraw()

    def offer_name(self) -> None:
        """Show or hide the box for the band's name."""
        if self.name is not None:
            toggle(self.name)
            return
        self.name = w.Text(self._band_name(), description="Name", continuous_update=False, _dom_classes=["bw-param"])
        on_edit(self.name, self._band_name, lambda text: self._state.rename_band(self._index, text.strip()))
        self._card.children = [self._card.children[0], self.name, self._body]

    def _band_name(self) -> str:
        return self._state.work.model.bands[self._index].name

    def _redraw(self) -> None:
        model: Model = self._state.work.model
        show(self, self._index < len(model.bands))
        if self._index >= len(model.bands):
            return
        part: Component = (*model.bands, model.continuum)[self._index]
        name = "Continuum" if self._index == CONTINUUM else f"{self._index + 1}. {getattr(part, 'name', '') or 'band'}"
        self._title.description = f"{'▸' if self.folded else '▾'} {name} · {type(part).__name__}"
        if self.name is not None:
            self.name.value = self._band_name()
        show(self._body, not self.folded)
        if self.folded:
            return
        if (type(part), part.specs) != self._kind:
            self._build(part)
        for spec, param in zip(part.specs, part.params.values()):
            self.rows[spec.name].show(param, self._full_name(spec.name), self._scale(part, spec))

    def _scale(self, part: Component, spec: Spec) -> Scale:
        unit = self._state.work.unit
        if spec.unit != "nm" or unit == "nm" or self._index == CONTINUUM:
            return Scale()
        return Scale(unit, None if spec.role == "centre" else part.values[1])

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
