"""Fit: the Fitter, on a file or an example."""

from bandwidgets.examples import hydration
from bandwidgets.pages.frame import Page, files_given
from bandwidgets.widgets import Fitter


def page() -> Page:
    """The Fit dashboard."""
    made = Page("fit")
    made.fitter = Fitter(hydration.as_published(hydration.pallas()))
    if files := files_given():
        made.fitter._files.open_files(files)
    made.show(made.fitter)
    return made
