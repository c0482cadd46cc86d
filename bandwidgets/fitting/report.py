"""A result in words and rounded numbers, as text and as HTML."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from bandwidgets.model.space import Space
from bandwidgets.palette import colour
from bandwidgets.rounding import plus_minus
from bandwidgets.units import Array

if TYPE_CHECKING:
    from bandwidgets.fitting.result import Result

Cell = tuple[float, float]  # a value and its error


def headings(peaks: bool) -> list[str]:
    return ["Position (nm)", "Height (absorbance)" if peaks else "Depth (%)", "FWHM (nm)", "Area (nm)"]


def rows(result: Result) -> list[tuple[str, list[Cell]]]:
    """Each band and then, if there are several, the whole: its name and the cells under ``headings``."""
    model = result.model
    named = [(model.band_label(i), row) for i, row in enumerate(result._table)]
    if len(named) > 1:
        named.append(("whole", result._whole_row))
    factors = _factors(result)
    return [(name, [(row[2 * j] * f, row[2 * j + 1] * f) for j, f in enumerate(factors)]) for name, row in named]


def histograms(result: Result, band: int) -> list[tuple[Array, Array]]:
    """Bin edges and counts of one band's Monte Carlo samples, under ``headings``."""
    assert result.refits
    found = []
    for samples in (result.refits.bands[:, band] * _factors(result)).T:
        samples = samples[np.isfinite(samples)]
        low, high = np.percentile(samples, [0.2, 99.8]) if len(samples) else (0.0, 1.0)
        slack = 1e-6 * max(abs(low), 1e-3)
        counts, edges = np.histogram(samples, 30, (low - slack, high + slack))
        found.append((edges, counts))
    return found


def _factors(result: Result) -> tuple[int, ...]:
    return 1, 1 if result.model.peaks else 100, 1, 1


def method(result: Result) -> str:
    """How the errors were found."""
    if not (refits := result.refits):
        return "errors: one standard deviation, from the covariance"
    size = "one standard deviation" if refits.convention == "sd" else "FWHM of the spread (2.355 standard deviations)"
    return f"errors: {size}, from {refits.count} refits (seed {refits.seed})"


def summary(result: Result) -> list[str]:
    space = " in ln R" if result.model.space is Space.LOG else ""
    floor = f", weighted with a misfit of {result.misfit:g}" * bool(result.misfit)
    lines = [f"rms {result.rms:.2g}{space} over {len(result._residual):,} points{floor}; {method(result)}."]
    if any("t" in band.params for band in result.model.bands):
        for i, (t, err, low, high, verdict) in result.saturation.iterrows():
            lines.append(
                f"{result.model.band_label(i)}: t = {plus_minus(t, err)}, 95 % interval {low:.2f} to {high:.2f} "
                f"against the threshold of 1.5: {verdict}."
            )
    return lines


def as_text(result: Result) -> str:
    table = [["Band", *headings(result.model.peaks)]]
    table += [[name, *(plus_minus(*cell) for cell in cells)] for name, cells in rows(result)]
    widths = [max(map(len, column)) for column in zip(*table)]
    lines = ["  ".join(text.ljust(width) for text, width in zip(row, widths)).rstrip() for row in table]
    return "\n".join([result.spectrum.label, *lines, *summary(result), *(f"! {text}" for text in result.warnings)])


def table_html(result: Result) -> str:
    body = ""
    for i, (name, cells) in enumerate(rows(result)):
        swatch = f'<span style="color:{colour(i)}">■</span> ' if i < len(result.model.bands) else ""
        body += f"<tr><th>{swatch}{escape(name)}</th>{''.join(f'<td>{plus_minus(*cell)}</td>' for cell in cells)}</tr>"
    head = "".join(f"<th>{text}</th>" for text in ["Band", *headings(result.model.peaks)])
    return f'<table class="bw-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def remarks_html(result: Result) -> str:
    lines = "".join(f"<p>{escape(line)}</p>" for line in summary(result))
    warnings = "".join(f"<li>{escape(text)}</li>" for text in result.warnings)
    return f'<div class="bw-remarks">{lines}<ul class="bw-warnings">{warnings}</ul></div>'


def as_html(result: Result) -> str:
    return f"<p><b>{escape(result.spectrum.label)}</b></p>{table_html(result)}{remarks_html(result)}"
