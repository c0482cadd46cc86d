"""One band by itself, and families in which one of its parameters varies."""

from __future__ import annotations

import numpy as np

from bandwidgets.examples.papers import made_from
from bandwidgets.model import EGO, EMG, Band, Energy, Flat, Model
from bandwidgets.model.band import FWHM_PER_SIGMA
from bandwidgets.spectrum import Spectrum

_SHAPES = {
    "t": (1, 5, 10, 30, 100),
    "k": (-0.3, -0.15, 0, 0.15, 0.3),
    "n": (-2, -1, 0, 1, 2),
}  # t as in Pompilio et al.


def simulated(band: Band, tilt: float, noise: float) -> tuple[Model, Spectrum]:
    """The band over its usual range. ``tilt`` is the rise of ln continuum across it."""
    low, high = (2450, 3900) if isinstance(band, EMG) else (550, 1450) if isinstance(band, EGO) else (450, 2600)
    levels = np.exp([min(-tilt, 0), min(tilt, 0)])
    model = Model(band, Energy((low, high), *levels) if tilt else Flat())
    return model, made_from(model, np.linspace(low, high, 240), noise, 0, f"One {type(band).__name__}", "simulation")


def swept(band: Band, name: str, shift: float = 60.0) -> list[Band]:
    """Five bands that differ in one parameter; a centre moves in steps of ``shift``."""
    value = band.params[name].value
    steps = (
        value + shift * np.arange(-2, 3)
        if name == "mu"
        else _SHAPES.get(name, value * np.array([0.25, 0.5, 1, 1.5, 2]))
    )
    return [band.replace(**{name: float(step)}) for step in steps]


def nominal_fwhm(band: EGO) -> float:
    """The width that Pompilio et al. quote, which leaves out the effect of t."""
    return FWHM_PER_SIGMA * band.params["sigma"].value
