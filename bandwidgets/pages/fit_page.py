"""Fit: the Fitter, on a file or an example."""

from bandwidgets.examples import hydration
from bandwidgets.io.source import Source
from bandwidgets.pages.frame import Page, files_given
from bandwidgets.widgets.keeper import Pieces


def page() -> Page:
    """The Fit dashboard."""
    return FitPage()


class FitPage(Page):
    def __init__(self) -> None:
        files = files_given()
        super().__init__("fit", any_tab=not files)
        fitter = self.make_fitter(hydration.as_published(hydration.pallas()))
        self._state, self._files = fitter.state, fitter._files
        if files:
            self._files.open_files(files)
        self._first = self._state.work
        self.show(fitter)

    def pieces(self) -> Pieces:
        return self._files.pieces()

    def restore(self, pieces: dict[str, Source]) -> None:
        self._files.restore(pieces)

    def afresh(self) -> None:
        self._state.open(self._first)
