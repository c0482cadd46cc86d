"""How closely a model follows the data, against their deepest dip and their noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bandwidgets.fitting.points import Points
from bandwidgets.model import Model
from bandwidgets.model.space import Space
from bandwidgets.spectrum import outline

POOR = 0.04  # of the deepest dip: a larger misfit is plain to the eye
_ABOVE_NOISE = 1.5  # an rms within this factor of the noise cannot be improved by a better model
REPEATABLE = 0.002  # of the level: about what a laboratory spectrometer repeats to
_TOO_FEW = 8  # points: no more than these show no noise


class Quality(NamedTuple):
    """All in the fitted space."""

    rms: float
    noise: float  # the stated errors, or the scatter from point to point if that is larger
    dip: float  # the data's greatest distance below the continuum, but no more than their range
    floor: float  # an rms so small that the instrument may have made it

    @property
    def share(self) -> float:
        """The rms, as a share of the deepest dip."""
        return self.rms / self.dip

    @property
    def at_noise(self) -> bool:
        """Whether no better model could lower the rms by much."""
        return self.rms <= _ABOVE_NOISE * self.noise

    def within(self, share: float) -> bool:
        """Whether the rms is under this share of the deepest dip, or as low as the data allow."""
        return self.at_noise or self.share <= share or self.rms <= self.floor

    @property
    def poor(self) -> bool:
        """Whether the misfit is plain to the eye."""
        return not self.within(POOR)


def quality(model: Model, data: Points) -> Quality:
    """How well a curve follows its data, which should carry their own errors without a misfit."""
    space, (x, y, sigma) = model.space, data
    residual = y - space.enter(model(x))
    noise = 0.0
    if len(x) > _TOO_FEW:  # the weights 1, 2, 1 of a second difference combine to a variance of 6
        noise = float(np.sqrt(np.mean(np.diff(residual, 2) ** 2) / 6))
    # Narrow bands that the model misses are not noise.
    noise = min(noise, 3 * outline.scatter(residual))
    if sigma is not None:
        noise = max(noise, float(np.sqrt(np.mean(sigma**2))))
    near, smooth = outline.smoothed(x, -space.sign * y)
    continuum = -space.sign * space.enter(model.continuum_at(near))
    dip = float(np.ptp(smooth))
    if model.bands:
        dip = min(dip, float(np.max(continuum - smooth)))
    level = {Space.PEAKS: 0.0, Space.LOG: 1.0}.get(space, float(np.median(y)))
    return Quality(float(np.sqrt(np.mean(residual**2))), noise, max(dip, 1e-30), REPEATABLE * level)
