"""A model without data, for sliders that stand alone."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from traitlets import Any as AnyTrait

from bandwidgets.fitting.points import Range
from bandwidgets.model import Model
from bandwidgets.model.band import centre_of
from bandwidgets.model.shaping import shape_of
from bandwidgets.workspace.worker import Worker

_MARGIN = 2.2  # FWHM on each side of a band: room to see its wings, and to move it
_WITHOUT_BANDS = (400.0, 2500.0)  # nm


class Drawing(NamedTuple):
    """The part of a workspace that sliders need."""

    model: Model
    span: Range
    unit: str = "nm"


class Sketch(Worker):
    """What a ``State`` is to sliders, less the data, the fits and the history."""

    work = AnyTrait(help="The Drawing on screen")

    def __init__(self, model: Model, span: Range | None = None) -> None:
        super().__init__()
        self._span_given = span is not None
        self.work = Drawing(model, span or span_of(model))

    def set_model(self, model: Model, gesture: Hashable = None) -> None:
        """The span stays still until a band leaves it."""
        span = self.work.span
        if not self._span_given and not _shows(span, model):
            span = span_of(model)
        self.work = Drawing(model, span)

    def edit_model(self, edit: Callable[[Model], Model], gesture: Hashable = None) -> None:
        """Changes the model. A refusal sets ``message``, and is not raised."""
        with self.attempt():
            self.set_model(edit(self.work.model))


def span_of(model: Model) -> Range:
    """The range in nm that shows all the bands."""
    ends = []
    for band in model.bands:
        shape = shape_of(band)
        reach = _MARGIN * np.nan_to_num(shape.long - shape.short, nan=abs(shape.position) / 10 + 1)
        low = shape.position - reach
        if shape.position > 0:  # a wavelength stays positive
            low = max(low, shape.position / 10)
        ends += [low, shape.position + reach]
    return (float(min(ends)), float(max(ends))) if ends else _WITHOUT_BANDS


def _shows(span: Range, model: Model) -> bool:
    low, high = span
    return all(low <= centre_of(band) <= high for band in model.bands)
