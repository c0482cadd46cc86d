"""The FTIR page's tab for the user's own scans."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from bandwidgets import ftir
from bandwidgets.errors import InputError
from bandwidgets.ftir.calibration import calibrate
from bandwidgets.ftir.differences import VIEWS
from bandwidgets.ftir.environment import GOLD, Environment
from bandwidgets.ftir.interferogram import APODISATIONS
from bandwidgets.ftir.radiance import SOUND_RANGE
from bandwidgets.ftir.reduction import ROUTES, Choices
from bandwidgets.io.source import Source
from bandwidgets.pages import ftir_steps
from bandwidgets.pages.controls import choice
from bandwidgets.pages.frame import Page
from bandwidgets.rounding import counted
from bandwidgets.widgets.chart import Charts
from bandwidgets.widgets.menu import SPECTRUM_FILES, SaveMenu
from bandwidgets.widgets.parts import Fold, Message, button, column, html, on_value, row, show
from bandwidgets.widgets.upload import Upload
from bandwidgets.workspace.worker import Worker

_SKY, _ALL = "sky", "All steps"
_NOTHING, _CHAMBER, _PLATE = "nothing", "a chamber", "the sky"
_HELP = (
    "Open one interferogram to see it with its spectrum: an OPUS, OMNIC or SPC file, or text with "
    "its step. Emissivity needs three views: the sample, a cold view and a blackbody. Repeats, as "
    "files or as columns, are aligned and added."
)


def _number(label: str, value: float, tooltip: str = "") -> w.FloatText:
    return w.FloatText(value, description=label, tooltip=tooltip or label)


class OwnScans(w.HBox):
    """The tab that reduces a user's own interferograms."""

    def __init__(self, page: Page) -> None:
        self.worker = Worker()
        self.found: ftir.Emissivity | None = None
        self.graphs: list[list[Any]] = []
        self._files: dict[str, list[Source]] = {}  # the view that was opened last stands last
        views = (*VIEWS, _SKY)
        self.uploads = {
            view: Upload(f"{view.capitalize()}…", self.worker, partial(self._take, view))
            for view in views
        }
        self._names = {view: html("no file yet", "bw-soft bw-grow bw-line") for view in views}
        self._rows = {
            view: row([self.uploads[view], self._names[view]], "bw-drop-zone") for view in views
        }
        usual = {
            "step": _number("Step (cm)", 0, "For text files; 0 takes it from the file"),
            "cold": _number("Cold view (K)", 85),
            "blackbody": _number("Blackbody (K)", 373.15),
            "sample": _number("Sample (K)", 0, "0 has it estimated from the spectrum"),
            "reflects": choice("It reflects", [_NOTHING, _CHAMBER, _PLATE]),
            "chamber": _number("Chamber (K)", 295),
            "plate": _number(
                "Plate (K)", 300, "The temperature of the plate on which the sky is seen"
            ),
            "plate_emissivity": _number(
                "Its emissivity", GOLD, "The plate's; that of rough gold is about 0.05"
            ),
        }
        rare = {
            "peak": _number(
                "Peak emissivity", 1.0, "Assumed when the sample's temperature is estimated"
            ),
            "low": _number(
                "Peak from (cm⁻¹)", SOUND_RANGE[0], "Where the range for that estimate starts"
            ),
            "high": _number("Peak to (cm⁻¹)", SOUND_RANGE[1], "Where it ends"),
            "route": choice("Route", ROUTES),
            "phase": choice("Phase", ["mertz", "forman"]),
            "apodisation": choice(
                "Apodisation", [("from the file", ""), *zip(APODISATIONS, APODISATIONS)]
            ),
            "directions": choice("A column holds", [("one scan", 1), ("forward and back", 2)]),
        }
        self.options = usual | rare | {"show": choice("Show", [*ftir_steps.STEPS, _ALL])}
        self.options["show"].value = "Emissivity"
        for control in self.options.values():
            on_value(control, lambda _: self.redraw())
        self.charts, self.text = Charts(), html()
        opener = button("Open in the Fitter", partial(self._open_in_fitter, page))
        save = SaveMenu(self.worker, lambda: self.found, SPECTRUM_FILES)
        self._exits = column([self.options["show"], row([opener, save])])
        controls = [*(self._rows[view] for view in VIEWS), *usual.values(), self._rows[_SKY]]
        controls += [self._exits, Fold("More controls", column(rare.values()))]
        shown = column([Message(self.worker), self.charts, self.text], "bw-scroll")
        super().__init__(
            [column(controls, "bw-controls bw-scroll"), shown], _dom_classes=["bw-body"]
        )
        self.redraw()

    def _open_in_fitter(self, page: Page) -> None:
        if self.found is not None:
            page.open_in_fitter(self.found)

    def _take(self, view: str, sources: list[Source]) -> None:
        self._files.pop(view, None)
        self._files[view] = sources
        self._names[view].value = escape(", ".join(source.name for source in sources))
        self.redraw()

    def redraw(self) -> None:
        """Reduces the scans again, and shows the result."""
        chosen = {name: control.value for name, control in self.options.items()}
        show(self.options["chamber"], chosen["reflects"] == _CHAMBER)
        for control in (self.options["plate"], self.options["plate_emissivity"], self._rows[_SKY]):
            show(control, chosen["reflects"] == _PLATE)
        self.found, self.graphs = None, []
        self.text.value = f"<p>{_HELP}</p>"
        with self.worker.attempt():
            read = partial(
                ftir.read, step_cm=chosen["step"] or None, directions=chosen["directions"]
            )
            views = {view: ftir.coadd(map(read, files)) for view, files in self._files.items()}
            if all(view in views for view in VIEWS):
                self._reduce(views, chosen)
            elif views:
                self._show_last(views, chosen)
        self.charts.show(self.graphs)
        show(self._exits, self.found is not None)

    def _show_last(self, views: dict[str, ftir.Interferogram], chosen: dict[str, Any]) -> None:
        scan = list(views.values())[-1]
        self.graphs = [
            [graph]
            for graph in ftir_steps.single(scan, chosen["phase"], chosen["apodisation"] or None)
        ]
        missing = " and the ".join(view for view in VIEWS if view not in views)
        said = [
            f"{scan.label}: {counted(scan.repeats, 'scan')}.",
            *scan.notes,
            f"For emissivity, open the {missing} too.",
        ]
        self.text.value = f"<p>{escape(' '.join(said))}</p>"

    def _reduce(self, views: dict[str, ftir.Interferogram], chosen: dict[str, Any]) -> None:
        if chosen["reflects"] == _PLATE and _SKY not in views:
            raise InputError(
                "Open the view of the sky on the plate, or choose something else under “It "
                "reflects”."
            )
        sources = {_NOTHING: None, _CHAMBER: chosen["chamber"], _PLATE: views.get(_SKY)}
        source = sources[chosen["reflects"]]
        ends, apodisation = (chosen["low"], chosen["high"]), chosen["apodisation"] or None
        self.found = found = calibrate(
            [views[view] for view in VIEWS],
            (chosen["sample"] or None, chosen["cold"], chosen["blackbody"]),
            Choices(chosen["route"], chosen["peak"], ends, chosen["phase"], apodisation),
            Environment(source, chosen["plate"], chosen["plate_emissivity"]),
        )
        steps = ftir_steps.steps(
            found, {view: views[view] for view in VIEWS}, routes=[chosen["route"]]
        )
        if chosen["show"] == _ALL:
            self.graphs = ftir_steps.overview(steps)
        else:
            self.graphs = [[steps[chosen["show"]]]]
        warnings = "".join(f"<li>{escape(text)}</li>" for text in found.warnings)
        notes = escape(
            " ".join([*found.notes, "Grey marks where the response is too weak to trust."])
        )
        self.text.value = f'<ul class="bw-warnings">{warnings}</ul><p>{notes}</p>'
