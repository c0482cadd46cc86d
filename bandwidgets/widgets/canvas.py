"""A bqplot figure in the product's style, and the geometry that its marks are given."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape
from typing import Any

import bqplot as bq
import numpy as np

from bandwidgets.palette import GREY
from bandwidgets.series.trend import log_ticks
from bandwidgets.units import Array
from bandwidgets.widgets.courier import Lines

INK = "var(--bw-ink)"
FAINT = "var(--bw-rule)"
MOST_DOTS = 600  # more points than this are drawn as a line
MOST_DRAWN = 1200  # and a line through more than this is thinned
_STROKES = {
    "line": 1.7,
    "thin": 1.0,
    "dashed": 1.2,
    "points": 3.6,
    "markers": 8.0,
    "fill": 1.3,
    "shade": 0.0,
    "faint": 4.0,
    "fan": 0.5,
}
_FLAT = 1e-6  # values that differ by less than this share of their size are level
_SMALLEST_SIZE = 1e-3  # what values near zero are taken to be, to give their axis a range
_LONGEST = 60  # characters of a label in a legend
DATA_KEY = ("data", "points", GREY)


class Canvas:
    """A bqplot figure with its scales and axes, in our style."""

    def __init__(
        self,
        classes: str = "",
        x: bq.LinearScale | None = None,
        x_axis: bool = True,
        y_ticks: int = 6,
    ) -> None:
        self.x = x or bq.LinearScale(allow_padding=False, min=0, max=1)
        self.y = bq.LinearScale(allow_padding=False, min=0, max=1)
        self.scales = {"x": self.x, "y": self.y}
        hidden = {} if x_axis else {"tick_style": {"display": "none"}}
        self.x_axis = bq.Axis(scale=self.x, label_offset="2.7em", tick_format="~g", **hidden)
        self.y_axis = bq.Axis(scale=self.y, side="left", label_offset="4em", tick_format="~g")
        self._y_ticks = y_ticks
        self.figure = bq.Figure(
            axes=[self.x_axis, self.y_axis],
            fig_margin={
                "top": 6,
                "bottom": 38 if x_axis else 4,
                "left": 62 if y_ticks else 14,
                "right": 16,
            },
            padding_y=0,
            display_toolbar=False,
            _dom_classes=["bw-figure", *classes.split()],
        )
        self.y_axis.visible = bool(y_ticks)

    def lines(self, style: str, colour: str) -> Lines:
        """A new, empty mark in one of our styles.

        Points too are a path, of dashes without length: a browser draws that far faster than a
        node for each.
        """
        return Lines(x=[], y=[], scales=self.scales, **appearance(style, colour))

    def span_x(
        self,
        low: float,
        high: float,
        label: str,
        reverse: bool = False,
        ticks: int = 8,
        log: bool = False,
    ) -> None:
        """Sets the range, the label and the ticks of the level axis.

        With ``log``, the marks are given the logarithm of x, and the ticks are labelled with x.
        """
        if log:
            values = log_ticks(10**low, 10**high)
            # Multiples of 1/256 are exact in any precision, so that each tick finds its label.
            places = np.round(256 * np.log10(values)) / 256
            labels = {f"{at:.12g}": f"{value:g}" for at, value in zip(places, values)}
        else:
            places, labels = round_ticks(low, high, ticks), None
        # The labels go first: bqplot moves the ticks with the labels that it had at the start.
        self.x_axis.tick_labels = labels
        with self.x.hold_sync():
            self.x.min, self.x.max, self.x.reverse = float(low), float(high), reverse
        self.x_axis.label, self.x_axis.tick_values = label, places

    def span_y(self, low: float, high: float, label: str) -> None:
        """Sets the range and the label of the upright axis."""
        with self.y.hold_sync():
            self.y.min, self.y.max = float(low), float(high)
        self.y_axis.label = label
        self.y_axis.tick_values = round_ticks(low, high, self._y_ticks or 1)


def appearance(style: str, colour: str) -> dict[str, Any]:
    """The traits of a bqplot line in one of our styles."""
    return {
        "colors": [colour],
        "stroke_width": _STROKES[style],
        "line_style": "dashed" if style == "dashed" else "solid",
        "fill": "inside" if style in ("fill", "shade") else "none",
        "fill_colors": [colour],
        "fill_opacities": [0.16],
    }


def draw(mark: bq.Lines | bq.Scatter, x: Any, y: Any) -> None:
    """Sends only what changed. Single precision is plenty for pixels, at half the bytes."""
    with np.errstate(over="ignore"):
        x, y = np.asarray(x, dtype=np.float32), np.asarray(y, dtype=np.float32)
    finite = np.isfinite(x) & np.isfinite(y)
    # bqplot logs an error for a line that ends in a gap.
    end = np.flatnonzero(finite).max(initial=-1) + 1
    with mark.hold_sync():
        for name, values in (("x", x[:end]), ("y", np.where(finite, y, np.nan)[:end])):
            if not np.array_equal(getattr(mark, name), values, equal_nan=True):
                setattr(mark, name, values)


def strokes(x: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """An upright stroke at each x: an error bar, or a dot where the two ends are one."""
    return np.repeat(x, 3), np.stack([low, high, np.full(len(x), np.nan)], axis=1).ravel()


def boxes(ranges: Iterable[Any], low: float, high: float) -> tuple[Array, Array]:
    """The outline of a shaded box over each range."""
    corners = [
        (x, y)
        for a, b in ranges
        for x, y in ((a, low), (a, high), (b, high), (b, low), (b, np.nan))
    ]
    x, y = np.array(corners).reshape(-1, 2).T
    return x, y


def thinned(y: Array) -> Array:
    """Indices of the lowest and highest point of many short runs, so that no spike is lost."""
    if len(y) <= MOST_DRAWN:
        return np.arange(len(y))
    run = math.ceil(2 * len(y) / MOST_DRAWN)
    runs = np.pad(np.nan_to_num(y), (0, -len(y) % run), mode="edge").reshape(-1, run)
    picks = np.stack([runs.argmin(axis=1), runs.argmax(axis=1)]) + run * np.arange(len(runs))
    return np.unique(np.minimum(picks, len(y) - 1))


def extent(arrays: Iterable[Any], pad: float = 0.05) -> tuple[float, float]:
    """The range that holds all these values, with a margin."""
    values = np.concatenate([np.zeros(0), *(np.ravel(array) for array in arrays)])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    size = max(abs(high), _SMALLEST_SIZE)
    level = high - low <= _FLAT * size
    margin = 0.01 * size if level else pad * (high - low)
    return float(low - margin), float(high + margin)


def round_ticks(low: float, high: float, wanted: int) -> Array:
    """Multiples of 1, 2 or 5, about as many as wanted."""
    power = 10 ** np.floor(np.log10((high - low) / wanted))
    steps = power * np.array([10, 5, 2, 1])
    candidates = [
        np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0 for step in steps
    ]
    # An axis needs two ticks to show a scale.
    return min(candidates, key=lambda ticks: (len(ticks) < 2, abs(len(ticks) - wanted)))


def legend(entries: Iterable[tuple[str, str, str]], provenance: str = "", title: str = "") -> str:
    """The HTML of a legend above the plot, from (label, style, colour) of each entry."""
    keys = [
        f'<span><i class="{style}" style="color:{colour}"></i>{escape(label[:_LONGEST])}</span>'
        for label, style, colour in entries
    ]
    head = [f"<b>{escape(title)}</b>"] if title else []
    if provenance:
        head.append(f'<span class="bw-badge">{escape(provenance)}</span>')
    return f'<div class="bw-legend">{"".join(head + keys)}</div>'
