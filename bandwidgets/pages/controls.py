"""The controls that several pages have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets.pages.frame import Page
from bandwidgets.results import Result
from bandwidgets.rounding import counted
from bandwidgets.series.names import distinct
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.menu import SaveMenu
from bandwidgets.widgets.parts import button, row, show
from bandwidgets.worker import Worker


def slider(label: str, value: float, low: float, high: float, step: float) -> w.FloatSlider:
    digits = len(f"{step:.6f}".rstrip("0").split(".")[1])
    return w.FloatSlider(value, min=low, max=high, step=step, description=label, readout_format=f".{digits}f")


def stops(label: str, values: Iterable[float], start: int = 0) -> w.SelectionSlider:
    """A slider that stops only at these values. Its own value is the place among them."""
    options = [(f"{value:g}".replace("-", "−"), place) for place, value in enumerate(values)]
    return w.SelectionSlider(options=options, value=start, description=label)


def radio(label: str, options: Any) -> w.RadioButtons:
    return w.RadioButtons(options=options, description=label)


def choice(label: str, options: Any) -> w.Dropdown:
    return w.Dropdown(options=options, description=label)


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


def reading_html(spectra: Sequence[Spectrum]) -> str:
    """What was opened, and how it was read."""
    first = spectra[0]
    others = f" and {len(spectra) - 1} more" if len(spectra) > 1 else ""
    return f"<b>{escape(first.label)}</b>{others}, {counted(len(first), 'point')}. {escape(' '.join(first.notes))}"
