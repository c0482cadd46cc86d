"""What a sample reflects: the walls of a chamber, or the sky as a gold plate shows it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.ftir.differences import VIEWS, subtract
from bandwidgets.ftir.interferogram import Interferogram, Settings, require_alike
from bandwidgets.ftir.radiance import planck
from bandwidgets.ftir.registration import added
from bandwidgets.units import Array

GOLD = 0.05  # the emissivity of a rough gold plate
_COLDEST_PLATE = 200.0  # K


class Glow(NamedTuple):
    """The radiance that falls on the sample, with its noise, at each wavenumber."""

    radiance: Array
    noise: Array
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Environment:
    """What shines on the sample. ``source`` is None, a temperature in K, or a view of a plate."""

    source: Any = None
    plate_temperature: float | None = None
    plate_emissivity: float = GOLD

    def __post_init__(self) -> None:
        if _is_number(self.source) and not 0 < self.source < math.inf:
            raise InputError(
                f"The environment's temperature is {self.source:g}, but must be above 0, in kelvin."
            )
        if self.source is None or _is_number(self.source):
            return
        plate = self.plate_temperature
        if plate is None or not (_is_number(plate) and _COLDEST_PLATE < plate < math.inf):
            raise InputError(
                "A view of a plate needs plate_temperature, in kelvin and not Celsius, such as 300."
            )
        if not (_is_number(self.plate_emissivity) and 0 <= self.plate_emissivity < 1):
            raise InputError(
                "plate_emissivity must be at least 0 and below 1; rough gold has about 0.05."
            )

    def glow(
        self,
        nu: Array,
        standards: Sequence[Interferogram],
        kelvin: Sequence[Any],
        settings: Settings,
        align: bool,
    ) -> Glow:
        """The radiance that falls on the sample, at wavenumbers ``nu`` in cm⁻¹.

        ``standards`` are the cold view and the blackbody, and ``kelvin`` their temperatures. They
        calibrate a plate as they do the sample.
        """
        none = np.zeros(len(nu))
        if self.source is None:
            return Glow(none, none)
        if _is_number(self.source):
            return Glow(planck(nu, self.source), none)
        views = [added(self.source), *standards]
        require_alike(list(zip(("environment", *VIEWS[1:]), views)))
        found = subtract(views, settings, align, "environment")
        cold, hot = kelvin
        floor = planck(found.wavenumber, cold)
        span = planck(found.wavenumber, hot) - floor
        own = self.plate_emissivity * planck(found.wavenumber, self.plate_temperature or 0.0)
        seen = found.sample / found.blackbody * span + floor - own, found.ratio_error * span
        radiance, noise = (
            np.interp(nu, found.wavenumber, one) / (1 - self.plate_emissivity) for one in seen
        )
        return Glow(np.nan_to_num(radiance), noise, (*views[0].notes, *found.warnings))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)
