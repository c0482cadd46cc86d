"""The Fitter's top bar: open a file or an example, see and change how it was read, and save."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape

import ipywidgets as w

from bandwidgets.errors import InputError
from bandwidgets.examples import stock
from bandwidgets.export.files import is_saved_work, load_one
from bandwidgets.io import read
from bandwidgets.io.interpret import Options
from bandwidgets.io.source import Folder, Source
from bandwidgets.rounding import counted
from bandwidgets.series.names import distinct
from bandwidgets.spectrum import QUANTITIES, Spectrum
from bandwidgets.spectrum.splice import are_halves, splice
from bandwidgets.spectrum.telescope import TREATMENT
from bandwidgets.units import CHOICES, SYMBOLS
from bandwidgets.widgets.keeper import Pieces
from bandwidgets.widgets.menu import ExampleMenu, SaveMenu
from bandwidgets.widgets.parts import (
    Message,
    View,
    button,
    column,
    html,
    on_edit,
    on_value,
    row,
    show,
    toggle,
)
from bandwidgets.widgets.upload import ColumnRoles, SpectrumOpener, Upload
from bandwidgets.workspace.state import State
from bandwidgets.workspace.workspace import Workspace

_EXAMPLES = (
    "Pallas (measured)",
    "Hermione (measured)",
    "Eros (measured)",
    "Asporina (measured)",
    "Montmorillonite SWy-1 (measured)",
    "Montmorillonite SAz-1 (measured)",
    "Coarse hypersthene (measured)",
    "Pyroxene mixture (measured)",
    "Olivine (measured)",
    "Tagish Lake (reconstruction)",
    "Pallas (reconstruction)",
    "Hermione (reconstruction)",
    "Montmorillonite (simulation)",
    "Coarse enstatite (reconstruction)",
    "Pyroxene mixture (simulation)",
    "Olivine (simulation)",
    "Ordinary chondrite (simulation)",
)
_AS_READ = "as read"
_LONGEST_NAME = 70  # characters


class FileBar(View):
    """The buttons for files and examples, and what was assumed in reading."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._spectra: list[Spectrum] = []  # of the files last opened
        # Among them, also of one that has since been joined or read again.
        self._places: dict[Spectrum, int] = {}
        # The last one with bands, before another spectrum was opened.
        self._previous: Workspace = state.work
        self._left: dict[Spectrum, Workspace] = {}  # the work on each of them, as it was left
        self._shown: Workspace = state.work
        self._opener = SpectrumOpener(state, self._opened)
        self.upload = Upload("Open file…", state, self.open_files)
        self._summary, self._notes = html(classes="bw-line"), html(classes="bw-soft")
        self._picker = on_value(
            w.Dropdown(tooltip="The spectra in these files", layout={"max_width": "280px"}),
            self._pick,
        )
        self._change = button(
            "change",
            lambda: toggle(self._reading),
            "See what was assumed, and change it",
            "bw-small",
        )
        self._reuse = button(
            "Use previous model",
            lambda: state.borrow(self._previous),
            "Put the last spectrum's model, window and masks on this one",
        )
        self.unit = w.ToggleButtons(
            options=[(_AS_READ, ""), *CHOICES],
            description="Axis",
        )
        self.quantity = w.Dropdown(
            options=[(_AS_READ, ""), *zip(QUANTITIES, QUANTITIES)], description="Quantity"
        )
        self.scale = w.Dropdown(options=[_AS_READ, "fraction", "percent"], description="Values")
        for choice in (self.unit, self.quantity, self.scale):
            on_value(choice, self._reread)
        self._options = Options()
        self._choices = row([self.unit, self.quantity, self.scale], "bw-wrap")
        self.roles = ColumnRoles(self._reread_as)
        self._reading = column([self._choices, self.roles, self._notes], "bw-hidden")
        self._join = button(
            "Remove the step",
            partial(self._mend, state.remove_steps),
            "Scale the detectors so that they meet",
            "bw-alarm",
        )
        self._cool = button(
            "Remove the thermal tail",
            partial(self._mend, state.remove_thermal_tail),
            "Subtract a Planck curve",
            "bw-alarm",
        )
        self._air = button(
            "Mask the air", state.mask_air, "Leave out the shaded bands, where the air absorbs"
        )
        self.telescope = w.Checkbox(
            description="Telescope", indent=False, tooltip=TREATMENT, layout={"width": "auto"}
        )
        on_edit(
            self.telescope,
            lambda: state.work.spectrum.from_telescope,
            lambda ticked: self._mend(partial(state.set_telescope, ticked)),
        )
        self.examples = ExampleMenu(_EXAMPLES, self._example)
        self.save = SaveMenu(state, lambda: state.work, look=lambda: state.look)
        bar = [
            self.upload,
            self.examples,
            self._picker,
            self._summary,
            self._change,
            html(classes="bw-grow"),
            self.telescope,
            self._air,
            self._cool,
            self._join,
            self._reuse,
            self.save,
        ]
        self.children = [
            row(bar, "bw-bar"),
            self.save.choices,
            self._reading,
            Message(state),
            self._opener.question,
        ]
        self.watch(state, "work", self._redraw)

    def open_files(self, sources: list[Source]) -> None:
        """Opens spectra, or one saved workspace."""
        with self._state.attempt():
            saved = [source for source in sources if is_saved_work(source)]
            if saved:
                # Brown's MGM keeps its spectrum in another file.
                most = 2 if saved[0].suffix == ".fit" else 1
                if len(saved) > 1 or len(sources) > most:
                    raise InputError(
                        "Open a workspace by itself, and a .fit file with its spectrum alone."
                    )
                self._state.open(load_one(_beside(saved[0], self._opener.sources)))
                return
            self._options = Options()
            self._opener.open(sources)
            self._show_options()

    def pieces(self) -> Pieces:
        """The work on screen, and that on the other spectra of the same files."""
        work = self._state.work
        if work.spectrum not in self._spectra:
            return {"work": work}
        others = {
            str(i): self._left.get(one, one)
            for i, one in enumerate(self._spectra)
            if one is not work.spectrum
        }
        return {"work": work, **others}

    def restore(self, pieces: dict[str, Source]) -> None:
        """Brings back the work that ``pieces`` gave."""
        works = {name: load_one(source) for name, source in pieces.items()}
        in_order = [works.get(str(i), works["work"]) for i in range(len(works))]
        self._offer([work.spectrum for work in in_order])
        self._left = {work.spectrum: work for work in in_order}
        self._state.open(works["work"])

    def _offer(self, spectra: list[Spectrum]) -> None:
        self._spectra = []  # so that the new options pick nothing
        names = distinct([spectrum.name for spectrum in spectra])
        self._picker.options = [(name, i) for i, name in enumerate(names)]
        self._spectra, self._left = list(spectra), {}
        self._places = {spectrum: i for i, spectrum in enumerate(spectra)}

    def _example(self, title: str) -> None:
        self._state.change(lambda _: Workspace.of(stock.load(title)[0]))

    def _opened(self, spectra: list[Spectrum]) -> None:
        refusal = ""
        if are_halves(spectra):
            try:
                spectra = [splice(*spectra), *spectra]
            except InputError as fault:
                refusal = str(fault)
        read_again = self._options != Options() and len(spectra) == len(self._spectra)
        index = 0
        if read_again and self._picker.index:
            index = self._picker.index
        self._offer(spectra)
        self._picker.value = index
        self._pick(index)
        if refusal:
            self._state.notice = refusal
        elif spectra[index].made:
            self._state.notice = f"{spectra[index].notes[-1]} The list also has each by itself."

    def _pick(self, index: int | None) -> None:
        if index is None or not self._spectra:
            return
        spectrum = self._spectra[index]
        if spectrum is not self._state.work.spectrum:
            self._state.open(self._left.get(spectrum, spectrum))

    def _mend(self, action: Callable[[], object]) -> None:
        """The mended spectrum takes the other's place among those of the files."""
        place = self._places.get(self._state.work.spectrum)
        action()
        if place is not None:
            self._places[self._state.work.spectrum] = place
            self._describe()

    def _reread_as(self, roles: tuple[str, ...]) -> None:
        """Only the file on screen is read again."""
        name = self._state.work.spectrum.name
        sources = self._opener.sources
        own = [source for source in sources if source.stem == name] or sources
        self._options = replace(self._chosen(), roles=roles)
        if len(own) == len(sources):
            self._opener.open(own, self._options, self._opener.answer)
            return
        with self._state.attempt():
            spectrum = read(own, **vars(self._options))
            self._places[spectrum] = self._places[self._state.work.spectrum]
            self._options = self._chosen()
            self._state.open(spectrum)

    def _chosen(self) -> Options:
        percent = None if self.scale.value == _AS_READ else self.scale.value == "percent"
        return Options(self.unit.value or None, None, self.quantity.value or None, percent)

    def _show_options(self) -> None:
        # So that resetting the choices reads nothing.
        sources, self._opener.sources = self._opener.sources, []
        self.unit.value, self.quantity.value, self.scale.value = "", "", _AS_READ
        self._opener.sources = sources

    def _reread(self, _: object) -> None:
        if self._opener.sources:
            self._options = replace(self._chosen(), roles=self._options.roles)
            self._opener.open(self._opener.sources, self._options, self._opener.answer)

    def _redraw(self) -> None:
        work, before = self._state.work, self._shown
        self._shown = work
        spectrum = work.spectrum
        if spectrum is not before.spectrum:
            self._left[before.spectrum] = before
            if before.model.bands:
                self._previous = before
        can_lend = bool(self._previous.model.bands) and self._previous.spectrum is not spectrum
        show(self._reuse, can_lend and not work.model.bands)
        show(self._air, spectrum.from_telescope and not set(spectrum.air_bands) <= set(work.mask))
        if spectrum is not before.spectrum or not self._summary.value:
            self._describe()

    def _describe(self) -> None:
        spectrum = self._state.work.spectrum
        from_files = spectrum in self._places
        if from_files:
            self._spectra[self._places[spectrum]] = spectrum
            self._picker.value = self._places[spectrum]
        self.roles.show(spectrum.columns if from_files and self._opener.sources else None)
        show(self._join, bool(spectrum.steps))
        show(self._cool, spectrum.thermal_tail is not None)
        show(self.telescope, spectrum.quantity == "reflectance" and bool(spectrum.air_bands))
        self.telescope.value = spectrum.from_telescope
        show(self._picker, from_files and len(self._spectra) > 1)
        show(self._choices, from_files and bool(self._opener.sources))
        show(self._change, bool(spectrum.notes or spectrum.cautions))
        self._change.description = "change" if from_files else "notes"
        self._summary.value = _summary(spectrum)
        self._notes.value = escape(" ".join(spectrum.notes + spectrum.cautions))


def _summary(spectrum: Spectrum) -> str:
    """The name of a spectrum and how it was read, as one line of HTML."""
    quantity = f"{spectrum.quantity} in percent" if spectrum.from_percent else spectrum.quantity
    facts = [counted(len(spectrum), "point"), quantity]
    if spectrum.notes:
        facts.append(f"read as {SYMBOLS[spectrum.read_as]}")
    if spectrum.guesses:
        facts.append("partly guessed")
    name = escape(spectrum.label[:_LONGEST_NAME])
    return f'&nbsp;<b>{name}</b> <span class="bw-soft">· {" · ".join(facts)}</span>'


def _beside(source: Source, earlier: list[Source]) -> Source:
    """The same file, which may also find its companions among those that were opened before it."""
    folder = Folder()
    folder.files = {one.name.lower(): one for one in earlier}
    return replace(source, folders=lambda: [*source.folders(), folder])
