"""Series: fit many spectra, and plot a band against whatever varies."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from bandwidgets import examples
from bandwidgets.errors import InputError
from bandwidgets.examples.humidity import HUMIDITIES
from bandwidgets.examples.mixtures import FRACTIONS
from bandwidgets.export import load
from bandwidgets.export.workspace import Workspace
from bandwidgets.io import cells
from bandwidgets.io.interpret import Options
from bandwidgets.io.source import Source
from bandwidgets.pages import trends
from bandwidgets.pages.frame import Page, files_given
from bandwidgets.pages.lesson import FitPicker, choice, reading_html
from bandwidgets.recipes import RECIPES
from bandwidgets.results import Result
from bandwidgets.results import cells as band_cells
from bandwidgets.rounding import counted
from bandwidgets.series import Series, fit_series
from bandwidgets.series.names import distinct, numbers_in
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import SYMBOLS
from bandwidgets.widgets.chart import Chart
from bandwidgets.widgets.controls import COUNT_CHOICES, RECIPE_CHOICES
from bandwidgets.widgets.menu import SERIES_FILES, Menu, SaveMenu
from bandwidgets.widgets.parts import Activity, Message, button, column, html, on_value, row, set_class, show
from bandwidgets.widgets.table import Markup, swatch, table_html
from bandwidgets.widgets.upload import SpectrumOpener, Upload
from bandwidgets.worker import Worker

# The spectra, their recipe and number of bands, and what varies.
_EXAMPLES = {
    "Grain sizes (reconstruction)": (examples.sieved, "band1", 0, "Mean grain size (µm)"),
    "Pyroxene mixtures (simulation)": (
        lambda: [examples.pyroxene_mixture(p) for p in FRACTIONS],
        "pyroxene",
        0,
        "Clinopyroxene (%)",
    ),
    "Humidity (simulation)": (
        lambda: [examples.montmorillonite("Na", h) for h in HUMIDITIES],
        "3um",
        4,
        "Relative humidity (%)",
    ),
}
_MOST_ROWS = 300


def page() -> SeriesPage:
    """The Series dashboard."""
    return SeriesPage()


class SeriesPage(Page):
    def __init__(self) -> None:
        super().__init__("series")
        worker = self.worker = Worker()
        self.spectra: list[Spectrum] = []
        self.series: Series | None = None
        self._template: Workspace | None = None
        self._plotted: list[Result] = []
        self._opener = SpectrumOpener(worker, self.use)
        self.upload = Upload("Open files…", worker, self._open)
        self._reading = html(classes="bw-soft bw-grow")
        self.unit = choice("Axis", [("as read", None), *((symbol, unit) for unit, symbol in SYMBOLS.items())])
        self.recipe, self.count = choice("Recipe", RECIPE_CHOICES), choice("Bands", COUNT_CHOICES)
        self.shared = w.Text(
            description="Shared",
            placeholder="none, or: mu1 sigma",
            tooltip="Parameters that take one value in every spectrum",
        )
        self.quantity = w.Text(description="What varies", continuous_update=False)
        self.values = w.Textarea(
            description="Its values",
            rows=7,
            tooltip="One for each spectrum, in the table's order; type or paste them",
            continuous_update=False,
        )
        self.measure, self.band = choice("Plot", []), choice("of", [])
        self.chart, self._table, self.picker = Chart(), html(), FitPicker(self, worker)
        self._targets = self.chart.clickable(
            lambda index: self.open_in_fitter(self._plotted[index % len(self._plotted)])
        )
        menu = Menu("Example", {title: partial(self._example, title) for title in _EXAMPLES})
        controls = [
            row([button("Fit all", self.fit_all, classes="bw-grow", button_style="primary")]),
            Activity(worker),
            self.recipe,
            self.count,
        ]
        controls += [self.shared, self.quantity, self.values, self.unit, self.picker]
        plot = [
            row([self.measure, self.band, html("Click a point to open that fit.", "bw-soft")]),
            column([self.chart], "bw-fill"),
        ]
        self._outcome = column([*plot, column([self._table], "bw-scroll bw-foot")], "bw-fill")
        bar = row([self.upload, menu, self._reading, SaveMenu(worker, lambda: self.series, SERIES_FILES)], "bw-bar")
        body = w.HBox([column(controls, "bw-controls bw-scroll"), self._outcome], _dom_classes=["bw-body"])
        self.show(column([bar, Message(worker), self._opener.question, body], "bw-fill bw-drop-zone"))
        for control in (self.measure, self.band, self.quantity):
            on_value(control, lambda _: self._draw())
        for control in (self.recipe, self.count, self.shared):
            on_value(control, lambda _: self._outdate())
        on_value(self.values, lambda _: self._revalue())
        on_value(self.unit, lambda unit: self._opener.open(self._opener.sources, Options(unit)))
        self._example(next(iter(_EXAMPLES)))
        worker.wait()
        if len(files := files_given()) > 1:
            self._open(files)

    def _example(self, title: str) -> None:
        make, self.recipe.value, self.count.value, label = _EXAMPLES[title]
        self._opener.sources = []
        self.use(make())
        self.quantity.value = label
        self.fit_all()

    def _open(self, sources: list[Source]) -> None:
        """A workspace among the files lends its model in place of a recipe."""
        for source in [source for source in sources if source.suffix == ".json"]:
            self._template = load(source)
            self.recipe.options = [*RECIPE_CHOICES, (f"Model of {source.name}", "")]
            self.recipe.value = ""
        if spectra := [source for source in sources if source.suffix != ".json"]:
            self._opener.open(spectra, Options(self.unit.value))

    def use(self, spectra: list[Spectrum]) -> None:
        self.worker.cancel()
        self.spectra, self.series = list(spectra), None
        if self.recipe.value and not spectra[0].provenance:
            self.recipe.value = Workspace.of(spectra[0]).recipe
        found = numbers_in([spectrum.name for spectrum in spectra])
        self.quantity.value = "Number in the name" if found else "Spectrum number"
        self.values.value = "\n".join(f"{value:g}" for value in found or range(1, len(spectra) + 1))
        self._reading.value = reading_html(spectra)
        show(self.unit, bool(self._opener.sources))
        self._outdate()
        self._draw()

    def _typed_values(self) -> list[float]:
        text = self.values.value.strip()
        words = re.split(r"[;\s]+" if re.search(r"\d[;\s]", text) else r"[,;\s]+", text)
        values = [cells.number(word.strip(",%"), cells.decimal_mark(words)) for word in words]
        if len(values) != len(self.spectra) or any(value is None or not np.isfinite(value) for value in values):
            raise InputError(
                f"Give {len(self.spectra)} numbers for what varies, one for each spectrum; there are "
                f"{len(values)} entries."
            )
        return values  # type: ignore[return-value]

    def fit_all(self) -> None:
        with self.worker.attempt():
            saved = None if self.recipe.value else self._template
            request: dict[str, Any] = {
                "values": self._typed_values(),
                "shared": self.shared.value.replace(",", " ").split(),
            }
            if saved:
                request |= {"model": saved.model, "window": saved.window, "mask": saved.mask, "misfit": saved.misfit}
            else:
                request |= {
                    "model": self.recipe.value,
                    "bands": (self.count.value or None) if RECIPES[self.recipe.value].most_bands else None,
                }
            spectra = self.spectra
            self.worker.start(
                "Fitting",
                lambda cancel, progress: fit_series(spectra, **request, progress=progress, cancel=cancel),
                self._fitted,
            )

    def _fitted(self, series: Series) -> None:
        self.series = series
        model = next((result.model for result in series.results if result and result.model.bands), None)
        bands = model.bands if model else ()
        parameters = {
            spec.name: f"{spec.symbol} ({spec.unit})".removesuffix(" ()") for band in bands for spec in band.specs
        }
        _offer(self.measure, [(label, name) for name, label in (parameters | trends.MEASURES).items()], "depth")
        _offer(self.band, [("every band", -1), *((model.band_label(i), i) for i in range(len(bands)))], -1)  # type: ignore[union-attr]
        set_class(self._outcome, "bw-stale", False)
        self._draw()

    def _revalue(self) -> None:
        with self.worker.attempt():
            if self.series:
                self.series = replace(self.series, values=self._typed_values())
                self._draw()

    def _outdate(self) -> None:
        show(self.count, bool(self.recipe.value and RECIPES[self.recipe.value].most_bands))
        set_class(self._outcome, "bw-stale", self.series is not None)

    def _draw(self) -> None:
        series, name = self.series, self.measure.value
        note = '<p class="bw-stale-note">Out of date: press Fit all.</p>'
        self._table.value = f'{note}<div class="bw-results">{self._table_html()}</div>'
        names = distinct([spectrum.name or "spectrum" for spectrum in self.spectra])
        self.picker.offer({name: result for name, result in zip(names, series.results if series else []) if result})
        self._plotted, self._targets.x, self._targets.y = [], [], []
        if series is None or not any(result and result.model.bands for result in series.results):
            self.chart.show(trends.raw(self.spectra))
        elif name is not None and self.band.value is not None:
            x, self._plotted = trends.fitted(series)
            graph = trends.trend(
                x,
                self._plotted,
                name,
                self.quantity.value,
                self.measure.label * (name not in trends.MEASURES),
                None if self.band.value < 0 else [self.band.value],
            )
            self.chart.show(graph)
            with self._targets.hold_sync():
                self._targets.x = np.tile(x, len(graph.traces))
                self._targets.y = np.nan_to_num(np.concatenate([trace.y for trace in graph.traces]), nan=-1e9)

    def _table_html(self) -> str:
        if self.series is None:
            return table_html(
                ["Spectrum", "Points", "Range"], [(s.label, len(s), s.coverage) for s in self.spectra[:_MOST_ROWS]]
            )
        rows: list[list[Any]] = []
        for name, value, result, reason in zip(
            distinct(self.series.names), self.series.values, self.series.results, self.series.reasons
        ):
            bands = band_cells.rows(result.solved)[: len(result.model.bands)] if result else []
            remarks = _folded(result.warnings) if result else reason
            for i, (band, measures) in enumerate(bands):
                rows.append(
                    [
                        name * (i == 0),
                        value if i == 0 else "",
                        swatch(i, band),
                        *map(str, measures),
                        remarks if i == 0 else "",
                    ]
                )
            if not bands:
                rows.append([name, value, *["–"] * 5, remarks])
        peaks = any(result and result.model.peaks for result in self.series.results)
        more = f"<p>The first {_MOST_ROWS} rows are shown; Save has them all.</p>" * (len(rows) > _MOST_ROWS)
        return (
            table_html(["Spectrum", "Value", "Band", *band_cells.headings(peaks), "Remarks"], rows[:_MOST_ROWS]) + more
        )


def _folded(warnings: list[str]) -> Markup:
    body = "".join(f"<p>{escape(text)}</p>" for text in warnings)
    return Markup(body and f"<details><summary>{counted(len(warnings), 'warning')}</summary>{body}</details>")


def _offer(dropdown: w.Dropdown, options: list[tuple[str, Any]], default: Any) -> None:
    """New options, keeping the choice if it is among them."""
    chosen = dropdown.value
    dropdown.options = options
    dropdown.value = chosen if chosen in [value for _, value in options] else default
