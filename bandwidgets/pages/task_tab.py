"""The tab in which a student matches a fit by hand, with a live score."""

from __future__ import annotations

from collections.abc import Mapping

from bandwidgets.examples.tasks import SOLVED, Task
from bandwidgets.pages.controls import slider
from bandwidgets.pages.scene import Details, Scene, Tab
from bandwidgets.widgets import graphs
from bandwidgets.widgets.table import table_html

ANSWER = "Show the answer"


def score_text(score: int) -> str:
    """What a student reads beside the meter."""
    if score >= SOLVED:
        return f"Score {score} of 100. Well done: that is nearly as close as the noise allows."
    return f"Score {score} of 100. Reach {SOLVED}."


def band_meaning(task: Task, band: int = 0) -> str:
    """What the answer's parameters come to, as one would quote them."""
    found = task.answer.bands.iloc[band]
    return (
        f"That is a band at {found.position:.0f} nm, {found.depth:.0%} deep and {found.fwhm:.0f} "
        "nm wide."
    )


def task_tab(
    task: Task,
    labels: Mapping[str, str],
    question: str,
    guide: str,
    meaning: str,
    named: int | None = None,
) -> Tab:
    """A tab with a slider for each of a task's parameters, and the score that they earn.

    ``labels`` has the words for each slider, and ``meaning`` says what the answer stands for.
    """
    best = task.answer
    points = graphs.data(best.spectrum, best.window)

    def answer() -> Details:
        rows = [[label, f"{best.model.params[name].value:.5g}"] for name, label in labels.items()]
        return Details(table_html(["Parameter", "The answer"], rows), [meaning])

    def draw(**values: float) -> Scene:
        model = task.model(**values)
        plots = [
            [graphs.curves(model, points, best.spectrum, named=named)],
            [graphs.residual(best, task.residual(model))],
        ]
        score = task.score(model)
        text = f"{score_text(score)} {meaning}" if score >= SOLVED else score_text(score)
        return Scene(plots, text, details=answer, score=score)

    return Tab(
        question,
        guide,
        {name: slider(labels[name], *task.dials[name]) for name in labels},
        draw,
        fold=ANSWER,
    )
