"""Fit one spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from threading import Event
from typing import Any

from bandwidgets.errors import InputError, require_choice
from bandwidgets.fitting import guess
from bandwidgets.fitting.problem import optimum, place, points, require_enough
from bandwidgets.fitting.recipes import RECIPES
from bandwidgets.fitting.result import Result
from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.model import Model
from bandwidgets.spectrum import Spectrum

UNCONVERGED = "The fit stopped before it converged; fit again from here, or simplify the model."


def fit(
    spectrum: Spectrum,
    model: Model | str,
    *,
    bands: int | None = None,
    window: Range | None = None,
    mask: Sequence[Range] | None = None,
    misfit: float | None = None,
    cancel: Event | None = None,
) -> Result:
    """Fit a model, or follow a recipe: "3um", "band1", "pyroxene" or "olivine".

    ``bands`` is the number of EMG for "3um", which otherwise finds it. ``window`` and each range of ``mask`` are
    in nm. Points are weighted by their errors, to which ``misfit`` (in the fitted space) is added in quadrature:
    it is how priors are given a say against a model that cannot reach the noise. Setting ``cancel`` from another
    thread raises ``Cancelled``.
    """
    check_request(model, bands)
    return run(spectrum, model, Selection(window, mask), bands, misfit, cancel=cancel)  # type: ignore[arg-type]


def check_request(model: Any, bands: int | None) -> None:
    if not isinstance(model, Model):
        require_choice("Give a bw.Model or a recipe: the recipe", model, RECIPES)
        guess.check_count(RECIPES[model], bands)
    elif bands is not None:
        raise InputError("bands= goes with a recipe; a model brings its own bands, so leave it out.")


def run(
    spectrum: Spectrum,
    model: Model | str,
    selection: Selection,
    bands: int | None = None,
    misfit: float | None = None,
    like: Model | None = None,
    cancel: Event | None = None,
) -> Result:
    if not isinstance(spectrum, Spectrum):
        raise InputError(f"A fit needs a bw.Spectrum, not a {type(spectrum).__name__}; bw.read makes one.")
    remarks: tuple[str, ...] = ()
    if isinstance(model, str):
        model, selection, usual, remarks = guess.start(spectrum, RECIPES[model], selection, bands, like, cancel)
        misfit = usual if misfit is None else misfit
    start = place(spectrum, model, selection)
    data = points(spectrum, start.space, selection, misfit or 0.0)
    require_enough(spectrum, len(data.x), len(start.layout.free))
    fitted, converged = optimum(start, data, cancel=cancel)
    return Result(
        spectrum, start, fitted, selection, float(misfit or 0), remarks + (() if converged else (UNCONVERGED,))
    )
