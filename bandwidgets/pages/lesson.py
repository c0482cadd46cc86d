"""The shape of a teaching page: a heading, the user's own files, and a tab for each step."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import ipywidgets as w

from bandwidgets.pages.address import Address
from bandwidgets.pages.controls import reading_html
from bandwidgets.pages.frame import Page
from bandwidgets.pages.pane import Pane
from bandwidgets.pages.scene import Step
from bandwidgets.series.names import distinct
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.parts import Message, Tabs, button, column, html, on_value, row, show
from bandwidgets.widgets.still import Still, under_voila
from bandwidgets.widgets.upload import SpectrumOpener, Upload
from bandwidgets.workspace.worker import Worker


class Lesson(Page):
    """A teaching page, with a tab for each step.

    In place of a step, a tab may be a function that builds any widget for the page.
    """

    def __init__(
        self,
        name: str,
        heading: w.HTML,
        steps: Mapping[str, Step | Callable[[Page], w.Widget]],
        takes_spectra: bool = True,
    ) -> None:
        super().__init__(name)
        self.worker = Worker()
        self.own: list[Spectrum] = []
        opener = SpectrumOpener(self.worker, self.use)
        self.upload = Upload("Use my files…", self.worker, opener.open)
        self._files: list[Spectrum] = []
        self._reading = html(classes="bw-soft bw-grow")
        self._first = on_value(
            w.Dropdown(tooltip="The spectrum for the tabs that show only one"), self._lead_with
        )
        back = button("Back to the example", lambda: self.use([]))
        self._own_bar = row([self._first, self._reading, back], "bw-hidden")
        self.address = Address()
        first = self.address.asked.get("tab", "")
        first = first if first in steps else ""
        self.tabs = Tabs(
            {title: partial(self._pane, step) for title, step in steps.items()}, "bw-fill", first
        )
        on_value(self.tabs.selector, lambda _: self._refresh())
        self._refresh(self.address.asked)
        self.add_class("bw-teaching")
        heading.add_class("bw-grow")
        top = row([heading, self.upload] if takes_spectra else [heading], "bw-top")
        parts = [top, self._own_bar, Message(self.worker), opener.question, self.tabs]
        if under_voila():
            parts.append(self.address)
        self.show(column(parts, "bw-fill bw-drop-zone" if takes_spectra else "bw-fill"))

    def _pane(self, step: Step | Callable[[Page], w.Widget]) -> w.Widget:
        return Pane(self, self.worker, step, self._shown) if isinstance(step, Step) else step(self)

    def _refresh(self, asked: Mapping[str, str] | None = None) -> None:
        if isinstance(self.tabs.current, Pane):
            self.tabs.current.use(self.own, asked or {})
        self._shown()

    def _shown(self) -> None:
        entries = {"tab": self.tabs.selector.value}
        if isinstance(self.tabs.current, Pane):
            entries |= self.tabs.current.entries()
        self.address.hold(entries)
        self._outdated()

    def _still(self) -> Still:
        pane = self.tabs.current
        return pane.still() if isinstance(pane, Pane) and not self.in_fitter else super()._still()

    def examples_arrived(self) -> None:
        """Builds the tab in view again, which may now have a measured example."""
        super().examples_arrived()
        self._refresh()

    def use(self, spectra: list[Spectrum]) -> None:
        """Put these spectra in the place of the example; or, with none, bring it back."""
        self._files = list(spectra)
        names = distinct([spectrum.name for spectrum in spectra])
        self._first.options = [(name, i) for i, name in enumerate(names)]
        self._first.value = 0 if spectra else None
        show(self._own_bar, bool(spectra))
        show(self._first, len(spectra) > 1)
        self._lead_with(0)

    def _lead_with(self, index: int | None) -> None:
        """Puts this one of the user's spectra before the others."""
        if index is None:
            return
        self.own = list(self._files)
        self._reading.value = ""
        if self.own:
            self.own.insert(0, self.own.pop(index))
            self._reading.value = reading_html(self.own)
        self._refresh()
