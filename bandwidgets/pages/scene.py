"""What one tab of a lesson asks and shows, as plain values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import ipywidgets as w

from bandwidgets.results import Result
from bandwidgets.widgets.canvas import FAINT
from bandwidgets.widgets.chart import Graph, Span, Trace

Rows = Sequence[Sequence[Graph]]
RECOVERY = (
    "The fit only recovers what the example was built from: it tests the method, not the paper."
)


@dataclass(frozen=True)
class Details:
    """What folds away beneath the plots, such as the comparison with the paper."""

    table: str = ""  # HTML
    remarks: Sequence[str] = ()
    graphs: Rows = ()


@dataclass(frozen=True)
class Scene:
    """The plots for one setting of the controls, and the answer that they give."""

    graphs: Rows
    answer: str = ""
    fits: Mapping[str, Result] = field(default_factory=dict)
    details: Callable[[], Details] | None = None  # worked out only when they are unfolded
    score: int | None = None  # of a task, from 0 to 100


@dataclass(frozen=True)
class Tab:
    """A lesson's question, its controls, and the function that draws the answer.

    ``draw`` takes each control's value by its name. ``main`` is in sight, and ``more`` is folded
    away.
    """

    question: str
    guide: str
    main: Mapping[str, w.Widget]
    draw: Callable[..., Scene]
    more: Mapping[str, w.Widget] = field(default_factory=dict)
    fold: str = "Compare with the paper"


@dataclass(frozen=True)
class Step:
    """One step of a lesson: how its tab is built, and from which examples.

    ``build`` is given the user's spectra, or else the first of ``examples`` that is there.
    """

    build: Callable[..., Tab]
    examples: Sequence[str] = ()
    puzzles: bool = False  # `build` also takes the number of a puzzle


class Stage:
    """Keeps the axes still while a control moves, and a faint copy of the first curves.

    The axes are wide enough for all of ``scenes``.
    """

    def __init__(self, scenes: Sequence[Scene]) -> None:
        self._start = [graph for row in scenes[0].graphs for graph in row]
        self._moves = len(scenes) > 1
        by_scene = [[graph.ranges for row in scene.graphs for graph in row] for scene in scenes]
        self._ranges = [tuple(map(_around, zip(*ranges))) for ranges in zip(*by_scene)]

    def set(self, rows: Rows) -> Rows:
        """These graphs on the axes that hold still, with the starting curve behind them."""
        held = iter(zip(self._start, self._ranges))

        def staged(graph: Graph) -> Graph:
            start, (x_range, y_range) = next(held)
            copies = [
                Trace(one.x, one.y, "", FAINT, "faint")
                for one in start.traces
                if one.remembered and self._moves
            ]
            listed = [Trace([], [], "at the start", FAINT, "faint")] if copies else []
            return replace(
                graph, traces=[*copies, *graph.traces, *listed], x_range=x_range, y_range=y_range
            )

        return [[staged(graph) for graph in row] for row in rows]


def _around(spans: Sequence[Span]) -> Span:
    return min(low for low, _ in spans), max(high for _, high in spans)
