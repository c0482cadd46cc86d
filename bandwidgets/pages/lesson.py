"""The shape of a teaching page: tabs, each a few controls and a function from their values to a picture."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets.pages.frame import Page
from bandwidgets.results import Result
from bandwidgets.rounding import counted, plus_minus
from bandwidgets.series.names import distinct
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.chart import Charts, Graph
from bandwidgets.widgets.menu import SaveMenu
from bandwidgets.widgets.parts import Message, Tabs, button, column, html, on_value, row, set_class, show
from bandwidgets.widgets.table import Markup
from bandwidgets.widgets.upload import SpectrumOpener, Upload
from bandwidgets.worker import Worker

RECOVERY = "The fit only recovers what the example was built from: it tests the method, not the paper."


@dataclass(frozen=True)
class Scene:
    graphs: Sequence[Sequence[Graph]]
    table: str = ""  # HTML
    remarks: Sequence[str] = ()
    fits: Mapping[str, Result] = field(default_factory=dict)


@dataclass(frozen=True)
class Tab:
    """``draw`` takes the user's own spectra (empty for the example), then each control's value by its name."""

    guide: str
    controls: Mapping[str, w.Widget]
    draw: Callable[..., Scene]
    example_only: tuple[str, ...] = ()  # controls that mean nothing for the user's own spectra


def slider(label: str, value: float, low: float, high: float, step: float, live: bool = False) -> w.FloatSlider:
    """A ``live`` one redraws while it is dragged, and the others when they are let go."""
    digits = len(f"{step:.6f}".rstrip("0").split(".")[1])
    return w.FloatSlider(
        value, min=low, max=high, step=step, description=label, readout_format=f".{digits}f", continuous_update=live
    )


def noise(value: float, most: float = 0.02) -> w.FloatSlider:
    return slider("Noise", value, 0, most, 0.0005)


def choice(label: str, options: Any) -> w.Dropdown:
    return w.Dropdown(options=options, description=label)


def versus(printed: float, computed: float, allowed: float, error: float = 0.0) -> Markup:
    """The paper's number, then ours, marked if they lie further apart than ``allowed``."""
    ours = plus_minus(computed, error) if error else f"{computed:.4g}" if abs(computed) < 100 else f"{computed:.1f}"
    if printed != printed:
        return Markup(ours)
    if abs(printed - computed) > allowed:
        return Markup(f'{printed:g} <span class="bw-differs">≠ {ours}</span>')
    return Markup(f'{printed:g} <span class="bw-soft">|</span> {ours}')


KEY = "Each cell has the paper's number, then ours; ≠ marks where they differ."


class FitPicker(w.VBox):
    """Takes any of a page's fits to the Fitter, or saves it."""

    def __init__(self, page: Page, worker: Worker) -> None:
        self._fits: Mapping[str, Result] = {}
        self.which = w.Dropdown(description="Fit")
        opener = button("Open in the Fitter", lambda: page.open_in_fitter(self._fits[self.which.value]))
        super().__init__([self.which, row([opener, SaveMenu(worker, lambda: self._fits.get(self.which.value))])])

    def offer(self, fits: Mapping[str, Result]) -> None:
        before, self._fits, chosen = list(self._fits), fits, self.which.value
        if list(fits) != before:
            self.which.options = list(zip(distinct(list(fits)), fits))
            self.which.value = chosen if chosen in fits else next(iter(fits), None)
        show(self, bool(fits))
        show(self.which, len(fits) > 1)


class Pane(w.HBox):
    """One tab: controls on the left, and the scene that they lead to."""

    def __init__(self, lesson: Lesson, tab: Tab) -> None:
        self._lesson, self.tab = lesson, tab
        self.charts, self.picker = Charts(), FitPicker(lesson, lesson.worker)
        self.table, self.remarks = html(), html(classes="bw-aside")
        self.scene = Scene([])
        self._shown: Any = None
        for control in tab.controls.values():
            on_value(control, lambda _: self.refresh())
        side = column(
            [html(f"<p>{tab.guide}</p>"), *tab.controls.values(), self.picker, self.remarks], "bw-controls bw-scroll"
        )
        super().__init__([side, column([self.charts, self.table], "bw-scroll")], _dom_classes=["bw-body"])
        self.refresh()

    def refresh(self) -> None:
        # A slider's value comes back from the browser with noise in its last digits.
        values = {
            name: round(c.value, 9) if isinstance(c.value, float) else c.value for name, c in self.tab.controls.items()
        }
        if (own := self._lesson.own, values) == self._shown and self.scene.graphs:
            self._lesson.worker.message = ""
            return
        self._shown = (own, values)
        for name in self.tab.example_only:
            show(self.tab.controls[name], not own)
        set_class(self, "bw-busy", True)
        self.scene = Scene([])  # a failure must not leave the last picture under the new name
        with self._lesson.worker.attempt():
            self.scene = self.tab.draw(own, **values)
        self.charts.show(self.scene.graphs)
        self.table.value = self.scene.table
        self.remarks.value = "".join(f"<p>{escape(text)}</p>" for text in self.scene.remarks)
        self.picker.offer(self.scene.fits)
        set_class(self, "bw-busy", False)


class Lesson(Page):
    def __init__(self, name: str, heading: w.HTML, tabs: Mapping[str, Callable[[], Tab]]) -> None:
        super().__init__(name)
        self.worker = Worker()
        self.own: list[Spectrum] = []
        opener = SpectrumOpener(self.worker, self.use)
        self.upload = Upload("Use my files…", self.worker, opener.open)
        self._files: list[Spectrum] = []
        self._reading = html(classes="bw-soft bw-grow")
        self._first = on_value(w.Dropdown(tooltip="The spectrum for the tabs that show only one"), self._lead_with)
        self._own_bar = row(
            [self._first, self._reading, button("Back to the example", lambda: self.use([]))], "bw-hidden"
        )
        self.tabs = Tabs({title: partial(self._pane, build) for title, build in tabs.items()}, "bw-fill")
        on_value(self.tabs.selector, lambda _: self.tabs.current.refresh())
        heading.add_class("bw-grow")
        top = [row([heading, self.upload], "bw-top"), self._own_bar, Message(self.worker), opener.question]
        self.show(column([*top, self.tabs], "bw-fill bw-drop-zone"))

    def _pane(self, build: Callable[[], Tab]) -> Pane:
        return Pane(self, build())

    def use(self, spectra: list[Spectrum]) -> None:
        """Put these spectra in the place of the example; or, with none, bring it back."""
        self._files = list(spectra)
        self._first.options = list(zip(distinct([spectrum.name for spectrum in spectra]), range(len(spectra))))
        self._first.value = 0 if spectra else None
        show(self._own_bar, bool(spectra))
        show(self._first, len(spectra) > 1)
        self._lead_with(0)

    def _lead_with(self, index: int | None) -> None:
        if index is not None:
            self.own = [*self._files[index : index + 1], *self._files[:index], *self._files[index + 1 :]]
            self._reading.value = reading_html(self.own) if self.own else ""
            self.tabs.current.refresh()


def reading_html(spectra: Sequence[Spectrum]) -> str:
    first = spectra[0]
    others = f" and {len(spectra) - 1} more" * (len(spectra) > 1)
    return f"<b>{escape(first.label)}</b>{others}, {counted(len(first), 'point')}. {escape(' '.join(first.notes))}"
