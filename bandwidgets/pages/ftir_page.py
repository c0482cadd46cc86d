"""FTIR: from interferograms to emissivity, simulated and on the user's own scans."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from html import escape

import ipywidgets as w
import numpy as np

from bandwidgets import ftir
from bandwidgets.examples import emission
from bandwidgets.examples.papers import YANG
from bandwidgets.ftir.apodisation import APODISATIONS
from bandwidgets.ftir.calibration import ROUTES, calibrate
from bandwidgets.ftir.differences import VIEWS
from bandwidgets.io.source import Source
from bandwidgets.pages.frame import Page, heading
from bandwidgets.pages.ftir_steps import STEPS, steps
from bandwidgets.pages.lesson import choice, slider
from bandwidgets.widgets.chart import Charts
from bandwidgets.widgets.menu import SPECTRUM_FILES, SaveMenu
from bandwidgets.widgets.parts import Message, Tabs, button, column, html, on_value, row, show
from bandwidgets.widgets.upload import Upload
from bandwidgets.worker import Worker

_PAPERS_DIFFERENCE = 0.31


def page() -> Page:
    """The FTIR dashboard."""
    made = Page("ftir")
    top = heading(
        "FTIR: subtract the interferograms, not the spectra",
        "A spectrometer glows too, and its glow enters with the opposite sign. A spectrum keeps no sign, so adding "
        "the cold view's back is right only while the sample outshines the instrument and their phases agree. Cool "
        "the sample below the instrument, or part the phases, and watch the two routes separate.",
        (
            r"\varepsilon = \frac{\mathcal{F}[I_\mathrm{sample} - I_\mathrm{cold}]}{F\, B(T)} \quad "
            r"\text{against} \quad \frac{|V_\mathrm{sample}| + |V_\mathrm{cold}|}{F\, B(T)}",
        ),
        (YANG,),
        "A conference abstract, with no DOI; it publishes no data.",
    )
    made.show(
        column(
            [top, Tabs({"Simulation": partial(Simulation, made), "My scans": partial(OwnScans, made)}, "bw-fill")],
            "bw-fill",
        )
    )
    return made


class Reducer(w.HBox):
    """Controls on the left, and the steps of one reduction."""

    def __init__(self, page: Page, controls: list[w.Widget]) -> None:
        self.found: ftir.Emissivity | None = None
        self.charts, self.text = Charts(), html()
        self.step = on_value(choice("Show", STEPS), lambda _: self.redraw())
        save = SaveMenu(self.worker, lambda: self.found, SPECTRUM_FILES)
        self._exits = row([button("Open in the Fitter", lambda: page.open_in_fitter(self.found)), save], "bw-hidden")  # type: ignore[arg-type]
        side = column([*controls, self.step, self._exits], "bw-controls bw-scroll")
        super().__init__(
            [side, column([Message(self.worker), self.charts, self.text], "bw-scroll")], _dom_classes=["bw-body"]
        )
        self.redraw()

    worker: Worker

    def redraw(self) -> None:
        raise NotImplementedError

    def present(
        self,
        found: ftir.Emissivity,
        bursts: dict[str, ftir.Interferogram],
        remarks: list[str],
        truth: np.ndarray | None = None,
    ) -> None:
        self.found = found
        self.charts.show(steps(found, bursts, self.step.value, truth))
        warnings = "".join(f"<li>{escape(text)}</li>" for text in found.warnings)
        text = escape(" ".join([*remarks, "Grey marks where the response is too weak to trust."]))
        self.text.value = f'<p>{text}</p><ul class="bw-warnings">{warnings}</ul>'
        show(self._exits, True)


class Simulation(Reducer):
    def __init__(self, page: Page) -> None:
        self.worker = Worker()
        self.sliders = {
            "sample": slider("Sample (K)", 300, 220, 400, 0.05),
            "temperature": slider("Instrument (K)", 300, 240, 330, 1),
            "phase_difference": slider("Phase θ − φ (°)", 0, -90, 90, 1),
            "noise": slider("Noise", 0, 0, 0.0005, 0.00001),
            "drift": slider("Drift (samples)", 0, 0, 5, 0.1),
        }
        self._setting = False
        self._preset(draw=False)
        for control in self.sliders.values():
            on_value(control, lambda _: None if self._setting else self.redraw())
        preset = button("The paper's 31 % case (simulated)", self._preset)
        guide = html(
            "<p>The instrument and the powder are invented. At the instrument's own temperature a "
            "blackbody's burst vanishes.</p>"
        )
        super().__init__(page, [guide, *self.sliders.values(), row([preset])])

    def _preset(self, draw: bool = True) -> None:
        plain = ftir.Instrument()
        self._setting = True  # five sliders move, and one redraw is enough
        for name, control in self.sliders.items():
            control.value = (
                round(emission.temperature_for(_PAPERS_DIFFERENCE, plain), 2)
                if name == "sample"
                else getattr(plain, name)
            )
        self._setting = False
        if draw:
            self.redraw()

    def redraw(self) -> None:
        with self.worker.attempt():
            values = {name: control.value for name, control in self.sliders.items()}
            sample = values.pop("sample")
            instrument = ftir.Instrument(**values | {"phase_difference": np.radians(values["phase_difference"])})
            found = calibrate(
                emission.emission_views(sample, instrument),
                (sample, emission.COLD, emission.BLACKBODY),
                align=instrument.drift > 0,
            )
            reduction, steady = found.reduction, replace(instrument, drift=0)
            worst = 100 * np.abs(reduction.route_difference[reduction.trusted]).max()
            truth = emission.powder_emissivity(reduction.wavenumber)
            miss = np.abs(reduction.emissivity["interferogram"] - truth)[reduction.trusted].max()
            remarks = [
                f"The routes differ by up to {worst:.0f} %; the interferogram route misses the true "
                f"emissivity by at most {miss:.4f}.",
                "The paper finds up to about 31 % for a powder whose heater was at 353 K: in cold vacuum its "
                "surface is much cooler.",
            ]
            self.present(found, {f"{t:g} K": steady.view(t) for t in emission.BURSTS}, remarks, truth)


class OwnScans(Reducer):
    def __init__(self, page: Page) -> None:
        self.worker = Worker()
        self._files: dict[str, list[Source]] = {}
        self.uploads = {view: Upload(f"{view.capitalize()}…", self.worker, partial(self._take, view)) for view in VIEWS}
        self._names = {view: html("no file yet", "bw-soft bw-grow bw-line") for view in VIEWS}
        self.options = {
            "blackbody": w.FloatText(373.15, description="Blackbody (K)"),
            "cold": w.FloatText(85, description="Cold view (K)"),
            "sample": w.FloatText(0, description="Sample (K)", tooltip="0 has it estimated from the spectrum"),
            "peak": w.FloatText(
                1.0,
                step=0.01,
                description="Peak emissivity",
                tooltip="Assumed when the sample's temperature is estimated",
            ),
            "route": choice("Route", ROUTES),
            "phase": choice("Phase", ["mertz", "forman"]),
            "apodisation": choice("Apodisation", [("from the file", ""), *zip(APODISATIONS, APODISATIONS)]),
            "directions": choice("Text holds", [("one scan", 1), ("forward and back", 2)]),
            "step": w.FloatText(0, description="Step (cm)", tooltip="For text files; 0 takes it from an OPUS file"),
        }
        for control in self.options.values():
            on_value(control, lambda _: self.redraw())
        rows = [row([self.uploads[view], self._names[view]], "bw-drop-zone") for view in VIEWS]
        super().__init__(page, [*rows, *self.options.values()])

    def _take(self, view: str, sources: list[Source]) -> None:
        self._files[view] = sources
        self._names[view].value = escape(", ".join(source.name for source in sources))
        self.redraw()

    def redraw(self) -> None:
        self.found = None
        show(self._exits, False)
        self.charts.show([])
        self.text.value = (
            "<p>Open the interferograms of the sample, the cold view and the blackbody: Bruker OPUS "
            "files, or text with its step. "
            "Several files of one view are aligned and added. Leave the sample at 0 K to have its "
            "temperature estimated.</p>"
        )
        with self.worker.attempt():
            chosen = {name: control.value for name, control in self.options.items()}
            views = [
                ftir.coadd(
                    ftir.read(file, step_cm=chosen["step"] or None, directions=chosen["directions"])
                    for file in self._files[view]
                )
                for view in VIEWS
                if view in self._files
            ]
            if len(views) == len(VIEWS):
                temperatures = (chosen["sample"] or None, chosen["cold"], chosen["blackbody"])
                found = calibrate(
                    views, temperatures, chosen["route"], chosen["peak"], chosen["phase"], chosen["apodisation"] or None
                )
                self.present(found, dict(zip(VIEWS, views)), list(found.notes))
