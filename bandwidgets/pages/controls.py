"""The controls that several pages have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from html import escape
from typing import Any

import ipywidgets as w
from ipywidgets.widgets.widget_description import DescriptionStyle

from bandwidgets.pages.frame import Page
from bandwidgets.results import Result
from bandwidgets.rounding import counted
from bandwidgets.series.names import distinct
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets.menu import SaveMenu
from bandwidgets.widgets.parts import button, plain, row, show
from bandwidgets.workspace.worker import Worker


def slider(label: str, value: float, low: float, high: float, step: float) -> w.FloatSlider:
    """A slider for any number in a range."""
    digits = len(f"{step:.6f}".rstrip("0").split(".")[1])
    return w.FloatSlider(
        value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=f".{digits}f",
        **plain(w.SliderStyle),
    )


def stops(label: str, values: Iterable[float], start: int = 0) -> w.SelectionSlider:
    """A slider that stops only at these values. Its own value is the place among them."""
    options = [(f"{value:g}".replace("-", "−"), place) for place, value in enumerate(values)]
    return w.SelectionSlider(options=options, value=start, description=label)


def radio(label: str, options: Any) -> w.RadioButtons:
    """A few choices, all in sight."""
    return w.RadioButtons(options=options, description=label)


def choice(label: str, options: Any) -> w.Dropdown:
    """A list that drops down."""
    return w.Dropdown(options=options, description=label, **plain(DescriptionStyle))


class FitPicker(w.VBox):
    """Takes any of a page's fits to the Fitter. With a ``worker``, it also saves it."""

    def __init__(self, page: Page, worker: Worker | None = None) -> None:
        super().__init__(**plain())
        self._page, self._worker = page, worker
        self._fits: Mapping[str, Result] = {}

    @cached_property
    def which(self) -> w.Dropdown:
        """The list of fits. It is built, with the buttons, only once there is a fit."""
        which = choice("Fit", [])
        buttons = [
            button("Open in the Fitter", lambda: self._page.open_in_fitter(self._fits[which.value]))
        ]
        if self._worker:
            buttons.append(SaveMenu(self._worker, lambda: self._fits.get(which.value)))
        self.children = [which, row(buttons)]
        return which

    def offer(self, fits: Mapping[str, Result]) -> None:
        """Lists these fits, by name."""
        before, self._fits = list(self._fits), fits
        show(self, bool(fits))
        if list(fits) != before:
            chosen = self.which.value
            self.which.options = list(zip(distinct(list(fits)), fits))
            self.which.value = chosen if chosen in fits else next(iter(fits), None)
            show(self.which, len(fits) > 1)


def reading_html(spectra: Sequence[Spectrum]) -> str:
    """What was opened, and how it was read."""
    first = spectra[0]
    others = f" and {len(spectra) - 1} more" if len(spectra) > 1 else ""
    return (
        f"<b>{escape(first.label)}</b>{others}, {counted(len(first), 'point')}. "
        f"{escape(' '.join(first.notes))}"
    )
