"""What the Series page shows: the spectra together, one quantity along them, and the table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np

from bandwidgets.results import Result, cells
from bandwidgets.results.look import WHOLE, Look
from bandwidgets.rounding import counted
from bandwidgets.series import Series, quantities, trend
from bandwidgets.series.names import distinct
from bandwidgets.units import CHOICES
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Chart
from bandwidgets.widgets.parts import column, html, on_value, row, set_class, show
from bandwidgets.widgets.table import Markup, swatch, table_html

_MOST_ROWS = 300
_EVERY = -1
_OFF_THE_PLOT = -1e9  # where the target of a missing value goes
_STALE = (
    '<p class="bw-stale-note">Out of date: these fits were made with other settings. '
    "Press Fit all.</p>"
)


class SeriesView(w.VBox):
    """The plots and the table of a series. ``open_fit`` is given a result on a click."""

    def __init__(self, open_fit: Callable[[Result], object], changed: Callable[[], object]) -> None:
        self.measure, self.band = w.Dropdown(description="Plot"), w.Dropdown(description="of")
        self.unit = w.Dropdown(options=CHOICES, description="Unit")
        self.log_axis = w.Checkbox(description="Log axis", indent=False)
        self.divided = w.Checkbox(description="Divide out continuum", indent=False)
        self.parameters = w.Checkbox(description="Parameters in the table", indent=False)
        self.temperature: float | None = None
        self.spectra, self.chart, self.table = Chart(), Chart(), html()
        self._series: Series | None = None
        self._plotted: list[Result] = []
        self.targets = self.chart.clickable(
            lambda index: open_fit(self._plotted[index % len(self._plotted)])
        )
        self._choices = [
            self.measure,
            self.band,
            self.log_axis,
            self.divided,
            self.parameters,
            self.unit,
        ]
        self._drawing = False
        for control in self._choices:
            on_value(control, lambda _: None if self._drawing else changed())
        bar = row(self._choices, "bw-wrap")
        plots = w.HBox([self.spectra, self.chart], _dom_classes=["bw-pair"])
        super().__init__(
            [bar, plots, column([self.table], "bw-scroll bw-foot bw-listing")],
            _dom_classes=["bw-fill"],
        )

    @property
    def look(self) -> Look:
        """What is on screen, for the tables and figures that are saved."""
        band = self.band.value
        if not self.band.options:
            band = WHOLE
        elif band == _EVERY:
            band = None
        return Look(
            unit=self.unit.value,
            divided=self.divided.value,
            temperature=self.temperature,
            plot=self.measure.value or "depth",
            band=band,
            log=self.log_axis.value,
        )

    def draw(self, series: Series, look: Look | None = None) -> None:
        """Shows a series with the choices on screen, or with those of ``look``."""
        results = [result for result in series.results if result and result.model.bands]
        self._show_choices(results, look or self.look)
        set_class(self.chart, "bw-parked", not results)
        table = _table(series, self.look, self.parameters.value)
        self.table.value = f'{_STALE}<div class="bw-results">{table}</div>'
        if results:
            self._draw_fits(series, self.look)
        else:
            spectra = [spectrum for spectrum in series.spectra if spectrum]
            self.spectra.show(graphs.raw(spectra, self.look.unit))

    def _show_choices(self, results: list[Result], look: Look) -> None:
        self._drawing = True
        self.unit.value, self.log_axis.value, self.divided.value = look.unit, look.log, look.divided
        self.temperature = look.temperature
        headings = quantities.headings(results, look.unit, look.temperature)
        measures = {heading: name for name, heading in headings.items()}
        _offer(self.measure, measures, look.plot, "depth")
        bands: dict[str, int | str] = {"the whole band": WHOLE, "every band": _EVERY}
        if results:
            model = max((result.model for result in results), key=lambda model: len(model.bands))
            bands |= {f"{i + 1} {model.band_label(i)}": i for i in range(len(model.bands))}
        _offer(self.band, bands, _EVERY if look.band is None else look.band, WHOLE)
        self._drawing = False
        for control in self._choices:
            show(control, bool(results) or control is self.unit)

    def _draw_fits(self, series: Series, look: Look) -> None:
        x, self._plotted = trend.fitted(series)
        self.spectra.show(graphs.overlay(self._plotted, [f"{value:g}" for value in x], look), 6)
        graph = graphs.trend(x, self._plotted, look.plot, trend.axis_title(series), look.band, look)
        self.chart.show(replace(graph, title="Click a point to open its fit", provenance=""), 6)
        with self.targets.hold_sync():
            self.targets.x = np.tile(np.log10(x) if graph.log_x else x, len(graph.traces))
            self.targets.y = np.nan_to_num(
                np.ravel([trace.y for trace in graph.traces]), nan=_OFF_THE_PLOT
            )


def _offer(dropdown: w.Dropdown, options: dict[str, Any], chosen: Any, default: Any) -> None:
    dropdown.options = list(options.items())
    if options:
        dropdown.value = chosen if chosen in options.values() else default


def _table(series: Series, look: Look, parameters: bool) -> str:
    names, title = distinct(series.names), series.quantity or "Value"
    if not any(series.results) and not any(series.reasons):
        in_order = [(names[i], series.values[i], series.spectra[i]) for i in series.order]
        known = [(name, value, spectrum) for name, value, spectrum in in_order if spectrum]
        listed = [(name, value, len(one), one.coverage) for name, value, one in known[:_MOST_ROWS]]
        return table_html(["Spectrum", title, "Points", "Range"], listed)
    rows = [row for i in series.order for row in _rows(series, i, names[i], look, parameters)]
    columns = list(dict.fromkeys(heading for row in rows for heading in row.numbers))
    body = [
        [*row.lead, *(str(row.numbers.get(name, "")) for name in columns), row.remarks]
        for row in rows[:_MOST_ROWS]
    ]
    sound = all(result and not result.warnings for result in series.results)
    tone = "bw-sound" if sound else "bw-doubt"
    markup = f'<p class="bw-verdict {tone}"><b>{escape(series.verdict)}</b></p>'
    markup += table_html(["Spectrum", title, "Band", *columns, "Remarks"], body)
    if len(rows) > _MOST_ROWS:
        markup += f"<p>The first {_MOST_ROWS} rows are shown; Save has them all.</p>"
    return markup


class _Row(NamedTuple):
    lead: list[Any]  # the spectrum's name, its value, and the band
    numbers: dict[str, Any]  # by heading
    remarks: str = ""


def _rows(series: Series, index: int, name: str, look: Look, parameters: bool) -> list[_Row]:
    """The rows of one spectrum. What holds for all of it stands in the first."""
    result, value = series.results[index], series.values[index]
    if result is None:
        return [_Row([name, value, "–"], {}, series.reasons[index])]
    if not result.model.bands:
        return [_Row([name, value, "–"], {}, _remarks(result, corrected=False))]
    headings = cells.headings(result.model.peaks, look.unit)
    measured = [dict(zip(headings, found)) for _, found in cells.rows(result.solved, look.unit)]
    bands: list[tuple[str, dict[str, Any]]] = []
    if len(measured) > 1:
        bands.append((WHOLE, measured[-1]))
    for i, own in enumerate(cells.parameters_by_band(result.solved, look.unit)):
        bands.append((swatch(result.model, i), measured[i] | own if parameters else measured[i]))
    sample = _amounts(result)
    if parameters:
        sample = dict(quantities.of_sample(result, look.temperature).values())
    (label, numbers), *others = bands
    remarks = _remarks(result, index in series.corrected)
    first = _Row([name, value, label], numbers | sample, remarks)
    return [first, *(_Row(["", "", label], numbers) for label, numbers in others)]


def _amounts(result: Result) -> dict[str, Any]:
    """The shares of the minerals, without their chemistry."""
    amounts = result.solved.amounts.items()
    return {
        f"{name.capitalize()} (%)": amount
        for name, amount in amounts
        if name in ("olivine", "high-Ca pyroxene")
    }


def _remarks(result: Result, corrected: bool) -> Markup:
    markup = "corrected by hand" if corrected else ""
    if result.warnings:
        summary = counted(len(result.warnings), "warning")
        body = "".join(f"<p>{escape(text)}</p>" for text in result.warnings)
        markup += f"<details><summary>{summary}</summary>{body}</details>"
    return Markup(markup)
