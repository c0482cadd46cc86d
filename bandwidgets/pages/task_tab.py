"""The tab in which a student matches a fit by hand, with a live score."""

from __future__ import annotations

from collections.abc import Mapping

from bandwidgets.examples.tasks import SOLVED, Task
from bandwidgets.pages.controls import slider
from bandwidgets.pages.scene import Details, Scene, Tab
from bandwidgets.results import Result
from bandwidgets.rounding import plus_minus
from bandwidgets.widgets import graphs
from bandwidgets.widgets.table import table_html

ANSWER = "Show the answer"


def score_text(score: int) -> str:
    if score >= SOLVED:
        return f"Score {score} of 100. Well done: that is nearly as close as a fit gets."
    return f"Score {score} of 100. Reach {SOLVED}."


def task_tab(best: Result, labels: Mapping[str, str], question: str, guide: str, named: int | None = None) -> Tab:
    """``labels`` names the parameters that are to be set by hand, each with the words for its slider."""
    task, points = Task(best, list(labels)), graphs.data(best.spectrum, best.window)

    def answer() -> Details:
        found = best.statistics.intervals
        rows = [[label, plus_minus(found.value[name], found.err[name])] for name, label in labels.items()]
        return Details(table_html(["Parameter", "The fit"], rows))

    def draw(**values: float) -> Scene:
        model = task.model(**values)
        plots = [
            [graphs.curves(model, points, best.spectrum, named=named)],
            [graphs.residual(best, task.residual(model))],
        ]
        score = task.score(model)
        return Scene(plots, score_text(score), details=answer, score=score)

    return Tab(question, guide, {name: slider(labels[name], *task.dials[name]) for name in labels}, draw, fold=ANSWER)
