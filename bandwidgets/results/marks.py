"""Which values a prior or a bound decided, and which nothing did."""

from __future__ import annotations

import numpy as np

from bandwidgets.fitting.montecarlo import CONVENTIONS
from bandwidgets.model.layout import Layout
from bandwidgets.model.measure import MEASURES
from bandwidgets.results.solved import Measured, Solved
from bandwidgets.units import Array

PRIOR, BOUND, LOOSE = "prior", "bound", "not determined"
LIMITS = ("upper limit", "lower limit")  # the limit is the value plus or minus its error
SIGNS = {PRIOR: "†", BOUND: "‡"}
KEYS = {PRIOR: "decided by a prior more than by the data", BOUND: "decided by a bound"}
MOSTLY = 0.5  # of a value's precision
# The measures that follow from a parameter of each role.
_FOLLOWS = {"strength": ("depth", "area"), "centre": ("position",), "width": ("fwhm", "area"), "shape": ("fwhm",)}
_CONFINED = 2.0  # how many times smaller than the covariance's error
_USELESS = 10.0  # an error this many times the whole range of a measure says only that the data do not hold it


def on_bounds(layout: Layout) -> dict[int, tuple[str, float]]:
    """The fitted parameters that rest on a bound, each with its side and value."""
    found = {}
    for i in [*layout.free.tolist(), *layout.ties]:
        for side, bound in (("lower", layout.lower[i]), ("upper", layout.upper[i])):
            if np.isfinite(bound) and abs(layout.values[i] - bound) <= (1e-7 * abs(bound) or 1e-9):
                found[i] = (side, float(bound))
    return found


def of_parameters(fit: Solved) -> list[str]:
    """A mark, or an empty string, for every parameter."""
    layout = fit.model.layout
    found = [LOOSE if not np.isfinite(error) else "" for error in fit.errors]
    for i in layout.free[fit.covariance.prior_share > MOSTLY]:
        found[i] = found[i] or PRIOR
    for i in on_bounds(layout):
        found[i] = found[i] or BOUND
    return found


def of_bands(fit: Solved) -> list[list[str]]:
    """A mark, or an empty string, for each measure of each band."""
    layout, found = fit.model.layout, of_measures(fit, fit.bands)
    for i in on_bounds(layout):
        spec, owner = layout.specs[i], layout.owner[i]
        # A tail or a saturation that is as small as it can be leaves a plain Gaussian, which the data still shape.
        plain = spec.name in ("tau", "t") and layout.values[i] <= 1
        for name in () if owner < 0 or plain else _FOLLOWS[spec.role]:
            place = MEASURES.index(name)
            found[owner][place] = LOOSE if found[owner][place] == LOOSE else BOUND
    return found


def of_measures(fit: Solved, measured: Measured) -> list[list[str]]:
    """The marks that priors and boundless errors give to these measures."""
    span, height = np.ptp(fit.data.x), max(fit.quality.dip, 1.0)
    loose = ~(measured.errors < _USELESS * np.array([span, height, span, span * height]))
    held = fit.covariance.share_of_priors(measured.gradients) > MOSTLY
    others = np.where(held, PRIOR, np.where(confined(fit, measured), BOUND, ""))
    return np.where(loose & np.isfinite(measured.values), LOOSE, others).tolist()


def confined(fit: Solved, measured: Measured) -> Array:
    """Where refits spread far less than the data alone would let them, because a bound is in their way."""
    layout = fit.model.layout
    if fit.refits is None:
        return np.zeros(measured.values.shape, dtype=bool)
    samples = fit.refits.params[:, layout.free]
    stopped = ((samples <= layout.lower[layout.free]) | (samples >= layout.upper[layout.free])).any(axis=1)
    spread = measured.errors / CONVENTIONS[fit.refits.convention]
    return (measured.linear_errors > _CONFINED * spread) & (stopped.mean() > MOSTLY)
