"""What every page has: the bar that leads to the others, and a way into the Fitter and back."""

from __future__ import annotations

import os
from html import escape

import ipywidgets as w

from bandwidgets.examples.papers import Paper
from bandwidgets.io.source import Source, from_path
from bandwidgets.results import Result
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import Fitter
from bandwidgets.widgets.parts import View, bring_forward, button, html, row, stylesheet

TITLES = {
    "home": "bandwidgets",
    "fit": "Fit",
    "series": "Series",
    "profiles": "Profiles",
    "tagish_lake": "Tagish Lake",
    "humidity": "Humidity",
    "grain_size": "Grain size",
    "mixtures": "Mixtures",
    "ftir": "FTIR",
}


def served() -> bool:
    """Whether Voilà shows this page, so that links to the others lead somewhere."""
    return "VOILA_PREHEAT" in os.environ


def files_given() -> list[Source]:
    """The files that were named on the command line."""
    return [from_path(path) for path in os.environ.get("BANDWIDGETS_FILES", "").splitlines()]


class Page(View):
    def __init__(self, name: str) -> None:
        super().__init__("bw-page" + " bw-served" * served())
        current = {name: ' aria-current="page"'}
        links = "".join(f'<a href="{key}.ipynb"{current.get(key, "")}>{title}</a>' for key, title in TITLES.items())
        self.children = [stylesheet(), *([html(f'<nav class="bw-nav">{links}</nav>')] if served() else [])]
        self._fixed = len(self.children)
        self._back = row([button(f"← Back to {TITLES[name]}", lambda: self.show(self._content))])
        self.fitter: Fitter | None = None

    def show(self, content: w.Widget) -> None:
        self._content = content
        bring_forward(self, [content], self._fixed)

    def open_in_fitter(self, subject: Result | Spectrum) -> None:
        if self.fitter is None:
            self.fitter = Fitter(subject)
        else:
            self.fitter.state.open(subject)
        bring_forward(self, [self._back, self.fitter], self._fixed)


def heading(
    title: str, text: str, formulas: tuple[str, ...] = (), papers: tuple[Paper, ...] = (), archive: str = ""
) -> w.HTML:
    """``formulas`` are LaTeX, and become MathML, which a browser draws with no script or download."""
    from latex2mathml.converter import convert

    cites = [
        escape(paper.citation)
        + (f', <a href="https://doi.org/{paper.doi}" target="_blank">doi:{paper.doi}</a>.' if paper.doi else ".")
        for paper in papers
    ]
    maths = "".join(convert(formula, display="block") for formula in formulas)
    return html(
        f'<div class="bw-head"><div><h1>{title}</h1><p>{text}</p></div><div>{maths}</div></div>'
        f'<p class="bw-cite">{" ".join(cites)} {archive}</p>'
    )
