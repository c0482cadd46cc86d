"""Parameters that every spectrum of a series has in common.

The shared values are solved for in an outer loop, and each spectrum's own parameters in an inner
fit that holds them fixed (variable projection). The work therefore grows in step with the number of
spectra.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.problem import Problem, optimum
from bandwidgets.fitting.solver import Bounds, solve
from bandwidgets.model import Model, Param
from bandwidgets.results import Result
from bandwidgets.results.origin import UNCONVERGED
from bandwidgets.units import Array

Mapper = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]


def resolve(model: Model, wanted: Sequence[str] | str) -> list[str]:
    """Full names of the free parameters meant; ``"mu"`` stands for that of every band."""
    layout, names = model.layout, []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        meant = [
            layout.names[i] for i in layout.free if name in (layout.names[i], layout.specs[i].name)
        ]
        if not meant:
            free = ", ".join(layout.names[i] for i in layout.free)
            raise InputError(
                f"{name!r:.40} is not a free parameter, so it cannot be shared; choose from {free}."
            )
        names += meant
    return list(dict.fromkeys(names))


def fit_together(
    results: list[Result], names: list[str], each: Mapper, cancel: Event | None
) -> list[Result]:
    """Refit single fits with the named parameters in common."""
    for result in results:
        resolve(result.model, names)
    results = [replace(result, model=_unlinked(result.model, names)) for result in results]
    first = results[0].solved.problem
    places = _places(first, names)
    bounds = Bounds(*(side[places] for side in first.bounds))
    mean, weight = first.prior_mean[places], first.prior_weight[places]

    def equations(values: Array, _rows: Array) -> tuple[Array, Array, Array]:
        _, *parts = zip(*each(_held_at, [(result, names, values[0]) for result in results]))
        pull = (values[0] - mean) * weight  # the prior counts once, not once for every spectrum
        totals = (pull @ pull, pull * weight, np.diag(weight**2))
        cost, gradient, curvature = (
            np.array(total + sum(part))[None] for total, part in zip(totals, parts)
        )
        return cost, gradient, curvature

    start = np.median(
        [[result.model.params[name].value for name in names] for result in results], axis=0
    )
    solution = solve(equations, start[None], bounds, tolerance=1e-9, steps=100, cancel=cancel)
    models, _, _, curvatures = zip(
        *each(_held_at, [(result, names, solution.values[0]) for result in results])
    )
    faults = () if solution.converged[0] else (UNCONVERGED,)
    joint = [
        replace(r, model=model, origin=r.origin.warned(*faults))
        for r, model in zip(results, models)
    ]
    lent = [_precision(result, curvature) for result, curvature in zip(joint, curvatures)]
    total = sum(lent)
    return [
        replace(result, pooled=_embedded(total - own, result.solved.problem, names))
        for result, own in zip(joint, lent)
    ]


def _unlinked(model: Model, names: list[str]) -> Model:
    """A shared parameter has one value, so its prior cannot follow the
    parameters of each spectrum.
    """
    layout = model.layout
    linked = [i for i in layout.links if layout.names[i] in names]
    return model.with_params(
        **{layout.names[i]: replace(layout.params[i], prior=layout.prior(i)) for i in linked}
    )


def _held_at(result: Result, names: list[str], values: Array) -> tuple[Model, float, Array, Array]:
    """One spectrum's best fit at these shared values, with its cost, and the slope and curvature of
    that cost.
    """
    params, data = result.model.params, result.solved.problem.data
    held = result.model.with_params(
        **{name: Param(value, vary=False) for name, value in zip(names, values)}
    )
    fitted, _ = optimum(held, data)
    model = fitted.with_params(
        **{name: params[name].moved(value) for name, value in zip(names, values)}
    )
    problem = Problem(model, data)
    places = _places(problem, names)
    # The same at every step, or the costs could not be compared.
    problem.weight = result.solved.problem.weight
    problem.prior_weight[places] = 0
    cost, gradient, curvature = (
        a[0] for a in problem.equations(problem.start[None], data.y, problem.prior_mean)
    )
    inside = (problem.start > problem.bounds.lower) & (problem.start < problem.bounds.upper)
    own = np.setdiff1d(np.flatnonzero(inside), places)
    scale = np.sqrt(np.maximum(np.diag(curvature)[own], 1e-100))
    cross = curvature[np.ix_(places, own)] / scale
    follow = cross @ np.linalg.pinv(
        curvature[np.ix_(own, own)] / scale / scale[:, None], 1e-13, hermitian=True
    )
    slope = gradient[places] - follow @ (gradient[own] / scale)
    return model, cost, slope, curvature[np.ix_(places, places)] - follow @ cross.T


def _precision(result: Result, curvature: Array) -> Array:
    noise = result.solved.covariance.noise
    return curvature / max(noise.scale**2 * noise.run, 1e-100)


def _places(problem: Problem, names: list[str]) -> Array:
    free = [problem.layout.names[i] for i in problem.layout.free]
    return np.array([free.index(name) for name in names])


def _embedded(block: Array, problem: Problem, names: list[str]) -> Array:
    matrix = np.zeros((len(problem.start),) * 2)
    places = _places(problem, names)
    matrix[np.ix_(places, places)] = block
    return matrix
