"""Plots that are described by plain values, for the pages that compute a picture and show it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np

from bandwidgets import pictures
from bandwidgets.palette import GREY, colour
from bandwidgets.widgets import canvas as c
from bandwidgets.widgets.parts import bring_forward, html, set_class

Span = tuple[float, float]
# How the words align, and their offset in pixels to the right and down.
_PLACES = {
    "left": ("end", -8, 0),
    "right": ("start", 8, 0),
    "above": ("middle", 0, -12),
    "below": ("start", 6, 14),
}
_PRINTED = {
    c.INK: "black",
    c.FAINT: "lightgrey",
    "var(--bw-link)": colour(0),
    "var(--bw-warn)": colour(5),
}

_COLUMNS = 12  # of the grid, which one to four graphs share evenly
_X_TICKS = {1: 8, 2: 6, 3: 4, 4: 3}  # by the number of graphs in the row


@dataclass(frozen=True)
class Trace:
    """One curve or set of points of a graph."""

    x: Any
    y: Any
    label: str = ""
    colour: str = c.INK
    # Or thin, faint, dashed, points, markers, fill, or fan: many curves with gaps between them.
    style: str = "line"
    error: Any = None
    x_error: float = 0.0
    remembered: bool = False  # a lesson keeps a faint copy of it, as it was at the start


class Note(NamedTuple):
    """Words on a plot, beside a point."""

    x: float
    y: float
    text: str
    colour: str
    place: str  # a key of `_PLACES`


@dataclass(frozen=True)
class Graph:
    """What a chart shows, as a plain value."""

    traces: Sequence[Trace]
    x_label: str
    y_label: str
    title: str = ""
    provenance: str = ""
    shaded: Sequence[tuple[float, float]] = ()
    y_range: tuple[float, float] | None = None
    reverse: bool = False
    x_range: tuple[float, float] | None = None
    log_x: bool = False
    height: float = 1.0  # of its row, against the other rows
    cursor: float | None = None  # the x of an upright dashed line
    notes: Sequence[Note] = ()

    def along(self, x: Any) -> Any:
        """Where these values lie along the level axis, which may be logarithmic."""
        x = np.asarray(x, dtype=float)
        return np.log10(x) if self.log_x else x

    @property
    def ranges(self) -> tuple[Span, Span]:
        """The ranges of both axes: as given, or else what the traces need.

        That of a logarithmic axis is in powers of ten.
        """
        markers = [trace for trace in self.traces if trace.style == "markers"]
        x = [self.along(trace.x) for trace in self.traces]
        ends = [np.add(trace.y, side * _bars(trace)) for trace in markers for side in (-1, 1)]
        return (
            self.x_range or c.extent(x, 0.04 if markers else 0.0),
            self.y_range or c.extent([*(trace.y for trace in self.traces), *ends], 0.07),
        )


class Chart(w.VBox):
    """One graph.

    Its marks are kept from one graph to the next, so a slider only sends new numbers.
    """

    def __init__(self, y_ticks: int = 6) -> None:
        self.canvas, self._legend = c.Canvas(y_ticks=y_ticks), html()
        self._pool: list[bq.Lines] = []
        self._extras: list[bq.Mark] = []
        self._labels: dict[str, bq.Label] = {}  # one mark for all the notes of each place
        super().__init__([self._legend, self.canvas.figure], _dom_classes=["bw-chart"])

    def show(self, graph: Graph, x_ticks: int = 9) -> None:
        """Draws this graph in the place of the last."""
        x_range, y_range = graph.ranges
        self.canvas.span_x(*x_range, graph.x_label, graph.reverse, x_ticks, graph.log_x)
        self.canvas.span_y(*y_range, graph.y_label)
        paths = _paths(graph, y_range)
        while len(self._pool) < len(paths):
            self._pool.append(self.canvas.lines("line", GREY))
        for mark, path in zip(self._pool, paths):
            with mark.hold_sync():
                for name, value in c.appearance(path.style, path.colour).items():
                    setattr(mark, name, value)
                c.draw(mark, path.x, path.y)
        self._write(graph.notes)
        on_top = [*self._labels.values(), *self._extras]
        ours = [*self._pool, *on_top]
        added = [mark for mark in self.canvas.figure.marks if mark not in ours]  # by a user
        self.canvas.figure.marks = [*self._pool[: len(paths)], *on_top, *added]
        keys = [(trace.label, trace.style, trace.colour) for trace in graph.traces if trace.label]
        self._legend.value = c.legend(keys, graph.provenance, graph.title)

    def _write(self, notes: Sequence[Note]) -> None:
        placed = [note for note in notes if np.isfinite([note.x, note.y]).all()]
        for place, (align, right, down) in _PLACES.items():
            here = [note for note in placed if note.place == place]
            if here and place not in self._labels:
                self._labels[place] = bq.Label(
                    scales=self.canvas.scales,
                    apply_clip=False,
                    align=align,
                    x_offset=right,
                    y_offset=down,
                    font_weight="normal",
                )
            if place in self._labels:
                label = self._labels[place]
                with label.hold_sync():
                    label.text = [note.text for note in here]
                    label.colors = [note.colour for note in here] or [c.INK]
                    label.x = [note.x for note in here]
                    label.y = [note.y for note in here]

    def clickable(self, action: Callable[[int], object]) -> bq.Scatter:
        """Unseen targets over the markers; the caller sets their ``x`` and ``y``."""
        targets = bq.Scatter(
            x=[], y=[], scales=self.canvas.scales, default_size=300, opacities=[0.01], colors=[GREY]
        )
        targets.on_element_click(lambda _, event: action(event["data"]["index"]))
        self._extras.append(targets)
        return targets


def _bars(trace: Trace) -> Any:
    """Error bars, cut short where they would squash the rest of the plot."""
    if trace.error is None:
        return 0.0
    low, high = c.extent([trace.y])
    longest = high - low + 3 * np.nanmin([*trace.error, np.inf])
    return np.fmin(np.nan_to_num(np.asarray(trace.error, dtype=float)), longest)


class _Path(NamedTuple):
    """What one mark draws."""

    style: str
    colour: str
    x: Any
    y: Any


def _paths(graph: Graph, y_range: Span) -> list[_Path]:
    """Everything on a graph but its words, from the back to the front."""
    paths = [_Path("shade", GREY, *c.boxes(graph.shaded, *y_range))]
    if graph.cursor is not None:
        paths.append(_Path("dashed", GREY, graph.along([graph.cursor, graph.cursor]), y_range))
    for trace in graph.traces:
        x, y = graph.along(trace.x), np.asarray(trace.y, dtype=float)
        style = trace.style
        if style == "points" and len(x) > c.MOST_DOTS:
            style = "thin"
        if style == "markers":
            bars = _bars(trace)
            paths.append(_Path("thin", trace.colour, x, y))
            paths.append(_Path("thin", trace.colour, *c.strokes(x, y - bars, y + bars)))
        if trace.x_error:
            # A level bar is an upright one with the two axes exchanged.
            bar_y, bar_x = c.strokes(y, x - trace.x_error, x + trace.x_error)
            paths.append(_Path("thin", trace.colour, bar_x, bar_y))
        if style in ("points", "markers"):
            x, y = c.strokes(x, y, y)
        elif style != "fan":
            drawn = c.thinned(y)
            x, y = x[drawn], y[drawn]
        paths.append(_Path(style, trace.colour, x, y))
    return paths


def picture_of(rows: Sequence[Sequence[Graph]]) -> bytes:
    """The same graphs as a PNG, for a notebook to keep."""
    heights = [row[0].height for row in rows]
    inches = 1.6 + 1.9 * sum(heights)
    figure = pictures.bare_figure((pictures.SIZE[0], inches))
    strips = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)
    for (strip,), row in zip(strips, rows):
        for axes, graph in zip(strip.subplots(1, len(row), squeeze=False)[0], row):
            _print(axes, graph)
    return pictures.as_png(figure)


def _print(axes: Any, graph: Graph) -> None:
    named = {}
    for trace in graph.traces:
        line = {"dashed": "--", "points": ".", "markers": "o-"}.get(trace.style, "-")
        size = 4 if trace.style == "markers" else 2
        tint = _PRINTED.get(trace.colour, trace.colour)
        lines = axes.plot(trace.x, trace.y, line, color=tint, linewidth=1, markersize=size)
        named[trace.label] = lines[0]
    for note in graph.notes:
        align, right, down = _PLACES[note.place]
        style = {
            "ha": {"end": "right", "start": "left"}.get(align, "center"),
            "va": "center",
            "parse_math": False,
        }
        tint = _PRINTED.get(note.colour, note.colour)
        axes.annotate(
            note.text,
            (note.x, note.y),
            (right, -down),
            textcoords="offset pixels",
            color=tint,
            **style,
        )
    x_range, y_range = graph.ranges
    axes.set(xscale="log" if graph.log_x else "linear", ylim=y_range)
    axes.set_xlim(np.power(10, x_range) if graph.log_x else x_range)
    axes.xaxis.set_inverted(graph.reverse)
    title = " · ".join(filter(None, [graph.title, graph.provenance]))
    pictures.label(axes, graph.x_label, graph.y_label, title)
    named.pop("", None)
    if named:
        pictures.legend(axes, list(named.values()), list(named))


class Charts(w.Box):
    """Rows of graphs."""

    def __init__(self, classes: str = "") -> None:
        super().__init__(_dom_classes=["bw-charts", *classes.split()])
        self._charts: dict[tuple[int, bool], Chart] = {}

    def show(self, rows: Sequence[Sequence[Graph]]) -> None:
        """Draws these rows of graphs in the place of the last."""
        set_class(self, "bw-parked", not rows)
        self.layout.grid_template_rows = (
            " ".join(f"minmax(0, {row[0].height}fr)" for row in rows) or None
        )
        # Or a tall window stretches it out of shape.
        self.layout.max_height = "55vw" if len(rows) == 1 else None
        shown: list[Chart] = []
        for row in rows:
            for graph in row:
                chart = self._chart(len(shown), graph)
                chart.layout.grid_area = f"auto / span {_COLUMNS // len(row)}"
                set_class(chart, "bw-low", graph.height < 1)
                chart.show(graph, _X_TICKS[len(row)])
                shown.append(chart)
        bring_forward(self, shown)

    def _chart(self, place: int, graph: Graph) -> Chart:
        """The chart at this place, with or without an upright axis, made when first needed."""
        key = (place, bool(graph.y_label))
        if key not in self._charts:
            y_ticks = 5 if graph.height >= 1 else 3
            self._charts[key] = Chart(y_ticks if graph.y_label else 0)
        return self._charts[key]
