"""Shares and chemistry, from a fit of the recipe "silicates"."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bandwidgets.model import EGO, Model
from bandwidgets.silicates.amounts import Amount
from bandwidgets.silicates.calibration import CALIBRATIONS, applicable, company
from bandwidgets.silicates.minerals import NEEDED, OLIVINE, Learned, groups
from bandwidgets.units import Array

# Below this percentage, pyroxene hides where olivine's bands lie. Fo then misses by 25 points, which tells nothing.
_MOSTLY_OLIVINE = 75.0
_WIDEST_GAP = 250.0  # nm: wider than the gaps that the air leaves in a telescope's spectrum


def covers(x: Array) -> bool:
    """Whether these wavelengths show both of the bands that tell the silicates apart."""
    inside = np.clip(x, *NEEDED)
    return bool(x[0] <= NEEDED[0] and x[-1] >= NEEDED[1] and np.diff(inside).max() <= _WIDEST_GAP)


def whole_groups(model: Model, learned: Learned) -> bool:
    """Whether every mineral still has the bands that the recipe gave it. A user may have taken some away."""
    return all(
        len(places) == len(learned["minerals"][mineral]) and all(isinstance(model.bands[i], EGO) for i in places)
        for mineral, places in groups(model).items()
    )


def composition(model: Model, noise_errors: Callable[[Array], Array], learned: Learned) -> dict[str, Amount]:
    """``noise_errors`` gives the error that the data's noise puts on a value with these derivatives."""
    layout, found, amounts = model.layout, groups(model), {}
    steps = 1e-4 * (np.abs(layout.values) + 0.01)
    nudged = np.vstack([layout.values, layout.values + np.diag(steps)])
    for key, limit in applicable(found).items():
        calibration, numbers = CALIBRATIONS[key], learned["calibrations"][key]
        if limit:
            usual, most = numbers[limit]  # of what was there when it was not found
            value = usual if limit == "upper" else 100 - usual
            amounts[calibration.row] = Amount(value, most - usual, calibration.of, limit)
            continue
        shift = numbers.get("beside olivine", 0.0) if OLIVINE in found else 0.0
        value, *moved = calibration.value(numbers["weights"], calibration.features(layout, nudged, found), shift)
        error = np.hypot(numbers["scatter"][company(found)], noise_errors((np.array(moved) - value) / steps))
        amounts[calibration.row] = Amount(float(value), float(error), calibration.of)
    if "Fo" in amounts and not amounts[OLIVINE].limit and amounts[OLIVINE].value < _MOSTLY_OLIVINE:
        del amounts["Fo"]
    return amounts
