"""The first rows of a file, with the role of each column to see and to change."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from bandwidgets.io.roles import AXIS, ROLES
from bandwidgets.spectrum import Columns
from bandwidgets.widgets.parts import column, dispose, html, on_value


class ColumnRoles(w.HBox):
    """``changed`` is given a role for every column."""

    children: Any

    def __init__(self, changed: Callable[[tuple[str, ...]], object]) -> None:
        super().__init__(_dom_classes=["bw-columns"])
        self._changed = changed
        self.choices: list[w.Dropdown] = []
        self._showing = False

    def show(self, columns: Columns | None) -> None:
        """Shows the top of a table, with a list over each column."""
        old, self.choices, children = self.children, [], []
        for i, role in enumerate(columns.roles if columns else ()):
            assert columns
            choice = w.Dropdown(options=ROLES, value=role, tooltip=f"The role of column {i + 1}")
            self.choices.append(on_value(choice, lambda role, i=i: self._choose(i, role)))  # type: ignore[misc]
            cells = "<br>".join(
                f"{value:.7g}" if np.isfinite(value) else "–" for value in columns.rows[:, i]
            )
            title = escape(columns.header[i][:24]) or f"column {i + 1}"
            children.append(column([choice, html(f"<b>{title}</b><br>{cells}")]))
        self.children = children
        for widget in old:
            dispose(widget)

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
