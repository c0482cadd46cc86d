"""Humidity: water going into a clay, and a band that only the residual shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bandwidgets.examples import humidity, tasks
from bandwidgets.examples.papers import POTIN
from bandwidgets.pages.controls import stops
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import Lesson
from bandwidgets.pages.profiles_page import EMG_LABELS
from bandwidgets.pages.scene import RECOVERY, Details, Scene, Step, Tab
from bandwidgets.pages.task_tab import band_meaning, task_tab
from bandwidgets.series.trend import axis_title, fitted
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.table import pairs_html, swatch, table_html

_CLAYS = [
    "Montmorillonite (simulation)",
    "Ca-montmorillonite (simulation)",
    "Montmorillonite SWy-1 (measured)",
    "Montmorillonite SAz-1 (measured)",
]
_COUNTS = (2, 3, 4)
_HIDDEN = 3  # the place of the hidden band among the four


def page() -> Lesson:
    """The Humidity page: a clay as it takes up water.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.humidity()
    """
    top = heading(
        "Humidity: montmorillonite takes up water",
        "This clay holds hydroxyl (OH) in its sheets, and water between them. Their bands "
        "overlap, so the eye finds too few. The residual finds the rest. Each band is an "
        "exponentially modified Gaussian (EMG).",
        (r"T(\lambda) = 1 - \sum \mathrm{EMG}(\lambda;\, h, \mu, \sigma, \tau)",),
        (POTIN,),
        "Its measured series is at SSHADE: Kuligiewicz et al. (2015), "
        "doi:10.26302/SSHADE/EXPERIMENT_AK_20141123_1 (Ca) and …_20141102_1 (Na).",
    )
    steps = {
        "How many bands?": Step(_how_many, _CLAYS),
        "Damper air": Step(_damper, ["Humidity (simulation)", "Humidity, with Ca (simulation)"]),
        "Try it": Step(_task, puzzles=True),
    }
    return Lesson("humidity", top, steps)


def _how_many(spectra: list[Spectrum]) -> Tab:
    spectrum = spectra[0]
    fits = [humidity.with_count(spectrum, count) for count in _COUNTS]

    def details() -> Details:
        _, of_three, of_four = (np.abs(result.solved.residual).max() for result in fits)
        remarks = [
            "On the paper's own measured spectrum, the largest residual is "
            f"{humidity.PRINTED_RESIDUALS}. Here it is {of_three:.4f} and {of_four:.4f}."
        ]
        if spectrum.name == humidity.IN_PAPER and spectrum.provenance:
            return Details(
                pairs_html("Band", humidity.against_table_4(fits[-1])), [*remarks, RECOVERY]
            )
        return Details(remarks=remarks)

    def draw(place: int) -> Scene:
        result = fits[place]
        answer = (
            f"{_COUNTS[place]} bands leave an rms of {result.rms:.4f}, or "
            f"{result.solved.quality.share:.1%} of the dip."
        )
        if _COUNTS[place] == 4 and spectrum.provenance:
            answer += f" The fourth is the hidden one, at {result.bands.position[_HIDDEN]:.0f} nm."
        elif _COUNTS[place] == 4 and spectrum.credit:
            answer += (
                " This powder in reflectance does not show the paper's hidden band, which was "
                "seen in transmission."
            )
        return Scene(
            graphs.with_residual(result), answer, {f"{_COUNTS[place]} EMG": result}, details
        )

    return Tab(
        "How many bands does the clay need?",
        "Add a band at a time. The curve soon looks right, so watch the residual: a wave in it is "
        "a band that the model still lacks.",
        {"place": stops("Number of bands", _COUNTS)},
        draw,
    )


def _damper(spectra: list[Spectrum]) -> Tab:
    series = humidity.humidity_series(spectra)
    x, results = fitted(series)
    label = axis_title(series)
    depth, shift = (graphs.trend(x, results, name, label) for name in ("depth", "position"))
    shift = replace(
        shift, traces=[replace(trace, y=trace.y - trace.y[0]) for trace in shift.traces]
    )

    def details() -> Details:
        rows = [
            [swatch(results[0].model, i), f"{np.ptp(trace.y):.1f}"]
            for i, trace in enumerate(shift.traces)
        ]
        remark = (
            "With Ca, the paper's OH and hidden bands move by under 2 nm. These trends were built "
            "to match."
        )
        return Details(table_html(["Band", "Range of its position (nm)"], rows), [remark, RECOVERY])

    def draw(place: int) -> Scene:
        result = results[place]
        small = [graphs.at_cursor(depth, x[place]), graphs.at_cursor(shift, x[place], "Shift (nm)")]
        depths = ", ".join(f"{band.name} {band.depth:.0%}" for band in result.bands.itertuples())
        paper = details if result.spectrum.provenance else None
        return Scene(
            [[graphs.fit(result)], small],
            f"The depths are: {depths}.",
            {result.spectrum.label: result},
            paper,
        )

    return Tab(
        "Which bands follow the humidity?",
        "Make the air damper. The two broad water bands deepen and move to longer wavelengths. "
        "The OH is part of the crystal, and stays as it is.",
        {"place": stops(label, x)},
        draw,
    )


def _task(own: list[Spectrum], number: int) -> Tab:
    fitted = humidity.with_count(own[0], 4) if own else None
    faintest = int(fitted.bands.depth.idxmin()) if fitted else _HIDDEN
    labels = {f"{name}{faintest + 1}": EMG_LABELS[name] for name in ("mu", "h", "sigma")}
    if fitted:
        task = tasks.matching(fitted, list(labels), number)
    else:
        task = tasks.puzzle(
            humidity.montmorillonite(), humidity.simulated_model("Na", 70), list(labels), number
        )
    return task_tab(
        task,
        labels,
        "Can you place the hidden band?",
        "Three bands are already right. The faintest is not, and it makes no dip of its own. Use "
        "the residual to find where it belongs.",
        band_meaning(task, faintest),
    )
