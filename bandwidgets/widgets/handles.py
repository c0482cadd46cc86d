"""The handles that drag a band: one at its minimum, and one at half its depth for the width."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import bqplot as bq
import numpy as np

from bandwidgets.model import Band
from bandwidgets.model.shaping import reshaped, shape_of
from bandwidgets.palette import COLOURS
from bandwidgets.state import State
from bandwidgets.widgets.canvas import Canvas
from bandwidgets.widgets.projection import Projection


class Handles:
    def __init__(self, state: State, canvas: Canvas, projection: Callable[[], Projection]) -> None:
        self._state, self._projection = state, projection
        self._held: tuple[bq.Scatter, int, Band] | None = None
        # A drag arrives as changes of x and y, which ipywidgets merges while the kernel is busy, so none queue up.
        common = {"scales": canvas.scales, "colors": list(COLOURS), "stroke": "var(--bw-paper)", "stroke_width": 1.5}
        common |= {"x": [], "y": [], "enable_move": True, "update_on_move": True, "drag_size": 1.6}
        self.minima = bq.Scatter(default_size=130, **common)
        self.widths = bq.Scatter(default_size=70, marker="diamond", restrict_x=True, **common)
        self.marks = [self.widths, self.minima]
        for mark in self.marks:
            mark.on_drag_start(self._grab)
            mark.observe(partial(self._move, mark), ["x", "y"])
            mark.on_drag_end(self._release)

    def redraw(self) -> None:
        view = self._projection()
        position, height, _, long = np.array([shape_of(band) for band in view.model.bands]).reshape(-1, 4).T
        for mark, x, share in (
            (self.minima, position, 1.0),
            (self.widths, np.where(np.isfinite(long), long, position), 0.5),
        ):
            if not (self._held and self._held[0] is mark):  # the one under the pointer is the browser's to move
                x = np.maximum(x, 1.0)
                with mark.hold_sync():
                    mark.x, mark.y = view.x(x), view.y_of_height(x, share * height)

    def _grab(self, mark: bq.Scatter, event: dict[str, Any]) -> None:
        self._held = (mark, event["index"], self._state.work.model.bands[event["index"]])

    def _move(self, mark: bq.Scatter, _: Any) -> None:
        if self._held and self._held[0] is mark:
            self._place(mark.x[self._held[1]], mark.y[self._held[1]])

    def _release(self, _: bq.Scatter, event: dict[str, Any]) -> None:
        if self._held:
            self._place(event["point"]["x"], event["point"]["y"])
        self._held = None
        self.redraw()

    def _place(self, x: float, y: float) -> None:
        assert self._held
        mark, index, before = self._held
        view, shape = self._projection(), shape_of(before)
        at = view.wavelength(x)
        if mark is self.minima:
            band = reshaped(before, at, view.height(at, y))
        else:
            band = reshaped(before, widen=float(np.fmax((at - shape.position) / (shape.long - shape.position), 0.05)))
        self._state.edit_model(lambda model: model.with_band(index, band), gesture=self._held, lasting=True)
