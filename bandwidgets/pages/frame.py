"""What every page has: the bar that leads to the others, and a way into the Fitter and back."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets.examples import archive
from bandwidgets.examples.archive import download
from bandwidgets.examples.papers import Paper
from bandwidgets.export.files import load_one
from bandwidgets.io.source import Source, from_path
from bandwidgets.results import Result
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import Fitter
from bandwidgets.widgets.keeper import Keeper, Pieces
from bandwidgets.widgets.parts import (
    Activity,
    Message,
    View,
    bring_forward,
    button,
    column,
    html,
    row,
    shared,
    show,
)
from bandwidgets.widgets.still import Keepsake, Still, under_voila
from bandwidgets.workspace.worker import Worker
from bandwidgets.workspace.workspace import Workspace

_TIP = (
    "Fetch other people's measurements from their public addresses, to use in place of the "
    "made-up examples"
)
TITLES = {
    "home": "bandwidgets",
    "fit": "Fit",
    "series": "Series",
    "profiles": "Profiles",
    "tagish_lake": "Tagish Lake",
    "humidity": "Humidity",
    "grain_size": "Grain size",
    "mixtures": "Mixtures",
    "ftir": "FTIR",
}


class Downloader(View):
    """The button that downloads the measured examples. It shows only while files are missing.

    ``arrived`` is called once they are all there.
    """

    def __init__(self, worker: Worker, arrived: Callable[[], object]) -> None:
        super().__init__("bw-downloader")
        self.worker, self._arrived, self._complete = worker, arrived, archive.complete()
        self.button = button("Download measured examples", self._start, _TIP, "bw-small")
        self.children = [self.button]
        show(self, not self._complete)
        self.watch(worker, "busy", lambda: show(self.button, not worker.busy))

    def _start(self) -> None:
        if len(self.children) == 1:
            self.children = [self.button, Activity(self.worker)]
        self.worker.start(
            "Downloading",
            lambda cancel, progress: download(progress, cancel),
            lambda _: self.check(),
        )

    def check(self) -> None:
        """Looks for the files, which may have come through another page or the command line."""
        if not self._complete and archive.complete():
            self._complete = True
            show(self, False)
            self._arrived()


def files_given() -> list[Source]:
    """The files that were named on the command line."""
    return [from_path(path) for path in os.environ.get("BANDWIDGETS_FILES", "").splitlines()]


class Page(Keepsake, View):
    """What every page is built on: the navigation, a Fitter on demand, and the keeping of work.

    Unless a page says otherwise, the work that it keeps is a fit that was taken into the Fitter.
    """

    def __init__(self, name: str, any_tab: bool = False) -> None:
        super().__init__("bw-page bw-served" if under_voila() else "bw-page")
        self.fitter: Fitter | None = None
        self.keeper = Keeper(self, name, any_tab)
        fetching = Worker()
        self.downloader = Downloader(fetching, self.examples_arrived)
        masthead: list[w.Widget] = [self.downloader, Message(fetching)]
        if under_voila():
            current = {name: ' aria-current="page"'}
            links = "".join(
                f'<a href="{key}.ipynb"{current.get(key, "")}>{text}</a>'
                for key, text in TITLES.items()
            )
            masthead = [html(f'<nav class="bw-nav">{links}</nav>'), *masthead, self.keeper]
        self.children = [*shared(), column(masthead, "bw-masthead")]
        self._fixed = len(self.children)
        self.in_fitter = False

    @cached_property
    def _back(self) -> w.HBox:
        return row([button(f"← Back to {TITLES[self.keeper.page]}", self.leave_fitter)])

    def show(self, content: w.Widget) -> None:
        """Puts this content under the navigation."""
        self._content = content
        bring_forward(self, [content], self._fixed)

    def make_fitter(self, subject: Result | Spectrum | Workspace) -> Fitter:
        """Builds the page's Fitter."""
        self.fitter = Fitter(subject)
        self.fitter.state.observe(self._worked, "work")
        return self.fitter

    def _worked(self, change: Any) -> None:
        self._outdated()
        dragged = change.new.result is change.old.result and change.new.model != change.old.model
        self.keeper.changed(now=not dragged)

    def open_in_fitter(self, subject: Result | Spectrum | Workspace) -> None:
        """Shows a fit in the Fitter, in the place of the page."""
        if self.fitter is None:
            self.make_fitter(subject)
        else:
            self.fitter.state.open(subject)
        self.in_fitter = True
        bring_forward(self, [self._back, self.fitter], self._fixed)
        self.keeper.changed()

    def leave_fitter(self) -> None:
        """Goes back to the page itself."""
        self.in_fitter = False
        self.show(self._content)
        self.keeper.changed()

    def _still(self) -> Still:
        if self.fitter is not None and (self.in_fitter or self._content is self.fitter):
            return self.fitter._still()
        return Still()

    def __repr__(self) -> str:
        return f"<bandwidgets page: {TITLES[self.keeper.page]}>"

    def visited(self) -> None:
        """Looks for the measured examples again: a page may be built long before it is opened."""
        self.downloader.check()

    def examples_arrived(self) -> None:
        """Offers the measured examples, which have just been downloaded."""
        if self.fitter:
            self.fitter._files.examples.refresh()

    def pieces(self) -> Pieces:
        """The work that the browser should keep, by name."""
        return {"work": self.fitter.state.work} if self.fitter and self.in_fitter else {}

    def restore(self, pieces: dict[str, Source]) -> None:
        """Brings back what ``pieces`` gave."""
        self.open_in_fitter(load_one(pieces["work"]))

    def afresh(self) -> None:
        """Goes back to what the page opened on."""
        self.leave_fitter()


def heading(
    title: str,
    text: str,
    formulas: tuple[str, ...] = (),
    papers: tuple[Paper, ...] = (),
    archive: str = "",
) -> w.HTML:
    """A lesson's title, text, formulas and sources.

    ``formulas`` are LaTeX, and become MathML, which a browser draws with no script or download.
    """
    from latex2mathml.converter import convert

    cites = []
    for paper in papers:
        cite = escape(paper.citation)
        if paper.address:
            cite += f', <a href="{paper.address}" target="_blank">{paper.reference}</a>'
        cites.append(f"{cite}.")
    maths = "".join(convert(formula, display="block") for formula in formulas)
    return html(
        f'<div class="bw-head"><div><h1>{title}</h1><p>{text}</p></div><div>{maths}</div></div>'
        f'<p class="bw-cite">{" ".join(cites)} {archive}</p>'
    )
