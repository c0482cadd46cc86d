"""Bands made or changed by what one sees of them: their position, depth and width."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bandwidgets.model.band import Band
from bandwidgets.model.measure import Measurement
from bandwidgets.model.model import Model
from bandwidgets.model.param import Spec
from bandwidgets.rounding import significant
from bandwidgets.units import Array


class Shape(NamedTuple):
    """Where a band's curve lies, whatever its profile."""

    position: float  # nm
    height: float  # in the space where bands add
    short: float  # the half-height wavelengths, nm
    long: float


def shape_of(band: Band) -> Shape:
    """A band's place, height and two half points."""
    return _shape(type(band), tuple(band.values))


def _measured(profile: type[Band], values: tuple[float, ...]) -> Shape:
    found = Measurement(Model(_built(profile, values)).layout)
    return Shape(
        float(found.position[0, 0]), float(found.height[0, 0]), *found.edges[0, 0].tolist()
    )


_shape: Callable[..., Shape] = lru_cache(maxsize=256)(_measured)


def _built(profile: type[Band], values: tuple[float, ...]) -> Band:
    named = {spec.name: value for spec, value in zip(profile.specs, values)}
    return profile(**named)  # type: ignore[arg-type]


def reshaped(
    band: Band, position: float | None = None, height: float | None = None, widen: float = 1.0
) -> Band:
    """The band moved, deepened or widened, as far as its locks, ties and bounds allow."""
    before = shape_of(band)
    position = before.position if position is None else position
    height = before.height if height is None else height
    strength, centre, *others = band.specs
    widths = [spec for spec in others if spec.role == "width"]
    band = _changed(band, {spec: band.params[spec.name].value * widen for spec in widths})
    _, mu, *rest = band.values
    unit = _shape(type(band), (1.0, mu, *rest))  # the band as it would be with a strength of 1
    return _changed(
        band, {strength: max(height, 0.0) / unit.height, centre: mu + (position - unit.position)}
    )


def _changed(band: Band, values: dict[Spec, float]) -> Band:
    """With these values for those of its parameters that are free."""
    free = {spec: value for spec, value in values.items() if band.params[spec.name].free}
    return band.moved(**{spec.name: significant(max(v, spec.low)) for spec, v in free.items()})


def new_band(profile: type[Band], position: float, height: float, fwhm: float) -> Band:
    """A band of this profile, with this position and FWHM in nm."""
    band = _built(profile, tuple(spec.typical for spec in profile.specs))
    shape = shape_of(band)
    return reshaped(
        band, position, height, float(np.nan_to_num(fwhm / (shape.long - shape.short), nan=1.0))
    )


def largest_dip(x: Array, absorption: Array) -> tuple[float, float, float]:
    """Position, height and rough FWHM of the highest bump in an absorption curve."""
    top = int(np.argmax(absorption))
    low = np.flatnonzero(absorption < absorption[top] / 2)
    short, long = max(low[low < top], default=0), min(low[low > top], default=len(x) - 1)
    span = x[-1] - x[0]
    return (
        float(x[top]),
        float(max(absorption[top], 0.0)),
        float(np.clip(x[long] - x[short], span / 30, span / 2)),
    )
