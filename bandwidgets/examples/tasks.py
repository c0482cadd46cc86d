"""Tasks for a student: set some parameters by hand, and come as close to the data as a fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandwidgets.examples.papers import made_from
from bandwidgets.model import Model, Param
from bandwidgets.model.shaping import shape_of
from bandwidgets.results import Result
from bandwidgets.spectrum import Spectrum

SOLVED = 90  # the score from which a task counts as done
_NOTCHES = 150  # about as many steps as a slider has
_MARGIN = 0.1  # of a slider's track, at each end, where no answer lies
_PRIMES = (5, 2, 3, 7, 11, 13, 19, 23)


class Dial(NamedTuple):
    """Where a slider starts, and how it moves."""

    start: float
    low: float
    high: float
    step: float


def score(miss: float, at_start: float, at_best: float) -> int:
    """A score from 0, for the miss at the start or worse, to 100, for that of the fit.

    Each halving counts the same.
    """
    at_best = max(at_best, at_start / 1000)  # a slider's steps cannot match data that have no noise
    if not at_start > at_best:
        return 100
    if miss <= at_best:
        return 100
    return round(100 * max(math.log(at_start / miss) / math.log(at_start / at_best), 0))


def shares(number: int, count: int) -> list[float]:
    """So many numbers from 0 to 1, which a puzzle's number repeats.

    They are multiples of irrational numbers, less their whole parts. Unlike dice, those never
    fall close together in puzzles that follow one another.
    """
    return [(number * math.sqrt(prime)) % 1 for prime in _PRIMES[:count]]


class Task:
    """A fit to be matched by hand.

    The parameters that have a dial are to be set. The rest of ``answer`` is given.
    """

    def __init__(self, answer: Result, dials: dict[str, Dial]) -> None:
        self.answer, self.dials = answer, dials
        self._at_start = self._rms(self.model(**{name: dial.start for name, dial in dials.items()}))

    def model(self, **values: float) -> Model:
        """The answer's model, with the student's values."""
        return self.answer.model.with_params(
            **{name: Param(value) for name, value in values.items()}
        )

    def residual(self, model: Model) -> np.ndarray:
        """The data less the student's model, in the space that is fitted."""
        data = self.answer.solved.data
        return data.y - model.space.enter(model(data.x))

    def score(self, model: Model) -> int:
        """The score of the student's model, from 0 to 100."""
        return score(self._rms(model), self._at_start, self.answer.rms)

    def _rms(self, model: Model) -> float:
        return float(np.sqrt(np.mean(self.residual(model) ** 2)))


def puzzle(
    like: Spectrum, model: Model, names: Sequence[str], number: int, truth: Model | None = None
) -> Task:
    """A task on a simulation with the points of ``like``.

    The simulation is of ``truth``, or else of ``model`` with other values for ``names``.
    """
    places = shares(number, 2 * len(names))
    dials, values = {}, {}
    for name, place, offset in zip(names, places, places[len(names) :]):
        low, high = _track(model, name)
        value = truth.params[name].value if truth else low + (high - low) * _inner(place)
        dials[name] = dial = _dial(low, high, value, offset)
        values[name] = Param(round(dial.step * round(value / dial.step), 9))
    truth = (truth or model).with_params(**values)
    assert like.error is not None
    noise = float(np.median(truth.space.enter_error(like.value, like.error)))
    spectrum = made_from(
        truth, like.wavelength, noise, number, f"Puzzle {number}", "simulation", like.quantity
    )
    return Task(Result(spectrum, truth, truth), dials)


def matching(fitted: Result, names: Sequence[str], number: int) -> Task:
    """A task on a user's own fit.

    That has its answer already, so the number moves the sliders' ranges around it.
    """
    places = shares(number, 2 * len(names))
    dials = {}
    for name, place, offset in zip(names, places, places[len(names) :]):
        value = fitted.model.params[name].value
        low, high = _track(fitted.model, name)
        length = high - low
        if low < length:  # a size, whose range starts near zero
            length = max((value - low) / _inner(place), length / 4)
        else:
            low = value - length * _inner(place)
        dials[name] = _dial(min(low, value), low + length, value, offset)
    return Task(fitted, dials)


def _inner(share: float) -> float:
    return _MARGIN + (1 - 2 * _MARGIN) * share


def _track(model: Model, name: str) -> tuple[float, float]:
    """The two ends of a parameter's slider."""
    index = model.layout.names.index(name)
    spec, value = model.layout.specs[index], float(model.layout.values[index])
    band = model.bands[model.layout.owner[index]]
    shape = shape_of(band)
    width = shape.long - shape.short
    if spec.role == "centre":
        return value - 0.4 * width, value + 0.8 * width
    if spec.role == "width":
        return max(value, width / 10) / 4, 1.8 * max(value, width / 10)
    if spec.role == "strength":
        most = 2 * max(value, 0.01)
        return (0.0, most) if band.logarithmic or value > 1 else (most / 10, min(most, 1.0))
    return 0.0, max(10.0, 1.5 * value)


def _dial(low: float, high: float, answer: float, offset: float) -> Dial:
    """A slider that starts well away from the answer, by a distance that gives nothing away."""
    least = (high - low) / _NOTCHES
    power = 10.0 ** math.floor(math.log10(least))
    step = power * max(factor for factor in (1, 2, 5) if factor * power <= least)
    start = low + (high - low) * (((answer - low) / (high - low) + 0.3 + 0.4 * offset) % 1)
    start, low, high = (round(step * math.ceil(end / step), 9) for end in (start, low, high))
    return Dial(start, low, high, step)
