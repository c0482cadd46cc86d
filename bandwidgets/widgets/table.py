"""The band table, and other tables as HTML."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from bandwidgets.examples.papers import Pair, Pairs
from bandwidgets.model import Model
from bandwidgets.results import Result, report
from bandwidgets.rounding import plus_minus, significant
from bandwidgets.widgets.kit import Part, require_state
from bandwidgets.widgets.parts import html, set_class
from bandwidgets.widgets.still import Still, table_of
from bandwidgets.workspace.state import State

_LONG_TEXT = 45  # characters, beyond which a cell wraps
_HOW_TO_FIT = "Press <b>Auto fit</b>, or add bands by hand and press <b>Fit</b>."
_STALE = (
    '<p class="bw-stale-note">Out of date: the model or its points have changed. Press Fit.</p>'
)


class Markup(str):
    """A cell that is HTML already. Every other cell is escaped."""


def swatch(model: Model, index: int) -> Markup:
    """A band's name, after its colour."""
    return Markup(
        f'<span style="color:{model.colours[index]}">■</span> {escape(model.band_label(index))}'
    )


def table_html(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table of these headings and rows."""

    def text(cell: Any) -> str:
        if isinstance(cell, float):
            return "–" if math.isnan(cell) else f"{cell:.5g}"
        return cell if isinstance(cell, Markup) else escape(str(cell))

    def data(cell: Any) -> str:
        wraps = type(cell) is str and len(cell) > _LONG_TEXT
        return f'<td class="bw-text">{text(cell)}</td>' if wraps else f"<td>{text(cell)}</td>"

    body = "".join(
        f"<tr><th>{text(first)}</th>{''.join(map(data, rest))}</tr>" for first, *rest in rows
    )
    labels = "".join(f"<th>{text(label)}</th>" for label in head)
    return f'<table class="bw-table"><thead><tr>{labels}</tr></thead><tbody>{body}</tbody></table>'


class ResultView(Part):
    """Something about the latest fit, which looks stale once the model has moved on."""

    def __init__(self, state: State, styled: bool = True, **traits: Any) -> None:
        super().__init__(
            "bw-report" if styled else "bw-scroll", require_state(state, "Table"), styled, traits
        )
        self._text = html()
        self._shown: Any = self
        self._fill(self._text)
        self.watch(state, "work", self._redraw)

    def describe(self, result: Result) -> str:
        """What this view shows of a fit, as HTML."""
        raise NotImplementedError

    def _redraw(self) -> None:
        work = self._state.work
        set_class(self._text, "bw-stale", work.stale)
        self._outdated()
        if (work.result, work.unit) == self._shown:
            return
        self._shown = (work.result, work.unit)
        if work.result is None:
            how = "" if self._styled else _HOW_TO_FIT  # only the Fitter has those buttons
            self._text.value = f'<p class="bw-soft">No fit yet. {how}</p>'
        else:
            self._text.value = f'{_STALE}<div class="bw-results">{self.describe(work.result)}</div>'


class Table(ResultView):
    """The bands of the latest fit, with its verdict and warnings.

    Parameters
    ----------
    state : State
        What it shows. Several widgets on one state stay in step.
    styled : bool, default True
        False leaves out the stylesheet, for use inside another of these widgets.
    **traits
        As for any ipywidget, such as ``layout=``.

    Examples
    --------
    >>> table = bw.widgets.Table(bw.State(bw.examples.pallas(), "3um"))
    """

    def _still(self) -> Still:
        return Still(table=table_of(self._state.work))

    def describe(self, result: Result) -> str:
        """The verdict, the bands and the remarks, as HTML."""
        fit, said = result.solved, result.assessment
        return (
            report.verdict_html(said)
            + report.table_html(fit, self._state.work.unit)
            + report.remarks_html(fit, said)
        )


def pairs_html(first: str, pairs: Pairs) -> str:
    """The paper's numbers and ours, each in a column of its own.

    Ours is marked where the two differ.
    """

    def cells(pair: Pair) -> str:
        paper = "–" if math.isnan(pair.paper) else f"{pair.paper:.6g}"
        if math.isnan(pair.ours):
            return f"<td>{paper}</td><td>–</td>"
        digits = 5 if pair.ours > 1000 else 3
        ours = f"{significant(pair.ours, digits):g}"
        if pair.error:
            ours = plus_minus(pair.ours, pair.error)
        if pair.differs:
            return f'<td>{paper}</td><td class="bw-differs">≠ {ours}</td>'
        return f"<td>{paper}</td><td>{ours}</td>"

    top = "".join(f'<th colspan="2">{escape(measure)}</th>' for measure in pairs.measures)
    sides = "".join("<th>paper</th><th>ours</th>" for _ in pairs.measures)
    body = "".join(
        f"<tr><th>{escape(name)}</th>{''.join(map(cells, row))}</tr>"
        for name, row in pairs.rows.items()
    )
    head = f'<tr><th rowspan="2">{escape(first)}</th>{top}</tr><tr>{sides}</tr>'
    return f'<table class="bw-table bw-paired"><thead>{head}</thead><tbody>{body}</tbody></table>'
