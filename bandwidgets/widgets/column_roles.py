"""The first rows of a file, with the role of each column to see and to change."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from bandwidgets.io.roles import AXIS, ROLES
from bandwidgets.spectrum import Columns
from bandwidgets.widgets.parts import column, dispose, html, on_value

_LONGEST_TITLE = 24  # characters


class ColumnRoles(w.HBox):
    """The top of a table, with a list of roles over each column.

    After a choice, ``changed`` is given a role for every column.
    """

    children: Any

    def __init__(self, changed: Callable[[tuple[str, ...]], object]) -> None:
        super().__init__(_dom_classes=["bw-columns"])
        self._changed = changed
        self.choices: list[w.Dropdown] = []
        self._showing = False

    def show(self, columns: Columns | None) -> None:
        """Shows these columns, or nothing."""
        old = self.children
        self.choices = []
        self.children = (
            [self._column(columns, i) for i in range(len(columns.roles))] if columns else []
        )
        for widget in old:
            dispose(widget)

    def _column(self, columns: Columns, place: int) -> w.VBox:
        choice = w.Dropdown(
            options=ROLES, value=columns.roles[place], tooltip=f"The role of column {place + 1}"
        )
        self.choices.append(on_value(choice, partial(self._choose, place)))
        cells = [f"{value:.7g}" if np.isfinite(value) else "–" for value in columns.rows[:, place]]
        title = escape(columns.header[place][:_LONGEST_TITLE]) or f"column {place + 1}"
        return column([choice, html("<br>".join([f"<b>{title}</b>", *cells]))])

    def _choose(self, place: int, role: str) -> None:
        """A new axis changes places with the old one, so that one click is enough."""
        if self._showing:
            return
        self._showing = True
        for i, choice in enumerate(self.choices):
            if role == AXIS == choice.value and i != place:
                choice.value = "value"
        self._showing = False
        self._changed(tuple(choice.value for choice in self.choices))
