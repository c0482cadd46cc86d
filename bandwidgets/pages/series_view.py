"""What the Series page shows of a series: the spectra together, one quantity along them, and the
table.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from bandwidgets.pages import trends
from bandwidgets.results import Result, cells
from bandwidgets.results.look import WHOLE, Look
from bandwidgets.rounding import counted
from bandwidgets.series import Series, quantities, trend
from bandwidgets.series.names import distinct
from bandwidgets.units import SYMBOLS
from bandwidgets.widgets.chart import Chart
from bandwidgets.widgets.parts import column, html, on_value, row, set_class, show
from bandwidgets.widgets.table import Markup, swatch, table_html

_MOST_ROWS = 300
_EVERY = -1


class SeriesView(w.VBox):
    """``open_fit`` is given the result whose point was clicked."""

    def __init__(self, open_fit: Callable[[Result], object], changed: Callable[[], object]) -> None:
        self.measure, self.band = w.Dropdown(description="Plot"), w.Dropdown(description="of")
        self.unit = w.Dropdown(
            options=[(symbol, unit) for unit, symbol in SYMBOLS.items()], description="Unit"
        )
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
        band = None if self.band.value == _EVERY else self.band.value
        band = band if self.band.options else WHOLE
        plot = self.measure.value or "depth"
        return Look(
            self.unit.value,
            None,
            self.divided.value,
            self.temperature,
            plot,
            band,
            self.log_axis.value,
        )

    def draw(self, series: Series, look: Look | None = None) -> None:
        """With the choices on screen, or with those of ``look``."""
        look, self._drawing = look or self.look, True
        results = [result for result in series.results if result and result.model.bands]
        self.unit.value, self.log_axis.value, self.divided.value = look.unit, look.log, look.divided
        self.temperature = look.temperature
        offered = quantities.headings(results, look.unit, look.temperature)
        _offer(
            self.measure, {heading: name for name, heading in offered.items()}, look.plot, "depth"
        )
        model = max(
            (result.model for result in results), key=lambda model: len(model.bands), default=None
        )
        bands = (
            {f"{i + 1} {model.band_label(i)}": i for i in range(len(model.bands))} if model else {}
        )
        _offer(
            self.band,
            {"the whole band": WHOLE, "every band": _EVERY} | bands,
            _EVERY if look.band is None else look.band,
            WHOLE,
        )
        self._drawing = False
        for control in self._choices[:-1]:
            show(control, bool(results))
        set_class(self.chart, "bw-parked", not results)
        self.table.value = (
            '<p class="bw-stale-note">Out of date: these fits were made with other settings. '
            "Press Fit all.</p><div "
            f'class="bw-results">{_table(series, self.look, self.parameters.value)}</div>'
        )
        if results:
            self._draw_fits(series, self.look)
        else:
            self.spectra.show(
                trends.raw([spectrum for spectrum in series.spectra if spectrum], look.unit)
            )

    def _draw_fits(self, series: Series, look: Look) -> None:
        x, self._plotted = trend.fitted(series)
        self.spectra.show(trends.overlay(self._plotted, [f"{value:g}" for value in x], look), 6)
        graph = trends.trend(x, self._plotted, look.plot, trend.axis_title(series), look.band, look)
        self.chart.show(replace(graph, title="Click a point to open its fit", provenance=""), 6)
        with self.targets.hold_sync():
            self.targets.x = np.tile(np.log10(x) if graph.log_x else x, len(graph.traces))
            self.targets.y = np.nan_to_num(np.ravel([trace.y for trace in graph.traces]), nan=-1e9)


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
    rows: list[tuple[list[Any], dict[str, Any], Any]] = []
    for i in series.order:
        result, lead = series.results[i], [names[i], series.values[i]]
        if result is None or not result.model.bands:
            rows.append(
                ([*lead, "–"], {}, _remarks(result, False) if result else series.reasons[i])
            )
            continue
        remarks: Any = _remarks(result, i in series.corrected)
        sample = (
            dict(quantities.of_sample(result, look.temperature).values())
            if parameters
            else _amounts(result)
        )
        headings, measures = (
            cells.headings(result.model.peaks, look.unit),
            cells.rows(result.solved, look.unit),
        )
        if len(measures) > 1:
            rows.append(([*lead, WHOLE], dict(zip(headings, measures[-1][1])) | sample, remarks))
            lead, sample, remarks = ["", ""], {}, ""
        for band, own in enumerate(cells.parameters_by_band(result.solved, look.unit)):
            own = own if parameters else {}
            _, measured = measures[band]
            rows.append(
                (
                    [*lead, swatch(result.model, band)],
                    dict(zip(headings, measured)) | own | sample,
                    remarks,
                )
            )
            lead, sample, remarks = ["", ""], {}, ""
    columns = list(dict.fromkeys(heading for _, named, _ in rows for heading in named))
    body = [
        [*lead, *(str(named.get(name, "")) for name in columns), said]
        for lead, named, said in rows[:_MOST_ROWS]
    ]
    more = (
        f"<p>The first {_MOST_ROWS} rows are shown; Save has them all.</p>"
        if len(rows) > _MOST_ROWS
        else ""
    )
    tone = (
        "bw-sound"
        if all(result and not result.warnings for result in series.results)
        else "bw-doubt"
    )
    verdict = f'<p class="bw-verdict {tone}"><b>{escape(series.verdict)}</b></p>'
    return verdict + table_html(["Spectrum", title, "Band", *columns, "Remarks"], body) + more


def _amounts(result: Result) -> dict[str, Any]:
    """The shares of the minerals, without their chemistry."""
    amounts = result.solved.amounts.items()
    return {
        f"{name.capitalize()} (%)": amount
        for name, amount in amounts
        if name in ("olivine", "high-Ca pyroxene")
    }


def _remarks(result: Result, corrected: bool) -> Markup:
    body = "".join(f"<p>{escape(text)}</p>" for text in result.warnings)
    folded = (
        f"<details><summary>{counted(len(result.warnings), 'warning')}</summary>{body}</details>"
        if body
        else ""
    )
    return Markup(f"corrected by hand{folded}" if corrected else folded)
