"""The band table as LaTeX that needs no package."""

from __future__ import annotations

import unicodedata

from bandwidgets.results import Result, cells, marks, report
from bandwidgets.rounding import rounded
from bandwidgets.series import Series

_ESCAPES = (
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", '"': "''", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--"}
    | {"µ": r"$\mu$", "μ": r"$\mu$", "±": r"$\pm$", "°": r"$^\circ$", "⁺": "$^+$", "⁻": "$^-$", "−": "$-$"}
    | {"†": r"$^\dagger$", "‡": r"$^\ddagger$"}
    | {sub: f"$_{n}$" for n, sub in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {sup: f"$^{n}$" for n, sup in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)


def escape(text: str) -> str:
    return "".join(_ESCAPES.get(char, " " if unicodedata.category(char)[0] in "CZ" else char) for char in text)


def table(what: Result | Series) -> str:
    single = isinstance(what, Result)
    named = [("", what)] if isinstance(what, Result) else list(zip(what.names, what.results))
    results = [result for _, result in named if result]
    head = ["Spectrum"] * (not single) + ["Band", *cells.headings(any(result.model.peaks for result in results))]
    rows = []
    for name, result in named:
        lead = [] if single else [escape(name)]
        bands = cells.rows(result.solved) if result else []
        rows += [[*lead, escape(band), *map(_cell, row)] for band, row in bands]
        if not bands:
            rows.append([*lead, "no band" if result else "no fit", *["--"] * 4])
    subject = what.spectrum.label if isinstance(what, Result) else "the series"
    key = cells.key([row for result in results for row in cells.rows(result.solved)])
    caption = "; ".join(filter(None, [f"Bands of {subject}", *(report.method(r.solved) for r in results[:1]), key]))
    caption = f"{what.verdict} {caption}"
    lines = [
        r"\begin{table}",
        rf"\caption{{{escape(caption)}.}}",
        rf"\begin{{tabular}}{{{'l' * (len(head) - 4)}rrrr}}",
        r"\hline",
        " & ".join(map(escape, head)) + r" \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cell(cell: cells.Cell) -> str:
    if cell.mark == marks.LOOSE:
        return marks.LOOSE
    text, spread = rounded(cell.value, cell.error)
    number = rf"${text} \pm {spread}$" if spread else f"${text}$" if text else "--"
    return number + escape(marks.SIGNS.get(cell.mark, ""))
