"""Levenberg-Marquardt steps inside bounds, taken on a whole batch of problems at once.

One fit, the several starts of a recipe and a thousand Monte Carlo refits all come through here. No
library solver takes a batch, and in a loop over MINPACK most of the time goes to Python's own
overhead.
"""

from __future__ import annotations

from collections.abc import Callable
from threading import Event
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import Cancelled
from bandwidgets.units import Array

# (parameters, their rows in the batch) -> the sum of squares rᵀr, the gradient Jᵀr and the
# curvature JᵀJ
NormalEquations = Callable[[Array, Array], tuple[Array, Array, Array]]


class Bounds(NamedTuple):
    """How far each parameter may go."""

    lower: Array
    upper: Array
    # The least share of its value that a parameter keeps in one step; NaN for no such limit.
    shrink: Array


class Solution(NamedTuple):
    """Where each start ended, its sum of squares, and whether it converged."""

    values: Array
    cost: Array
    converged: Array


def solve(
    equations: NormalEquations,
    starts: Array,
    bounds: Bounds,
    *,
    tolerance: float = 1e-8,
    damping: float = 1e-4,
    steps: int = 1000,
    cancel: Event | None = None,
) -> Solution:
    """Minimise from each row of ``starts``, until a step promises less than ``tolerance`` of the
    cost.
    """
    rows = np.arange(len(starts))
    with np.errstate(all="ignore"):
        x = np.array(starts, dtype=float)
        cost, gradient, curvature = equations(x, rows)
        found = Solution(x.copy(), cost.copy(), np.full(len(x), x.shape[1] == 0))
        scale = np.full(x.shape, 1e-150)
        lam, growth = np.full(len(x), damping), np.full(len(x), 2.0)
        for _ in range(steps if x.shape[1] else 0):
            if cancel is not None and cancel.is_set():
                raise Cancelled
            scale = np.fmax(scale, curvature.diagonal(axis1=1, axis2=2))
            step, best_gain = _step(x, gradient, curvature, lam[:, None] * scale, bounds)
            broken = ~np.isfinite(best_gain + cost)
            done = (
                broken
                | (best_gain <= tolerance * cost)
                | (np.abs(step) <= 1e-13 * np.abs(x)).all(axis=1)
            )
            if done.any():
                # The last step costs nothing, and is safe to take unchecked where it is tiny.
                tiny = (np.abs(step) <= 1e-4 * np.abs(x)).all(axis=1, keepdims=True)
                last = np.clip(np.where(tiny, x + step, x), bounds.lower, bounds.upper)
                found.values[rows[done]], found.cost[rows[done]] = last[done], cost[done]
                found.converged[rows[done]] = ~broken[done]
                if done.all():
                    return found
                rows, x, cost, gradient, curvature, scale, lam, growth, step = (
                    a[~done] for a in (rows, x, cost, gradient, curvature, scale, lam, growth, step)
                )
            trial = np.minimum(np.maximum(x + step, bounds.lower), bounds.upper)
            new_cost, new_gradient, new_curvature = equations(trial, rows)
            better = new_cost < cost
            # Nielsen's rule: the damping follows how well the linear model foretold the gain.
            foretold = (cost - new_cost) / _gain(step, gradient, curvature)
            ease = np.fmin(np.fmax(1 - (2 * foretold - 1) ** 3, 0.1), 2.0)
            lam = np.maximum(lam * np.where(better, ease, growth), 1e-14)
            growth = np.where(better, 2.0, 2 * growth)
            if better.all():
                x, cost, gradient, curvature = trial, new_cost, new_gradient, new_curvature
                continue
            for kept, new in (
                (x, trial),
                (cost, new_cost),
                (gradient, new_gradient),
                (curvature, new_curvature),
            ):
                kept[better] = new[better]
        found.values[rows], found.cost[rows] = x, cost
    return found


def _step(
    x: Array, gradient: Array, curvature: Array, damping: Array, bounds: Bounds
) -> tuple[Array, Array]:
    """The damped step, and the gain that it promises before a bound cuts it short."""
    down, up = np.fmax(bounds.lower, x * bounds.shrink) - x, bounds.upper - x
    held = np.where(gradient > 0, down >= 0, up <= 0)
    step = _with_held(gradient, curvature, damping, held, 0.0)
    gain = _gain(step, gradient, curvature)
    for _ in range(2):  # pin what crosses a bound to it, and let the others make up for it
        crossing = (step < down) | (step > up)
        if not crossing.any():
            return step, gain
        held = held | crossing
        step = _with_held(
            gradient, curvature, damping, held, np.minimum(np.maximum(step, down), up) * held
        )
    return np.minimum(np.maximum(step, down), up), gain


def _with_held(
    gradient: Array, curvature: Array, damping: Array, held: Array, moves: Array | float
) -> Array:
    """A held parameter's row of the equations just says how far it moves."""
    if not held.any():
        return _solved(curvature.copy(), damping, -gradient)
    step = _solved(
        curvature * ~held[:, :, None],
        np.where(held, 1.0, damping),
        np.where(held, moves, -gradient),
    )
    return np.where(held, moves, step)


def _solved(matrix: Array, damping: Array, right: Array) -> Array:
    np.einsum("bii->bi", matrix)[...] += damping  # a view of the diagonals
    try:
        return np.linalg.solve(matrix, right[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return (np.linalg.pinv(np.nan_to_num(matrix)) @ right[..., None])[..., 0]


def _gain(step: Array, gradient: Array, curvature: Array) -> Array:
    return -(step * (2 * gradient + (curvature @ step[..., None])[..., 0])).sum(axis=1)
