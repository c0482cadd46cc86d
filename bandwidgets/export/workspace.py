"""All that a page shows of one spectrum, as one value."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.model import Model
from bandwidgets.recipes import RECIPES
from bandwidgets.results import Result
from bandwidgets.single import run
from bandwidgets.spectrum import Spectrum


@dataclass(frozen=True)
class Workspace:
    spectrum: Spectrum
    model: Model
    selection: Selection = field(default_factory=Selection)
    misfit: float = 0.0
    recipe: str = "auto"
    own_window: bool = False  # the user chose the window, so a recipe keeps it
    result: Result | None = None

    @classmethod
    def of(cls, what: Workspace | Result | Spectrum) -> Workspace:
        if isinstance(what, Workspace):
            return what
        if isinstance(what, Result):
            recipe = what.recipe if what.recipe in RECIPES and not what.origin.reason else "auto"
            return cls(what.spectrum, what.model, what.selection, what.misfit, str(recipe), result=what)
        return cls(what, Model([], "line").placed(what.wavelength, what.value, what.quantity == "absorbance"))

    @property
    def window(self) -> Range | None:
        return self.selection.window

    @property
    def mask(self) -> tuple[Range, ...]:
        return self.selection.mask

    @property
    def stale(self) -> bool:
        """Whether the model or its points have changed since the fit."""
        fit = self.result
        return fit is not None and (fit.model, fit.selection, fit.misfit) != (self.model, self.selection, self.misfit)

    def fitted(self, result: Result) -> Workspace:
        return replace(self, model=result.model, selection=result.selection, misfit=result.misfit, result=result)

    def apply(self, spectrum: Spectrum) -> Result:
        """Fit this model, with its window and masks, to another spectrum."""
        return run(spectrum, self.model, self.selection, misfit=self.misfit)
