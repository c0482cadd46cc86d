"""The Fitter: every view of one state, laid out together."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as w
from traitlets import Any as AnyTrait

from bandwidgets import examples
from bandwidgets.errors import InputError
from bandwidgets.export.workspace import Workspace
from bandwidgets.model import Model
from bandwidgets.results import Result
from bandwidgets.spectrum import Spectrum
from bandwidgets.state import State
from bandwidgets.widgets.composition import CompositionPane
from bandwidgets.widgets.controls import Controls
from bandwidgets.widgets.filebar import FileBar
from bandwidgets.widgets.parts import Access, Tabs, View, on_value, set_class
from bandwidgets.widgets.plot import Plot
from bandwidgets.widgets.reports import ComparePane, MonteCarloPane, StatisticsPane
from bandwidgets.widgets.table import Table

_COMPOSITION = "Composition"


class Fitter(View):
    """The whole Fit page as one widget: shape bands by hand, fit them, and save the result.

    Parameters
    ----------
    spectrum : Spectrum, Result or workspace, optional
        What to show. Without it, a reconstruction of Tagish Lake.
    model : Model or str, optional
        A model to start from, or the name of a recipe to fit at once.

    Attributes
    ----------
    model : Model
        The model on screen. It can be set and observed.
    result : Result or None
        The latest fit. It can be observed.
    state : State
        It has the actions of the buttons.

    Examples
    --------
    >>> fitter = bw.Fitter(bw.examples.pallas(), "3um")
    >>> fitter.result.recipe
    '3um'
    """

    model = AnyTrait(help="The model on screen")
    result = AnyTrait(read_only=True, help="The latest fit, or None; `state.work.stale` says if the model has moved on")

    def __init__(self, spectrum: Spectrum | Result | Workspace | None = None, model: Model | str | None = None) -> None:
        self.state = state = State(examples.tagish_lake() if spectrum is None else spectrum, model)
        super().__init__("bw-fitter bw-drop-zone")
        self._plot, self._files, self._controls = Plot(state), FileBar(state), Controls(state)
        panes = {
            "Bands": partial(Table, state),
            _COMPOSITION: partial(CompositionPane, state, self._plot.show_tangents),
            "Statistics": partial(StatisticsPane, state),
            "Monte Carlo": partial(MonteCarloPane, state),
            "Compare fits": partial(ComparePane, state),
        }
        self._panes = Tabs(panes, "bw-foot")
        on_value(self._panes.selector, self._switched)
        body = w.HBox([self._plot, self._controls], _dom_classes=["bw-body"])
        self.children = [Access(), self._files, body, self._panes]
        self.watch(state, "work", self._mirror)
        self.observe(self._assigned, "model")

    @property
    def spectrum(self) -> Spectrum:
        """The spectrum on screen."""
        return self.state.work.spectrum

    def _switched(self, title: str) -> None:
        set_class(self._panes, "bw-tall", title == _COMPOSITION)
        if pane := self._panes.built.get(_COMPOSITION):
            pane.active = title == _COMPOSITION
            pane.redraw()

    def _mirror(self) -> None:
        work = self.state.work
        self.model = work.model
        self.set_trait("result", work.result)

    def _assigned(self, change: Any) -> None:
        if change.new != self.state.work.model:
            if isinstance(change.new, Model):
                self.state.edit_model(lambda _: change.new)
            refusal = self.state.message if isinstance(change.new, Model) else "Fitter.model must be a bw.Model."
            self._mirror()
            if refusal:
                raise InputError(refusal)
