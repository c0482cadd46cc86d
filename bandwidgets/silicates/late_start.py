"""Band parameters of data that start inside band I, brought to what the whole spectrum would have
given.

The line over band I then starts from the first point, as in Sanchez et al. (2020). What that cuts
off depends on where the data start and where the band lies, and was learned by cutting whole
spectra.
"""

from __future__ import annotations

import numpy as np

from bandwidgets.silicates.minerals import Learned
from bandwidgets.units import Array

# In nm: data that start by the first are whole, and beyond the second too much is lost.
STARTS = (780.0, 860.0)
# These change by a factor, and the centre by a shift.
SCALED = ("band1_depth", "band1_area", "area_ratio")
_CENTRES = (890.0, 1100.0)  # nm: the range that was learned


def terms(start: float, centre: Array) -> Array:
    """What each correction is linear in (sample, term). Wavelengths are in nm."""
    late = np.full(np.shape(centre), (start - STARTS[0]) / np.ptp(STARTS))
    place = (np.clip(centre, *_CENTRES) - 950) / 100
    return np.stack(
        [np.ones_like(late), late, late**2, place, place**2, late * place, late * place**2], axis=-1
    )


def corrected(samples: dict[str, Array], start: float, learned: Learned) -> dict[str, Array]:
    """The first sample is the measurement. Its noisy copies also get the calibration's scatter."""
    design, draw = terms(start, samples["band1_centre"]), np.random.default_rng(1)
    found = dict(samples)
    for row, numbers in learned["late start"].items():
        scatter = draw.normal(0, np.interp(start, STARTS, numbers["scatter"]), len(design))
        scatter[0] = 0
        change = design @ numbers["weights"] + scatter
        found[row] = samples[row] * np.exp(change) if row in SCALED else samples[row] + change
    found["slope"] = samples["slope"] * np.nan  # the line no longer rests on the first maximum
    return found
