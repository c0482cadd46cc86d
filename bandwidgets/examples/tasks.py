"""A task for a student: set some parameters by hand, and come as close to the data as a fit does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandwidgets.model import Model, Param
from bandwidgets.model.shaping import shape_of
from bandwidgets.results import Result

SOLVED = 90  # the score from which a task counts as done
_NOTCHES = 150  # about as many steps as a slider has


class Dial(NamedTuple):
    """Where a slider starts, and how it moves."""

    start: float
    low: float
    high: float
    step: float


def score(miss: float, at_start: float, at_best: float) -> int:
    """From 0, for the miss at the start or worse, to 100, for that of the fit. Each halving counts the same."""
    at_best = max(at_best, at_start / 1000)  # a slider's steps cannot match data that have no noise
    if not at_start > at_best:
        return 100
    return round(100 * float(np.clip(math.log(at_start / max(miss, 1e-300)) / math.log(at_start / at_best), 0, 1)))


class Task:
    """The parameters in ``names`` are taken off their fitted values, and the rest stay."""

    def __init__(self, best: Result, names: Sequence[str]) -> None:
        self.best = best
        self.dials = {name: _dial(best.model, name) for name in names}
        self._at_start = self._rms(self.model(**{name: dial.start for name, dial in self.dials.items()}))

    def model(self, **values: float) -> Model:
        return self.best.model.with_params(**{name: Param(value) for name, value in values.items()})

    def residual(self, model: Model) -> np.ndarray:
        data = self.best.solved.data
        return data.y - model.space.enter(model(data.x))

    def score(self, model: Model) -> int:
        return score(self._rms(model), self._at_start, self.best.rms)

    def _rms(self, model: Model) -> float:
        return float(np.sqrt(np.mean(self.residual(model) ** 2)))


def _dial(model: Model, name: str) -> Dial:
    """The answer lies inside the slider's range, but neither at its start nor at its middle."""
    index = model.layout.names.index(name)
    spec, value = model.layout.specs[index], float(model.layout.values[index])
    shape = shape_of(model.bands[model.layout.owner[index]])
    width = shape.long - shape.short
    if spec.role == "centre":
        start, low, high = value + 0.4 * width, value - 0.4 * width, value + 0.8 * width
    elif spec.role == "width":
        size = max(value, width / 10)
        start, low, high = 1.8 * size, size / 10, 2.6 * size
    elif spec.role == "strength":
        size = max(value, 0.01)
        start, low, high = 0.4 * size, 0.0, 1.6 * size
    else:
        start, low, high = 0.0, 0.0, max(10.0, 1.5 * value)
    least = (high - low) / _NOTCHES
    power = 10.0 ** math.floor(math.log10(least))
    step = power * max(factor for factor in (1, 2, 5) if factor * power <= least)
    start, low, high = (round(step * math.ceil(end / step), 9) for end in (start, low, high))
    return Dial(start, low, high, step)
