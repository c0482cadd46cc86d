"""The Fitter's side panel: the buttons, the recipe, the continuum, the bands, and the fitted range."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import ipywidgets as w

from bandwidgets.errors import InputError
from bandwidgets.fitting.selection import Range
from bandwidgets.model import CONTINUA, PROFILES, Line
from bandwidgets.model.layout import CONTINUUM
from bandwidgets.recipes import RECIPES
from bandwidgets.recipes.envelope import envelope
from bandwidgets.recipes.survey import Survey
from bandwidgets.state import State
from bandwidgets.widgets.menu import Menu
from bandwidgets.widgets.parts import Activity, View, button, column, dispose, on_edit, row, show
from bandwidgets.widgets.regions import Regions
from bandwidgets.widgets.sliders import BandSliders

RECIPE_CHOICES = [(recipe.title, name) for name, recipe in RECIPES.items()]
COUNT_CHOICES = [("auto", 0), *((str(count), count) for count in range(1, 9))]
_MISFIT = "Added in quadrature to every error, so that priors have a say. The silicate recipes set it; usually it is 0"
_SUBTRACTED = "line, bands subtracted"


class Controls(View):
    def __init__(self, state: State) -> None:
        super().__init__("bw-side")
        self._state = state
        self.bands: list[BandSliders] = []
        self.recipe = w.Dropdown(options=RECIPE_CHOICES, description="Recipe", _dom_classes=["bw-grow", "bw-field"])
        self.count = w.Dropdown(options=COUNT_CHOICES, tooltip="How many bands Auto fit uses", layout={"width": "68px"})
        self.continuum = w.Dropdown(
            options=[*CONTINUA, _SUBTRACTED, "polyline"], description="Continuum", _dom_classes=["bw-grow", "bw-field"]
        )
        self.window = _ranges_field("Window", "all (nm)", "The range to fit in nm, such as 2600-3700")
        self.mask = _ranges_field("Masks", "none (nm)", "Ranges to leave out in nm, such as 2500-2850, 3350-3600")
        self.misfit = w.FloatText(description="Misfit", tooltip=_MISFIT, _dom_classes=["bw-field"])
        self._undo, self._redo = button("Undo", state.undo), button("Redo", state.redo)
        self._fit = button("Fit", state.fit, "Fit, starting from the sliders")
        auto = button(
            "Auto fit", self._auto_fit, "Find the bands by the recipe, and fit them", "bw-grow", button_style="primary"
        )
        self._cards = column()
        self._add = Menu("+ Add band", {name: partial(state.add_band, name) for name in PROFILES})
        rest = [BandSliders(state, CONTINUUM, folded=True, styled=False), self.misfit]
        self.children = [
            row([auto, self._fit, self._undo, self._redo]),
            Activity(state),
            Regions(state),
            row([self.recipe, self.count]),
            row([self.continuum, self._add]),
            row([self.window, self.mask], "bw-ranges"),
            column([self._cards, *rest], "bw-scroll"),
        ]
        self.watch(state, "work", self._redraw)
        on_edit(self.recipe, lambda: state.work.recipe, lambda name: state.change(partial(replace, recipe=name)))
        on_edit(self.continuum, self._continuum_name, self._pick_continuum)
        on_edit(self.misfit, lambda: state.work.misfit, state.set_misfit)
        on_edit(self.window, lambda: _written(state.work.window), self._type_window)
        on_edit(self.mask, lambda: _written(*state.work.mask), self._type_mask)

    def _auto_fit(self) -> None:
        self._state.auto_fit((self.count.value or None) if RECIPES[self._state.work.recipe].most_bands else None)

    def _continuum_name(self) -> str:
        continuum = self._state.work.model.continuum
        return _SUBTRACTED if getattr(continuum, "subtract", False) else type(continuum).__name__.lower()

    def _pick_continuum(self, name: str) -> None:
        with self._state.attempt():
            work = self._state.work
            if name == "polyline":
                self._state.set_continuum(envelope(Survey.of(work.spectrum, work.selection, 1200)))
            else:
                self._state.set_continuum(Line(subtract=True) if name == _SUBTRACTED else name)
        self.continuum.value = self._continuum_name()  # in case it was refused

    def _type_window(self, text: str) -> None:
        with self._state.attempt():
            if len(ranges := _ranges(text)) > 1:
                raise InputError("The window is one range; leave out parts of it with masks.")
            self._state.set_window(ranges[0] if ranges else None)

    def _type_mask(self, text: str) -> None:
        with self._state.attempt():
            self._state.set_mask(_ranges(text))

    def _redraw(self) -> None:
        state, work = self._state, self._state.work
        self._undo.disabled, self._redo.disabled = not state.past, not state.future
        self._fit.disabled = not work.model.bands
        self.recipe.value, self.continuum.value = work.recipe, self._continuum_name()
        show(self.count, RECIPES[work.recipe].most_bands > 0)
        self.window.value, self.mask.value = _written(work.window), _written(*work.mask)
        self.misfit.value = work.misfit
        self._add.items = [name for name, profile in PROFILES.items() if work.model.takes(profile)]
        count, had = len(work.model.bands), len(self.bands)
        if count != had:
            spare, self.bands = self.bands[count:], self.bands[:count]
            self.bands += [
                BandSliders(state, i, folded=i > 1 and count > had + 1, styled=False) for i in range(had, count)
            ]
            self._cards.children = self.bands
            for card in spare:
                dispose(card)


def _ranges_field(label: str, empty: str, tooltip: str) -> w.Text:
    return w.Text(
        description=label, placeholder=empty, tooltip=tooltip, continuous_update=False, _dom_classes=["bw-field"]
    )


def _written(*ranges: Range | None) -> str:
    return ", ".join(f"{ends[0]:.8g}–{ends[1]:.8g}" for ends in ranges if ends)


def _ranges(text: str) -> tuple[Range, ...]:
    number = r"\d+(?:\.\d*)?"
    ends = [float(found) for found in re.findall(number, text)]
    if len(ends) % 2 or re.sub(rf"{number}|nm|to|[-–,;\s]", "", text):
        raise InputError(f"{text[:40]!r} is not a list of ranges in nm; write them as 2500-2850, 3350-3600.")
    return tuple(zip(ends[::2], ends[1::2]))
