"""The way out to lmfit, and through it to emcee and other minimisers."""

from __future__ import annotations

import inspect
from typing import Any

import lmfit
import numpy as np

from bandwidgets.model import Model
from bandwidgets.units import Array


class Curve:
    """A model's curve as a function of ``x`` and named parameters. Unlike a closure, it can be pickled."""

    __name__ = "spectrum"

    def __init__(self, model: Model) -> None:
        self.model = model
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in ["x", *model.layout.names]])

    def __call__(self, x: Any, **values: float) -> Array:
        layout = self.model.layout
        x, p = np.asarray(x, dtype=float), np.array([[values[name] for name in layout.names]])
        absorption = layout.absorptions(p, x.ravel())[0].sum(axis=1)
        return layout.space.leave(layout.space.combine(layout.base(p, x.ravel())[0], absorption)[0]).reshape(x.shape)


def convert(model: Model, errors: Array) -> tuple[lmfit.Model, lmfit.Parameters]:
    """Bounds, locks and ties carry over. lmfit has no priors: each is left in its parameter's ``user_data``."""
    layout = model.layout
    params = lmfit.Parameters()
    for i, (name, param) in enumerate(model.params.items()):
        params.add(name, param.value, param.vary, float(layout.lower[i]), float(layout.upper[i]))
        params[name].stderr = float(errors[i])
        params[name].user_data = {"prior": param.prior} if param.prior else None
    for i in layout.ties:
        params[layout.names[i]].expr = layout.full_expr(i)
    return lmfit.Model(Curve(model)), params
