"""Errors of the parameters, from the derivatives at the optimum and the noise that the residual
shows.
"""

from __future__ import annotations

import numpy as np

from bandwidgets.fitting import noise
from bandwidgets.fitting.problem import Problem
from bandwidgets.units import Array

# An eigenvalue of the scaled curvature below which the data say nothing about that direction.
_UNSEEN = 1e-15
_BOUNDLESS = 1e12


class Covariance:
    """The sandwich H⁻¹ (JᵀCJ + P) H⁻¹, where H = JᵀJ + P, C is the noise's covariance and P the
    priors' precision.

    It is kept as a square root, with a row for every parameter, because the errors of derived
    values would otherwise be small differences of huge numbers. ``pooled`` is the precision that
    other spectra of a series lend to shared parameters.
    """

    def __init__(self, problem: Problem, pooled: Array | None = None) -> None:
        data = problem.data
        residual, slopes = problem.linearised()
        self.exact = bool(
            np.max(np.abs(residual / problem.weight)) < 1e-7 * max(np.max(np.abs(data.y)), 1e-30)
        )
        prior, curvature = problem.prior_slopes.T @ problem.prior_slopes, slopes @ slopes.T
        whiten = _inverse_root(curvature + prior)
        self.noise = noise.estimate(residual, whiten.T @ slopes, data.sigma is not None, self.exact)
        variance = self.noise.scale**2
        if pooled is not None:
            lent = pooled * variance  # in the units of this spectrum's own curvature
            whiten = _inverse_root(curvature + prior + lent)
        basis, from_prior = whiten.T @ slopes, whiten.T @ prior @ whiten
        middle = variance * (np.eye(len(basis)) - from_prior) + from_prior
        if self.noise.run > 1:
            middle += variance * (basis @ self.noise.correlate(basis).T - basis @ basis.T)
        size, axes = np.linalg.eigh(middle)
        self.root = (
            problem.chain(problem.start[None])[0] @ whiten @ (axes * np.sqrt(np.maximum(size, 0.0)))
        )
        # The share of each free parameter's precision that comes from its prior.
        self.prior_share = np.sum((problem.prior_slopes @ whiten) ** 2, axis=1)
        self._whiten, self._from_prior = problem.chain(problem.start[None])[0] @ whiten, from_prior

    def share_of_priors(self, gradients: Array) -> Array:
        """How much of the precision of values with these derivatives comes from the priors, from 0
        to 1.
        """
        rows = np.nan_to_num(gradients, posinf=0.0, neginf=0.0) @ self._whiten
        return np.sum(rows @ self._from_prior * rows, axis=-1) / np.maximum(
            np.sum(rows * rows, axis=-1), 1e-300
        )

    def errors(self, gradients: Array | None = None) -> Array:
        """Of the parameters, or of values with these derivatives by them; infinite where nothing
        holds them.
        """
        with np.errstate(invalid="ignore"):  # a measure that does not exist has no derivative
            rows = self.root if gradients is None else gradients @ self.root
        errors = np.sqrt(np.sum(rows * rows, axis=-1))
        return np.where(errors > _BOUNDLESS, np.inf, errors)


def correlation(rows: Array) -> Array:
    """The correlation matrix of the values that these rows of a covariance's root belong to."""
    unit = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return np.clip(unit @ unit.T, -1, 1)


def _inverse_root(curvature: Array) -> Array:
    scale = 1 / np.sqrt(np.maximum(np.diag(curvature), 1e-100))
    size, axes = np.linalg.eigh(curvature * scale * scale[:, None])
    return scale[:, None] * axes / np.sqrt(np.maximum(size, _UNSEEN))
