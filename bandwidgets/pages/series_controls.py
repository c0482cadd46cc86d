"""What the user asks of a series: how it is to be fitted, and what varies along it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import cells
from bandwidgets.recipes import RECIPES
from bandwidgets.widgets.controls import COUNT_CHOICES, RECIPE_CHOICES
from bandwidgets.widgets.parts import on_value, show
from bandwidgets.widgets.ranges import mask_field, window_field

Request = dict[str, Any]  # the arguments of `fit_series`
_SHARED = "Parameters that take one value in every spectrum"


class RequestControls:
    """A model that was lent takes the place of a recipe, as one more choice in the list."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self.recipe = w.Dropdown(options=RECIPE_CHOICES, description="Recipe")
        self.count = w.Dropdown(options=COUNT_CHOICES, description="Bands")
        self.window, self.mask = window_field(), mask_field()
        self.shared = w.Text(description="Shared", placeholder="none, or: mu1 sigma", tooltip=_SHARED)
        self.shared.continuous_update = False
        self.widgets = [self.recipe, self.count, self.window, self.mask, self.shared]
        self._lent: Request = {}
        self._same_bands, self._showing = True, False
        for control in self.widgets:
            on_value(control, lambda _: None if self._showing else changed())
        on_value(self.recipe, lambda _: show(self.count, self._takes_count()))

    def _takes_count(self) -> bool:
        return bool(self.recipe.value and RECIPES[self.recipe.value].most_bands)

    def request(self) -> Request:
        """Refuses a window or mask that cannot be read."""
        return {
            "model": self.recipe.value or self._lent["model"],
            "bands": (self.count.value or None) if self._takes_count() else None,
            "window": self.window.typed_window(),
            "mask": list(self.mask.typed()),
            "misfit": None if self.recipe.value else self._lent["misfit"],
            "shared": self.shared.value.replace(",", " ").split(),
            "same_bands": self._same_bands,
        }

    def show(self, request: Request, unit: str, title: str = "The saved model") -> None:
        """What the request leaves out goes back to its default."""
        self._showing = True
        model, bands = request["model"], request.get("bands") or 0
        if not isinstance(model, str) and model is not self._lent.get("model"):
            self._lent = {"model": model, "misfit": request.get("misfit")}
            self.recipe.options = [*RECIPE_CHOICES, (title, "")]
        self.recipe.value = model if isinstance(model, str) else ""
        self.count.options = dict([*COUNT_CHOICES, *([(str(bands), bands)] if bands else [])])
        self.count.value = bands
        self.window.show((request.get("window"),), unit)
        self.mask.show(tuple(request.get("mask", ())), unit)
        shared = request.get("shared", ())
        self.shared.value = shared if isinstance(shared, str) else " ".join(shared)
        self._same_bands, self._showing = request.get("same_bands", True), False


def written_values(values: Sequence[float]) -> str:
    """One a line. A spectrum without a value gets its place."""
    return "\n".join(f"{value if np.isfinite(value) else i:.10g}" for i, value in enumerate(values, 1))


def typed_values(text: str, count: int) -> list[float]:
    """Numbers as they are typed or pasted, with a decimal point or comma."""
    text = text.strip()
    words = re.split(r"[;\s]+" if re.search(r"\d[;\s]", text) else r"[,;\s]+", text)
    mark = cells.decimal_mark(words)
    values = [cells.number(word.strip(",%"), mark) for word in words]
    numbers = [value for value in values if value is not None and np.isfinite(value)]
    if not len(numbers) == len(values) == count:
        raise InputError(f"Give {count} numbers for what varies, one for each spectrum; there are {len(numbers)}.")
    return numbers
