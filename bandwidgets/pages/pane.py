"""One tab of a lesson on screen: the question and its controls, and beside them the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets.examples import stock
from bandwidgets.pages import address
from bandwidgets.pages.controls import FitPicker, choice
from bandwidgets.pages.frame import Page
from bandwidgets.pages.scene import Details, Rows, Scene, Stage, Step, Tab
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.chart import Charts, picture_of
from bandwidgets.widgets.parts import (
    Fold,
    button,
    column,
    dispose,
    html,
    on_edit,
    on_value,
    row,
    set_class,
    show,
)
from bandwidgets.widgets.sliders import BandSliders
from bandwidgets.widgets.still import Still
from bandwidgets.workspace.worker import Worker

_COMPUTING = '<div class="bw-answer" role="status">Computing…</div>'
_MOST_PUZZLES = 9999
_NOTHING = Tab("", "", {}, lambda: Scene([]))


class Pane(w.HBox):
    """One tab of a lesson. ``shown`` is called after each change."""

    def __init__(self, page: Page, worker: Worker, step: Step, shown: Callable[[], object]) -> None:
        self._worker, self._step, self._shown = worker, step, shown
        self.tab, self.scene = _NOTHING, Scene([])
        self.graphs: Rows = []  # as they are shown
        self._own: list[Spectrum] = []
        self._subject: tuple[list[Spectrum], list[str]] | None = None
        self._title, self._number = "", 1  # of the example, and of the puzzle
        self._staged_for: dict[str, Any] | None = None
        self.example = choice("Example", [])
        self._question, self._answer = html(classes="bw-question"), html(_COMPUTING, "bw-said")
        self._main, self._more = column(classes="bw-dials bw-main"), column(classes="bw-dials")
        self._charts, self.picker = Charts(), FitPicker(page, worker)
        self.details_text, self._details_charts = html(), Charts()
        self.details = Fold(
            "", column([self.details_text, self._details_charts], "bw-details"), self._show_details
        )
        self._more_fold = Fold("More controls", self._more)
        show(self._more_fold, False)
        side = [
            self._question,
            self._main,
            *self._puzzle_controls(),
            self._more_fold,
            self.example,
            self.picker,
        ]
        right = column([self._answer, self._charts, self.details], "bw-scroll")
        super().__init__(
            [column(side, "bw-controls bw-scroll"), right], _dom_classes=["bw-body", "bw-lesson"]
        )
        on_edit(self.example, lambda: self._title, self._pick_example)

    def _puzzle_controls(self) -> list[w.Widget]:
        if not self._step.puzzles:
            return []
        tooltip = "The same number gives everyone the same puzzle"
        self.puzzle = w.BoundedIntText(
            1, min=1, max=_MOST_PUZZLES, description="Puzzle", tooltip=tooltip
        )
        on_edit(self.puzzle, lambda: self._number, self._pick_puzzle)
        self.new_puzzle = button(
            "New puzzle", lambda: self._pick_puzzle(self._number % _MOST_PUZZLES + 1)
        )
        return [row([self.puzzle, self.new_puzzle], "bw-puzzle bw-main")]

    @property
    def controls(self) -> dict[str, w.Widget]:
        """The controls, by the names under which the tab takes their values."""
        return {**self.tab.main, **self.tab.more}

    def entries(self) -> dict[str, str]:
        """What an address needs to show this again."""
        entries = {"example": self._title} if self._title and not self._own else {}
        if self._step.puzzles:
            entries["puzzle"] = str(self._number)
        return entries | address.written(self.controls)

    def use(self, own: list[Spectrum], asked: Mapping[str, str]) -> None:
        """Show the tab for the user's spectra, or else for an example.

        ``asked`` holds the entries of an address.
        """
        titles = stock.offered(self._step.examples)
        if (own, titles) == self._subject and self.scene.graphs:
            self._worker.message = ""
            return
        refused = []
        first = next(iter(titles), "")
        if asked.get("example", first) not in (*titles, first):
            refused.append("example")
        self._subject, self._own = (own, titles), own
        title = first if refused else asked.get("example", first)
        self._title = first  # new options select their first
        self.example.options = titles
        self._title = title
        self.example.value = title or None
        show(self.example, len(titles) > 1 and not own)
        number = asked.get("puzzle", str(self._number))
        if self._step.puzzles and number.isdecimal() and 1 <= int(number[:9]) <= _MOST_PUZZLES:
            self._number = self.puzzle.value = int(number)
        elif self._step.puzzles:
            refused.append("puzzle")
        refused += self._build(asked)
        if refused:
            self._worker.notice = (
                f"The address asks for a value of {', '.join(refused)} that is not on offer here."
            )

    def _pick_example(self, title: str | None) -> None:
        if title:
            self._title = title
            self._build({})

    def _pick_puzzle(self, number: int) -> None:
        self._number = number
        self.puzzle.value = number
        self.details.set_open(False)  # or it would give the answer away
        self._build({})

    def _computing(self) -> None:
        set_class(self, "bw-busy", True)
        self._answer.value = _COMPUTING

    def _build(self, asked: Mapping[str, str]) -> list[str]:
        """Builds the tab anew, and gives the entries of ``asked`` that no control could take."""
        old = self.controls
        self.tab, self._staged_for = _NOTHING, None
        self._computing()
        with self._worker.attempt():
            spectra = self._own
            if self._title and not spectra:
                spectra = stock.load(self._title)
            if self._step.puzzles:
                self.tab = self._step.build(spectra, self._number)
            else:
                self.tab = self._step.build(spectra)
        tab, refusal = self.tab, self._worker.message
        caveat = "This text was written for the example." if self._own and tab.guide else ""
        self._question.value = (
            f'<h2>{tab.question}</h2><p>{tab.guide} <span class="bw-soft">{caveat}</span></p>'
        )
        self._start = _values(self.controls)
        refused = address.set_controls(self.controls, asked)
        self._main.children, self._more.children = list(tab.main.values()), list(tab.more.values())
        show(self._more_fold, bool(tab.more))
        for control in self.controls.values():
            on_value(control, lambda _: self._draw())
        for control in old.values():
            dispose(control)
        self._draw()
        self._worker.message = self._worker.message or refusal
        self.details.title = tab.fold
        self.details.set_open(self.details.is_open)
        return refused

    def _draw(self) -> None:
        values = _values(self.controls)
        # A failure must not leave the last picture under the new name.
        self.scene, self.graphs = Scene([]), []
        with self._worker.attempt():
            # A list among the folded controls changes the subject, and so the axes. A slider never
            # does.
            chosen = {
                name: values[name]
                for name, one in self.tab.more.items()
                if isinstance(one, w.Dropdown)
            }
            if chosen != self._staged_for:
                self._computing()
                settings = _settings(self.tab, self._start | chosen)
                self._stage = Stage([self.tab.draw(**one) for one in settings])
                self._staged_for = chosen
            self.scene = self.tab.draw(**values)
            self.graphs = self._stage.set(self.scene.graphs)
        self._charts.show(self.graphs)
        self._answer.value = _answer_html(self.scene)
        set_class(self, "bw-busy", False)
        self.picker.offer(self.scene.fits)
        show(self.details, self.scene.details is not None)
        if self.details.is_open and self.scene.graphs:
            self._show_details()
        self._shown()

    def still(self) -> Still:
        """The question, its answer and its plots."""
        text = f"<p><b>{self.tab.question}</b> {escape(self.scene.answer)}</p>"
        return Still(picture_of(self.graphs), text) if self.graphs else Still()

    def _show_details(self) -> None:
        details = Details()
        self.details_text.value = self.details_text.value or "<p>Computing…</p>"
        if self.scene.details:
            with self._worker.attempt():
                details = self.scene.details()
        remarks = "".join(f'<p class="bw-soft">{escape(text)}</p>' for text in details.remarks)
        self.details_text.value = details.table + remarks
        self._details_charts.show(details.graphs)


def _values(controls: dict[str, w.Widget]) -> dict[str, Any]:
    """A slider's value comes back from the browser with noise in its last digits."""
    return {
        name: round(one.value, 9) if isinstance(one.value, float) else one.value
        for name, one in controls.items()
    }


def _settings(tab: Tab, start: dict[str, Any]) -> Iterable[dict[str, Any]]:
    """The start, and then each main control at its ends, or at every one of its stops."""
    yield start
    for name, control in tab.main.items():
        if isinstance(control, BandSliders):
            yield start  # its graph has fixed axes; a second scene only says that the curve moves
        elif isinstance(control, w.FloatSlider):
            yield start | {name: control.min}
            yield start | {name: control.max}
        else:
            yield from (start | {name: value} for value in control._options_values)


def _answer_html(scene: Scene) -> str:
    if not scene.answer:
        return ""
    meter = ""
    if scene.score is not None:
        meter = f'<meter max="100" value="{scene.score}" aria-label="Score"></meter>'
    return f'<div class="bw-answer" role="status">{meter}<span>{escape(scene.answer)}</span></div>'
