"""Fit: the Fitter, on a file or an example."""

from bandwidgets.errors import InputError
from bandwidgets.examples import hydration, stock
from bandwidgets.io.source import Source
from bandwidgets.pages.frame import Page, files_given
from bandwidgets.results import Result
from bandwidgets.widgets.keeper import Pieces
from bandwidgets.workspace.workspace import Workspace


def page() -> Page:
    """The Fit page: the Fitter, on a file or an example.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.fit()
    """
    return FitPage()


def _example() -> Result:
    try:
        return hydration.as_published(stock.load("Pallas (measured)")[0])
    except InputError:  # not downloaded, or damaged since
        return hydration.as_published(hydration.pallas())


class FitPage(Page):
    """The Fitter as a page, whose work the browser keeps."""

    def __init__(self) -> None:
        files = files_given()
        super().__init__("fit", any_tab=not files)
        fitter = self.make_fitter(_example())
        self._state, self._files = fitter.state, fitter._files
        self._example = self._state.work
        if files:
            self._files.open_files(files)
        self._first = self._state.work
        self.show(fitter)

    def examples_arrived(self) -> None:
        """Puts the measured Pallas in the reconstruction's place, unless work has begun."""
        super().examples_arrived()
        if self._first is self._example:
            self._first = Workspace.of(_example())
            if self._state.work is self._example:
                self.afresh()

    def pieces(self) -> Pieces:
        """The work on screen, and that on the other spectra of its files."""
        return self._files.pieces()

    def restore(self, pieces: dict[str, Source]) -> None:
        """Brings back what ``pieces`` gave."""
        self._files.restore(pieces)

    def afresh(self) -> None:
        """Goes back to what the page opened on."""
        self._state.open(self._first)
