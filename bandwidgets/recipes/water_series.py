"""The same 3 µm bands in every spectrum of a series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bandwidgets.fitting import matching
from bandwidgets.fitting.quality import quality
from bandwidgets.model import EMG, Band, Model, Param
from bandwidgets.model.band import strength_of
from bandwidgets.model.measure import Measurement
from bandwidgets.model.shaping import shape_of
from bandwidgets.recipes.water_search import CLOSE, WaterSearch
from bandwidgets.rounding import significant

_LEAST_REACH = 25.0  # nm that a band's μ may move along the series
_STRETCH = 3.0  # how many times wider or narrower it may become


def common_bands(searches: Sequence[WaterSearch], count: int | None) -> Model | None:
    """Each spectrum's own bands are tried on all the others.

    The fewest that serve them all are taken.
    """
    own = [(search, search.grow(count)) for search in searches]
    own = [(search, model) for search, model in own if model.bands]
    if not own:
        return None
    organics = max((_organics(model) for _, model in own), key=len)
    most = max(len(model.bands) - len(_organics(model)) for _, model in own)
    leaders = sorted(
        own, key=lambda pair: (-len(pair[1].bands) + len(_organics(pair[1])), -pair[0].depth)
    )[:3]
    candidates = []
    for search, model in leaders:
        if len(model.bands) - len(_organics(model)) < most:
            model = search.grow(most)
        if not _organics(model):
            model = Model([*model.bands, *organics], model.continuum, model.peaks)
        candidates.append(model)

    def misfit(candidate: Model) -> float:
        found = [quality(fitted_like(search, candidate), search.data) for search, _ in own]
        return sum(CLOSE / 2 if one.at_noise else max(one.share, CLOSE / 2) for one in found)

    return min(candidates, key=misfit)


def fitted_like(search: WaterSearch, other: Model) -> Model:
    """The bands of another fit on these data, each bounded so that it stays the band that its name
    says.
    """
    bands = [_held(band) for band in other.bands]
    start = Model(bands, search.bare.continuum, search.bare.peaks)
    x = search.data.x
    scale = search.depth / max(float(np.max(sum(band(x) for band in bands))), 1e-9)
    starts = [
        start,
        _with(
            start, [band.moved(**{band.specs[0].name: scale * strength_of(band)}) for band in bands]
        ),
    ]
    for _ in range(6):
        starts.append(_with(start, [_scattered(band, search.spread) for band in starts[1].bands]))
    model = search.best(starts).model
    # Two bands of like shape may still have changed places.
    order = matching.best_order(
        matching.distances(other, *(Measurement(m.layout).values[0] for m in (other, model)))
    )
    return _with(
        model, [model.bands[i].replace(name=band.name) for i, band in zip(order, other.bands)]
    )


def _with(model: Model, bands: list[Band]) -> Model:
    return Model(bands, model.continuum, model.peaks)


def _organics(model: Model) -> list[Band]:
    return [band for band in model.bands if not isinstance(band, EMG)]


def _held(band: Band) -> Band:
    if not isinstance(band, EMG):
        return band
    shape, (_, mu, sigma, tau) = shape_of(band), band.params.values()
    reach = max(_LEAST_REACH, (shape.long - shape.short) / 3)
    return band.replace(
        mu=_narrowed(mu, mu.value - reach, mu.value + reach),
        sigma=_narrowed(sigma, sigma.value / _STRETCH, sigma.value * _STRETCH),
        tau=_narrowed(tau, tau.min, _STRETCH * max(tau.value, sigma.value)),
    )


def _narrowed(param: Param, low: float, high: float) -> Param:
    return Param(
        param.value, max(param.min, significant(low, 5)), min(param.max, significant(high, 5))
    )


def _scattered(band: Band, generator: np.random.Generator) -> Band:
    values = {
        spec.name: value + band.sigma.value * generator.normal(0, 0.5)
        if spec.role == "centre"
        else value * generator.lognormal(0, 0.4)
        for spec, value in zip(band.specs, band.values)
    }
    return band.moved(**values)
