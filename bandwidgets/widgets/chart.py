"""Plots that are described by plain values, for the pages that compute a picture and show it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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

    @property
    def ranges(self) -> tuple[Span, Span]:
        """Of both axes: as given, or else what the traces need.

        That of a logarithmic axis is in powers of ten.
        """
        markers = [trace for trace in self.traces if trace.style == "markers"]
        x = [np.log10(trace.x) if self.log_x else trace.x for trace in self.traces]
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
        traces = (
            [replace(trace, x=np.log10(trace.x)) for trace in graph.traces]
            if graph.log_x
            else graph.traces
        )
        x_range, y_range = graph.ranges
        self.canvas.span_x(*x_range, graph.x_label, graph.reverse, x_ticks, graph.log_x)
        self.canvas.span_y(*y_range, graph.y_label)
        paths: list[Any] = [("shade", GREY, *c.boxes(graph.shaded, *y_range))]
        if graph.cursor is not None:
            paths.append(
                (
                    "dashed",
                    GREY,
                    [np.log10(graph.cursor) if graph.log_x else graph.cursor] * 2,
                    y_range,
                )
            )
        for trace in traces:
            x, y, style = (
                np.asarray(trace.x, dtype=float),
                np.asarray(trace.y, dtype=float),
                trace.style,
            )
            if style == "points" and len(x) > c.MOST_DOTS:
                style = "thin"
            if style == "markers":
                paths += [
                    ("thin", trace.colour, x, y),
                    ("thin", trace.colour, *c.strokes(x, y - _bars(trace), y + _bars(trace))),
                ]
            if trace.x_error:
                paths.append(
                    (
                        "thin",
                        trace.colour,
                        *c.strokes(y, x - trace.x_error, x + trace.x_error)[::-1],
                    )
                )
            drawn = slice(None) if style == "fan" else c.thinned(y)
            paths.append(
                (
                    style,
                    trace.colour,
                    *(
                        c.strokes(x, y, y)
                        if style in ("points", "markers")
                        else (x[drawn], y[drawn])
                    ),
                )
            )
        self._pool += [self.canvas.lines("line", GREY) for _ in range(len(paths) - len(self._pool))]
        for mark, (style, tint, x, y) in zip(self._pool, paths):
            with mark.hold_sync():
                for name, value in c.appearance(style, tint).items():
                    setattr(mark, name, value)
                c.draw(mark, x, y)
        self._write(graph.notes)
        ours = [*self._pool, *self._labels.values(), *self._extras]
        added = [mark for mark in self.canvas.figure.marks if mark not in ours]  # by a user
        self.canvas.figure.marks = [
            *self._pool[: len(paths)],
            *self._labels.values(),
            *self._extras,
            *added,
        ]
        self._legend.value = c.legend(
            [(t.label, t.style, t.colour) for t in traces if t.label], graph.provenance, graph.title
        )

    def _write(self, notes: Sequence[Note]) -> None:
        for place, (align, right, down) in _PLACES.items():
            here = [
                note
                for note in notes
                if note.place == place and np.isfinite([note.x, note.y]).all()
            ]
            if here and place not in self._labels:
                style = {
                    "align": align,
                    "x_offset": right,
                    "y_offset": down,
                    "font_weight": "normal",
                }
                self._labels[place] = bq.Label(scales=self.canvas.scales, apply_clip=False, **style)
            if place in self._labels:
                label = self._labels[place]
                with label.hold_sync():
                    label.text, label.colors = (
                        [note.text for note in here],
                        [note.colour for note in here] or [c.INK],
                    )
                    label.x, label.y = [note.x for note in here], [note.y for note in here]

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
    return np.fmin(
        np.nan_to_num(np.asarray(trace.error, dtype=float)),
        np.diff(c.extent([trace.y]))[0] + 3 * np.nanmin([*trace.error, np.inf]),
    )


def picture_of(rows: Sequence[Sequence[Graph]]) -> bytes:
    """The same graphs as a PNG, for a notebook to keep."""
    figure = pictures.bare_figure(
        (pictures.SIZE[0], 1.6 + 1.9 * sum(row[0].height for row in rows))
    )
    strips = figure.subfigures(
        len(rows), squeeze=False, height_ratios=[row[0].height for row in rows]
    )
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
        (named[trace.label],) = axes.plot(
            trace.x, trace.y, line, color=tint, linewidth=1, markersize=size
        )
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
    pictures.label(
        axes,
        graph.x_label,
        graph.y_label,
        " · ".join(filter(None, [graph.title, graph.provenance])),
    )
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
                key = (len(shown), bool(graph.y_label))
                if key not in self._charts:
                    self._charts[key] = Chart((5 if graph.height >= 1 else 3) * key[1])
                shown.append(self._charts[key])
                shown[-1].layout.grid_area = f"auto / span {12 // len(row)}"
                set_class(shown[-1], "bw-low", graph.height < 1)
                shown[-1].show(graph, (8, 6, 4, 3)[len(row) - 1])
        bring_forward(self, shown)
