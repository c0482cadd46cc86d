"""Series: fit many spectra, and plot a band against whatever varies."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w

from bandwidgets.errors import InputError
from bandwidgets.examples import stock
from bandwidgets.examples.remembered import remembered
from bandwidgets.export.files import is_saved_work, load
from bandwidgets.io.interpret import Options
from bandwidgets.io.opening import Unread
from bandwidgets.io.source import Source
from bandwidgets.pages.controls import FitPicker, choice, reading_html
from bandwidgets.pages.frame import Page, files_given
from bandwidgets.pages.series_controls import Request, RequestControls, ValueList
from bandwidgets.pages.series_view import SeriesView
from bandwidgets.recipes import Recipe
from bandwidgets.results import Result
from bandwidgets.results.look import Look
from bandwidgets.series import Series, fit_series
from bandwidgets.series.names import NO_VALUES, distinct, varying
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import CHOICES
from bandwidgets.widgets.composition import typed_temperature
from bandwidgets.widgets.keeper import Pieces
from bandwidgets.widgets.menu import SERIES_FILES, ExampleMenu, SaveMenu
from bandwidgets.widgets.parts import (
    Activity,
    Message,
    button,
    column,
    html,
    on_edit,
    on_value,
    row,
    set_class,
    show,
)
from bandwidgets.widgets.still import Still
from bandwidgets.widgets.upload import SpectrumOpener, Upload
from bandwidgets.workspace.file import plain, request_from
from bandwidgets.workspace.worker import Worker
from bandwidgets.workspace.workspace import Workspace

_AUTO: Request = {
    "model": "auto",
    "bands": None,
    "window": None,
    "mask": [],
    "misfit": None,
    "shared": [],
    "same_bands": True,
}
# The recipe of each example, its number of bands, and what varies.
_EXAMPLES = {
    "Eight hypersthenes (measured)": ("band1", 0, "Grain size (µm)"),
    "Pyroxene mixtures (measured)": ("silicates", 0, "Clinopyroxene (%)"),
    "Grain sizes (reconstruction)": ("band1", 0, "Mean grain size (µm)"),
    "Pyroxene mixtures (simulation)": ("pyroxene", 0, "Clinopyroxene (%)"),
    "Humidity (simulation)": ("3um", 4, "Relative humidity (%)"),
}
_REFITS = 200


def page() -> SeriesPage:
    """The Series page: many spectra with the same bands, plotted against what varies.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.series()
    """
    return SeriesPage()


def _fitted_example(spectra: list[Spectrum], request: Request) -> Series:
    return fit_series(spectra, **request, progress=False)


class SeriesPage(Page):
    """The Series page.

    ``asked`` holds what the user wants, and ``series`` the latest fits with the corrections laid
    over them.
    """

    def __init__(self) -> None:
        files = files_given()
        super().__init__("series", any_tab=len(files) < 2)
        worker = self.worker = Worker()
        self._fits: Series  # as the recipe made them
        self.series: Series
        self._by_hand: dict[int, Workspace] = {}  # the work on each spectrum in the Fitter
        self._opener = SpectrumOpener(worker, self.use)
        self.upload = Upload("Open files…", worker, self._open)
        self.asked = RequestControls(self._asked_anew)
        self.view = SeriesView(self.open_in_fitter, self._looked)
        self._unit = "nm"
        self._reading = html(classes="bw-soft bw-grow")
        self.unit = choice("Files are in", [("as read", ""), *CHOICES])
        self.quantity = w.Text(
            description="What varies", placeholder="Grain size (µm)", continuous_update=False
        )
        self.values = ValueList(worker, self._revalue)
        self.temperature = w.Text(
            description="Temperature (K)", placeholder="room", continuous_update=False
        )
        self.picker = FitPicker(self)
        self._drop = button("Drop the corrections", self._drop_corrections)
        self._lay_out()
        on_edit(
            self.quantity,
            lambda: self._fits.quantity,
            lambda text: self._set(replace(self._fits, quantity=text)),
        )
        on_value(self.temperature, self._type_temperature)
        on_value(
            self.unit, lambda unit: self._opener.open(self._opener.sources, Options(unit or None))
        )
        self.afresh()
        if len(files) > 1:
            self._open(files)

    def _lay_out(self) -> None:
        worker = self.worker
        fit_all = button("Fit all", self.fit_all, classes="bw-grow", button_style="primary")
        refit = button(
            "Monte Carlo", self.monte_carlo, f"Take the errors of every fit from {_REFITS} refits"
        )
        controls = [
            row([fit_all, refit]),
            Activity(worker),
            *self.asked.widgets,
            self.quantity,
            self.values,
        ]
        controls += [self.temperature, self.unit, self.picker, row([self._drop])]
        self.examples = ExampleMenu(_EXAMPLES, self._example)
        self.save = SaveMenu(worker, lambda: self.series, SERIES_FILES, lambda: self.view.look)
        bar = row([self.upload, self.examples, self._reading, self.save], "bw-bar")
        body = w.HBox(
            [column(controls, "bw-controls bw-scroll"), self.view],
            _dom_classes=["bw-body", "bw-series"],
        )
        self.show(
            column(
                [bar, self.save.choices, Message(worker), self._opener.question, body],
                "bw-fill bw-drop-zone",
            )
        )

    @property
    def spectra(self) -> list[Spectrum]:
        """The spectra that could be read."""
        return [spectrum for spectrum in self._fits.spectra if spectrum]

    def _example(self, title: str) -> None:
        recipe, bands, quantity = _EXAMPLES[title]
        with self.worker.attempt():
            self._opener.sources = []
            self.use(stock.load(title))
            self.asked.show({"model": recipe, "bands": bands}, self._unit)
            self.quantity.value = quantity
            self.fit_all(remembered(_fitted_example))

    def examples_arrived(self) -> None:
        """A measured series takes the first example's place, unless the user has begun to work."""
        super().examples_arrived()
        self.examples.refresh()
        if self.series is self._untouched:
            self.afresh()

    def _open(self, sources: list[Source]) -> None:
        """Opens spectra and saved work.

        The workspace of a series opens whole. That of one spectrum lends its model in place of a
        recipe.
        """
        spectra = [source for source in sources if not is_saved_work(source)]
        if spectra:
            self._opener.open(spectra, Options(self.unit.value or None))
        for source in filter(is_saved_work, sources):
            saved = load(source)
            if isinstance(saved, Series):
                self._take(saved)
                continue
            lent = {
                "model": saved.model,
                "window": saved.window,
                "mask": saved.mask,
                "misfit": saved.misfit,
            }
            self.asked.show(lent, self._unit, f"Model of {source.name}")
            self._asked_anew()

    def use(self, spectra: list[Spectrum]) -> None:
        """Start a series of these spectra.

        What was asked for an example is forgotten, and the user's own is kept.
        """
        names = [
            spectrum.label if spectrum.name else f"spectrum {i}"
            for i, spectrum in enumerate(spectra, 1)
        ]
        found, count = varying(names), len(spectra)
        request = _AUTO if self._is_example else self._readable_request()
        quantity = found.quantity if found.values else "Spectrum number"
        values = found.values or [float(i + 1) for i in range(count)]
        self._take(Series(names, values, [None] * count, [""] * count, request, spectra, quantity))
        if count > 1 and not found.values:
            self.worker.notice = NO_VALUES

    def _take(self, series: Series) -> None:
        self.worker.cancel()
        spectra = [spectrum for spectrum in series.spectra if spectrum]
        self._by_hand, self._is_example = {}, bool(spectra[0].badge)
        self._unit = Workspace.of(spectra[0]).unit
        self._reading.value = reading_html(spectra)
        show(self.unit, bool(self._opener.sources))
        listed = not isinstance(series.request["model"], Recipe)  # a user's own recipe is not
        self.asked.show(series.request if listed else _AUTO, self._unit)
        self._set(series, replace(self.view.look, unit=self._unit))

    def _set(self, fits: Series, look: Look | None = None) -> None:
        """The one way that the fits change."""
        self._fits = series = fits
        for index, work in self._by_hand.items():
            if work.result is not None and work.result is not fits.results[index]:
                series = series.with_result(index, work.result)
        self.series = series
        self.quantity.value = series.quantity
        self.values.show(series)
        self.picker.offer(
            {name: result for name, result in zip(distinct(series.names), series.results) if result}
        )
        show(self._drop, bool(series.corrected))
        show(self.temperature, any(result and result.minerals for result in series.results))
        self.view.draw(series, look)
        self._outdated()
        self._asked_anew()

    def _readable_request(self) -> Request:
        try:
            return self.asked.request()
        except InputError:
            return self._fits.request

    def _asked_anew(self) -> None:
        stale = any(self._fits.results) and self._readable_request() != self._fits.request
        set_class(self.view, "bw-stale", stale)
        self.keeper.changed()

    def _looked(self) -> None:
        with self.worker.attempt():
            if self.view.unit.value != self._unit:
                self._unit = self.view.unit.value
                self.asked.show(self._readable_request(), self._unit)
            self._set(self._fits)
            if self.view.log_axis.value and min(self.series.values) <= 0:
                raise InputError("A log axis needs values above zero, so the axis stays plain.")

    def _revalue(self, typed: dict[int, float]) -> None:
        values = [typed.get(i, value) for i, value in enumerate(self._fits.values)]
        self._set(replace(self._fits, values=values))

    def _type_temperature(self, text: str) -> None:
        with self.worker.attempt():
            self._set(self._fits, replace(self.view.look, temperature=typed_temperature(text)))

    def fit_all(self, example: Callable[..., Series] | None = None) -> None:
        """Fits every spectrum, in the background."""
        with self.worker.attempt():
            request, before = self.asked.request(), self._fits
            failed = zip(before.names, before.spectra, before.reasons)
            spectra = [
                spectrum or Unread(name, InputError(reason)) for name, spectrum, reason in failed
            ]
            if example:
                self._run("Fitting", lambda **_: example(spectra, request))
            else:
                self._run("Fitting", partial(fit_series, spectra, **request))

    def monte_carlo(self) -> None:
        """Takes every fit's errors from refits, in the background."""
        with self.worker.attempt():
            if not any(self._fits.results):
                raise InputError("The refits start from a fit; press Fit all first.")
            self._run("Refitting", partial(self._fits.monte_carlo, _REFITS))

    def _run(self, title: str, task: Callable[..., Series]) -> None:
        """The outcome carries the request that made it, and takes the quantity as it is by then."""

        def finished(series: Series) -> None:
            self._keep_only_corrections()
            self._set(replace(series, values=self._fits.values, quantity=self._fits.quantity))

        self.worker.start(
            title, lambda cancel, progress: task(cancel=cancel, progress=progress), finished
        )

    def _keep_only_corrections(self) -> None:
        """Forgets the fits that were only looked at: they must not outlive their series."""
        series, kept = self.series, self._by_hand
        self._by_hand = {
            i: kept.get(i) or Workspace.of(result)
            for i, result in enumerate(series.results)
            if result and i in series.corrected
        }
        self._by_hand |= {
            i: replace(work, result=None) for i, work in kept.items() if i not in series.corrected
        }

    def _drop_corrections(self) -> None:
        self._by_hand = {}
        if self._fits.corrected:  # they came with a workspace, which holds no fit beneath them
            self._fits = self.series = replace(self._fits, corrected=frozenset())
            self.fit_all()
        else:
            self._set(self._fits)

    def open_in_fitter(self, subject: Result | Spectrum | Workspace) -> None:
        """Shows one fit of the series, to be corrected by hand."""
        index = self._place_of(subject if isinstance(subject, Spectrum) else subject.spectrum)
        super().open_in_fitter(
            self._by_hand.get(index) or replace(Workspace.of(subject), unit=self._unit)
        )

    def _place_of(self, spectrum: Spectrum) -> int:
        return next((i for i, one in enumerate(self._fits.spectra) if one is spectrum), -1)

    def _worked(self, change: Any) -> None:
        work = change.new
        index = self._place_of(work.spectrum)
        if index >= 0:
            if work.stale or work.result is not self._fits.results[index]:
                self._by_hand[index] = work
            else:
                self._by_hand.pop(index, None)
            if (work.result or self._fits.results[index]) is not self.series.results[index]:
                self._set(self._fits)
        super()._worked(change)

    def _still(self) -> Still:
        if self.in_fitter:
            return super()._still()
        return Still(self.series._picture, self.view.table.value)

    def pieces(self) -> Pieces:
        """The series, what its boxes hold, and the corrections."""
        front = self._place_of(self.fitter.spectrum) if self.fitter and self.in_fitter else -1
        asked = {"request": self._readable_request(), "look": vars(self.view.look), "front": front}
        by_hand = {str(index): work for index, work in self._by_hand.items()}
        return {"work": self.series, "asked": json.dumps(plain(asked)), **by_hand}

    def restore(self, pieces: dict[str, Source]) -> None:
        """Brings back what ``pieces`` gave."""
        series, asked = load(pieces.pop("work")), json.loads(pieces.pop("asked").data)
        self._take(series)
        for name, source in pieces.items():
            index = int(name)
            self._by_hand[index] = replace(
                load(source), spectrum=series.spectra[index], result=series.results[index]
            )
        look = Look(**asked["look"])
        self._unit = look.unit
        self.temperature.value = f"{look.temperature:g}" if look.temperature else ""
        self.asked.show(request_from(asked["request"]), look.unit)
        self._set(series, look)
        if asked["front"] >= 0:
            self.open_in_fitter(series.results[asked["front"]] or series.spectra[asked["front"]])

    def afresh(self) -> None:
        """Goes back to the example."""
        self._is_example = True
        for title in self.examples.items:  # the next one stands in for files that were damaged
            self._example(title)
            if not self.worker.message:
                break
        self.worker.wait()
        self._untouched = self.series
        self.leave_fitter()
