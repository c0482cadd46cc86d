"""FTIR: from an interferogram to emissivity, a step at a time."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial

import ipywidgets as w
import numpy as np

from bandwidgets import ftir
from bandwidgets.examples import emission, tasks
from bandwidgets.examples.papers import YANG, Pair, Pairs
from bandwidgets.ftir.calibration import calibrate
from bandwidgets.ftir.reduction import Choices
from bandwidgets.pages import ftir_steps
from bandwidgets.pages.controls import choice, slider, stops
from bandwidgets.pages.frame import heading
from bandwidgets.pages.ftir_scans import OwnScans
from bandwidgets.pages.lesson import Lesson
from bandwidgets.pages.scene import Details, Scene, Step, Tab
from bandwidgets.pages.task_tab import ANSWER, score_text
from bandwidgets.palette import GREY, colour
from bandwidgets.units import ZERO_CELSIUS
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.table import pairs_html

_PLAIN = ftir.Instrument()
_GUESSES = (305.0, 365.0, 0.25)  # K: the ends and the step of the task's slider
_KEPT = (5, 10, 20, 50, 100)  # percent of a scan


def page() -> Lesson:
    """The FTIR page: from an interferogram to emissivity.

    Returns
    -------
    widget
        It shows itself as the last line of a notebook's cell.

    Examples
    --------
    >>> page = bw.pages.ftir()
    """
    top = heading(
        "FTIR: from an interferogram to emissivity",
        "A Fourier-transform infrared (FTIR) spectrometer records a signal while a mirror moves. "
        "The instrument glows too, and that glow must be taken off. Subtracting the "
        "interferograms always does it. Adding the spectra does it only sometimes.",
        (
            r"\varepsilon = \frac{\mathcal{F}[I_\mathrm{sample} - I_\mathrm{cold}]}{F\, B(T)} \; "
            r"\text{ or } \; \frac{|V_\mathrm{sample}| + |V_\mathrm{cold}|}{F\, B(T)}",
        ),
        (YANG,),
        "It is a conference abstract, and publishes no data.",
    )
    steps = {
        "1 Interferogram": Step(
            _interferogram, ["OPUS scan of a soil (measured)", "Scan of a warm powder (simulation)"]
        ),
        "2 The glow": Step(_glow),
        "3 Two routes": Step(_routes),
        "4 Phase": Step(_phase),
        "Try it": Step(_task, puzzles=True),
        "My scans": OwnScans,
    }
    return Lesson("ftir", top, steps, takes_spectra=False)  # type: ignore[arg-type]


def _interferogram(scans: list[ftir.Interferogram]) -> Tab:
    scan = scans[0]
    longest = min(scan.centre, len(scan.scans[0]) - 1 - scan.centre)

    @lru_cache
    def draw(place: int) -> Scene:
        reach = longest * _KEPT[place] // 100
        kept = replace(
            scan, signal=scan.scans[0][scan.centre - reach : scan.centre + reach + 1], directions=1
        )
        signal, _ = ftir_steps.single(scan)
        path = 10 * reach * scan.step_cm  # mm
        (first, last), _ = signal.ranges
        signal = replace(signal, shaded=[(first, -path), (path, last)])
        _, spectrum = ftir_steps.single(kept)
        answer = (
            f"A path of ± {path:.2g} mm tells apart features that lie about {10 / path:.0f} cm⁻¹ "
            "apart."
        )
        return Scene([[signal], [spectrum]], answer)

    return Tab(
        "Where is the spectrum in an interferogram?",
        "At the centre burst, all wavelengths add up. Further out they drift apart, and a Fourier "
        "transform sorts them. Keep less of the scan: the outline of the spectrum stays, but its "
        "detail goes.",
        {"place": stops("Part of the scan that is kept (%)", _KEPT, len(_KEPT) - 1)},
        draw,
    )


def _glow(_: list[None]) -> Tab:
    def draw(kelvin: float) -> Scene:
        scan, middle = _PLAIN.view(kelvin).signal, _PLAIN.points // 2
        near, unit = np.arange(-40, 41), _PLAIN.view(emission.WARM).signal[middle]
        traces = [
            Trace([-40, 40], [0, 0], "", GREY, "thin"),
            Trace(near, scan[middle + near] / unit, "signal", colour(0), remembered=True),
        ]
        if kelvin == _PLAIN.temperature:
            answer = (
                "The blackbody is as warm as the instrument, so the two cancel and the burst "
                "vanishes."
            )
        elif kelvin > _PLAIN.temperature:
            answer = "The blackbody is warmer than the instrument, so the burst points up."
        else:
            answer = (
                "The blackbody is colder than the instrument, so the burst points down. A "
                "spectrum hides that."
            )
        return Scene(
            [[Graph(traces, ftir_steps.SAMPLES, "Signal (relative)", provenance="simulation")]],
            answer,
        )

    return Tab(
        "What does the instrument's own glow do?",
        f"The detector sees the source minus the instrument, which is at {_PLAIN.temperature:g} K "
        "here. Cool the source, and watch the burst.",
        {"kelvin": slider("Temperature of a blackbody (K)", 350, 85, 360, 5)},
        draw,
    )


def _faults() -> dict[str, w.Widget]:
    return {
        "noise": choice("Noise", [("none", 0), ("a little", 0.0001), ("much", 0.0005)]),
        "drift": choice(
            "Drift between the scans", [("none", 0), ("2 samples", 2), ("5 samples", 5)]
        ),
    }


def _routes(_: list[None]) -> Tab:
    matched = round(emission.temperature_for(emission.PRINTED_DIFFERENCE, _PLAIN), 2)
    temperatures = (296, matched, 300, 302, 305, 310, 320, 330, 340, emission.WARM)
    return Tab(
        "When does adding the spectra go wrong?",
        "Both routes work while the sample outshines the instrument. Now cool the sample. The "
        f"stop at {matched:g} K was chosen so that the routes differ by the paper's "
        f"{emission.PRINTED_DIFFERENCE:.0%}. It is not a prediction: this powder and this "
        "instrument are invented.",
        {"place": stops("Temperature of the sample (K)", temperatures, len(temperatures) - 1)},
        lambda place, **faults: _draw_routes(temperatures[place], 0, **faults),
        _faults(),
        "Compare with the paper, and see every step",
    )


def _phase(_: list[None]) -> Tab:
    return Tab(
        "Is a warm sample always safe?",
        f"The sample is at {emission.WARM:g} K, where both routes worked. But the instrument's "
        "glow may take another path than the sample's light, and so have another phase. Part the "
        "two.",
        {"degrees": slider("Difference in phase (degrees)", 0, 0, 90, 5)},
        partial(_draw_routes, emission.WARM),
        _faults(),
        "See every step",
    )


@lru_cache(maxsize=64)
def _draw_routes(kelvin: float, degrees: float, noise: float, drift: float) -> Scene:
    instrument = ftir.Instrument(phase_difference=np.radians(degrees), noise=noise, drift=drift)
    temperatures = (kelvin, emission.COLD, emission.BLACKBODY)
    found = calibrate(
        emission.emission_views(kelvin, instrument), temperatures, Choices(align=drift > 0)
    )
    reduction, truth = found.reduction, emission.powder_emissivity(found.reduction.wavenumber)
    apart = 100 * np.abs(reduction.route_difference[reduction.trusted]).max()
    miss = np.abs(reduction.emissivity["interferogram"] - truth)[reduction.trusted].max()
    bursts = {f"{one:g} K": replace(instrument, drift=0).view(one) for one in emission.BURSTS}
    steps = ftir_steps.steps(found, bursts, truth)

    def details() -> Details:
        rows = ftir_steps.overview(steps)
        if degrees:
            return Details(graphs=rows)
        pairs = Pairs(
            ["Largest difference (%)"],
            {"Between the routes": [Pair(100 * emission.PRINTED_DIFFERENCE, round(apart, 3))]},
        )
        remark = (
            f"The paper's powder had its heater at {emission.WARM:g} K. In a cold vacuum its "
            "surface is much cooler."
        )
        return Details(pairs_html("", pairs), [remark], rows)

    answer = (
        f"The routes differ by up to {apart:.0f}%. The interferograms miss the truth by at most "
        f"{miss:.4f}."
    )
    return Scene([[steps["Emissivity"]]], answer, details=details)


def _task(_: list[None], number: int) -> Tab:
    low, high, step = _GUESSES
    share, offset = tasks.shares(number, 2)
    # The answer lies 2 K or more from either end, and the slider starts well away from it.
    hidden = low + 2 + step * round(share * (high - low - 4) / step)
    start = low + round((share + 0.3 + 0.4 * offset) % 1 * (high - low))
    meaning = f"The sample was simulated at {hidden:g} K, which is {hidden - ZERO_CELSIUS:.0f} °C."
    known = (hidden, emission.COLD, emission.BLACKBODY)
    found = calibrate(emission.emission_views(hidden), known, Choices(align=False)).reduction
    nu, radiance = found.wavenumber[found.trusted], found.radiance["interferogram"][found.trusted]

    def draw(kelvin: float) -> Scene:
        traces = [
            Trace(nu[[0, -1]], [1, 1], "a perfect emitter", style="dashed"),
            Trace(nu, radiance / ftir.planck(nu, kelvin), "emissivity", colour(0), remembered=True),
        ]
        graph = Graph(
            traces,
            ftir_steps.WAVENUMBER,
            "Emissivity",
            provenance="simulation",
            y_range=(0.4, 1.6),
            reverse=True,
        )
        score = tasks.score(abs(kelvin - hidden), abs(hidden - start), step)
        return Scene(
            [[graph]], score_text(score), details=lambda: Details(remarks=[meaning]), score=score
        )

    return Tab(
        "Can you find the sample's temperature?",
        "A powder has no thermometer on its surface. But nothing emits more than a blackbody, and "
        "a silicate comes very near that at one peak. Find the temperature at which the curve "
        "just touches 1.",
        {"kelvin": slider("Assumed temperature (K)", start, low, high, step)},
        draw,
        fold=ANSWER,
    )
