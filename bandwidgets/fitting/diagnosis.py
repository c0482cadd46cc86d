"""Warnings about a fit, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from bandwidgets.fitting.covariance import correlation
from bandwidgets.model import Hull, outline
from bandwidgets.model.space import Space
from bandwidgets.rounding import counted

if TYPE_CHECKING:
    from bandwidgets.fitting.result import Result


def warnings(result: Result) -> list[str]:
    checks = [_points, _spikes, _bounds, _priors, _residual, _refits]
    if result.model.bands:
        checks[2:2] = [_unseen, _faint, _twins, _ghosts, _resting]
    return [*result.remarks, *result.spectrum.cautions, *(text for check in checks for text in check(result))]


def _band(result: Result, index: int) -> str:
    name = result.model.bands[index].name
    return f"band {index + 1}" + (f" ({name})" if name else "")


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _points(result: Result) -> Iterator[str]:
    data = result._problem.data
    if dropped := int(result.selection.covers(result.spectrum.wavelength).sum()) - len(data.x):
        why = "at or below zero, where ln R has no value" if result.model.space is Space.LOG else "of exactly zero"
        yield f"Left out {counted(dropped, 'point')} {why}."
    top = data.y.max()
    if result.model.peaks and 3 <= (clipped := int((data.y == top).sum())) < len(data.y):
        yield f"{clipped} points read exactly {top:g}, as if the instrument clipped them; mask them."
    x = result.spectrum.wavelength
    for low, high in result.mask:
        if high < x[0] or low > x[-1]:
            yield f"The mask from {low:g} to {high:g} nm lies outside the data, which cover {result.spectrum.coverage}."
    weight = (result._problem.weight / result._problem.weight.max()) ** 2
    if weight.sum() ** 2 < np.sum(weight**2) * len(weight) / 15:
        yield (
            f"A few points, most of all that at {data.x[weight.argmax()]:.0f} nm, have errors so small that they "
            "outweigh the rest; mask them, or give misfit= as a floor."
        )


def _spikes(result: Result) -> Iterator[str]:
    """A point that stands apart from both its neighbours, by far more than points usually do."""
    x, y, _ = result._problem.data
    if len(x) < 20:
        return
    jumps = np.diff(y) - np.diff(y - result._residual)
    height = (
        np.minimum(np.abs(jumps[1:]), np.abs(jumps[:-1])) * (jumps[1:] * jumps[:-1] < 0) * result._problem.weight[1:-1]
    )
    usual = np.percentile(np.abs(jumps) * result._problem.weight[1:], 90)
    spikes = x[1:-1][height > 8 * usual]
    if len(spikes) and not result._covariance.exact:
        places = ", ".join(f"{at:.0f}" for at in spikes[:5]) + ", …" * (len(spikes) > 5)
        yield f"A spike stands out from its neighbours at {places} nm, and pulls the fit; mask it if it is not real."


def _resting(result: Result) -> Iterator[str]:
    continuum, y = result.model.continuum, result._problem.data.y
    if isinstance(continuum, Hull) and outline.scatter(y) > 0.005 * np.ptp(y):
        yield (
            f"The {type(continuum).__name__.lower()} rests on the tops of the noise, so the bands come "
            "out a little too "
            "large, and their errors leave out its own. A fitted line has neither fault."
        )


def _unseen(result: Result) -> Iterator[str]:
    x, found = result._problem.data.x, result._measurement
    spacing = np.concatenate([[np.inf], np.diff(x), [np.inf]])
    usual = 3 * np.median(spacing[1:-1])
    for i, (position, _, fwhm, _) in enumerate(found.values[0]):
        if not np.isfinite(fwhm):
            yield _sentence(f"{_band(result, i)} never falls to half its depth on one side; reduce its skew.")
            continue
        gaps = spacing > max(fwhm / 3, usual)
        seen = found.masses[0, i] @ ~gaps[np.searchsorted(x, found.nodes[0, i])] / found.masses[0, i].sum()
        if seen < 0.5 or gaps[np.searchsorted(x, position + fwhm * np.array([-0.2, 0, 0.2]))].any():
            where = "most of it" if seen < 0.5 else "one side of its minimum"
            yield _sentence(f"{_band(result, i)} is not constrained: {where} is masked or outside the window.")
        elif fwhm < spacing[np.searchsorted(x, position)]:
            yield _sentence(f"{_band(result, i)} is narrower than the spacing of the points; it may be fitting noise.")


def _faint(result: Result) -> Iterator[str]:
    for i, (depth, error) in enumerate(result._table[:, 2:4]):
        if depth <= 2 * error or depth < 1e-9:
            bar = "its error" if depth <= error or depth < 1e-9 else "twice its error"
            yield _sentence(f"{_band(result, i)} is no deeper than {bar}; the data may not need it.")


def _twins(result: Result) -> Iterator[str]:
    position, _, depth, error, fwhm = result._table.T[:5]
    linked = correlation(result._gradients[:, 1] @ result._covariance.root)
    for i, j in combinations(range(len(depth)), 2):
        apart, width = abs(position[i] - position[j]), min(fwhm[i], fwhm[j])
        trade = linked[i, j] < -0.9 and apart < max(fwhm[i], fwhm[j]) and max(error[[i, j]] - 0.25 * depth[[i, j]]) > 0
        if trade or (apart < 0.05 * width and abs(fwhm[i] - fwhm[j]) < 0.1 * width):
            yield (
                f"The data cannot tell {_band(result, i)} from {_band(result, j)}: one can take the other's place. "
                "Remove one, or hold them with a tie or a prior."
            )


def _ghosts(result: Result) -> Iterator[str]:
    model, x = result.model, result._problem.data.x[:: max(len(result._problem.data.x) // 200, 1)]
    if model.space in (Space.RATIO, Space.SUBTRACTED) and any(p.free for p in model.continuum.params.values()):
        gap = np.min(1 - model(x) / model.continuum_at(x))
        if gap > 0.05:
            yield (
                f"The continuum floats at least {gap:.0%} above the data everywhere, so the bands are deeper than "
                "the data show; lock it at the shoulders or remove a band."
            )


def _bounds(result: Result) -> Iterator[str]:
    layout = result.model.layout
    for i in [*layout.free, *layout.ties]:
        value, spec, owner = layout.values[i], layout.specs[i], layout.owner[i]
        for side, bound in (("lower", layout.lower[i]), ("upper", layout.upper[i])):
            if np.isfinite(bound) and abs(value - bound) <= (1e-7 * abs(bound) or 1e-9):
                what = (
                    f"{spec.symbol} of {_band(result, owner)}" if owner >= 0 else f"The continuum's {spec.name} level"
                )
                instead = "its tie" if i in layout.ties else "the data"
                yield f"{what} is on its {side} bound, {bound:g}, so the bound and not {instead} set it."


def _priors(result: Result) -> Iterator[str]:
    layout, held = result.model.layout, {}  # type: ignore[var-annotated]
    for i in layout.free[result._covariance.prior_share > 0.5]:
        owner = _band(result, layout.owner[i]) if layout.owner[i] >= 0 else "the continuum"
        held.setdefault(owner, []).append(layout.specs[i].symbol)
    if held:
        listed = "; ".join(f"{' and '.join(symbols)} of {owner}" for owner, symbols in held.items())
        yield f"A prior, more than the data, decided {listed}."


def _residual(result: Result) -> Iterator[str]:
    noise, x = result._covariance.noise, result._problem.data.x
    if noise.run > 1:
        allowed = (
            "The errors allow for it" if result.refits is None or result.refits.correlated else "The refits ignore it"
        )
        yield (
            f"The residual has structure left: it is correlated over about {max(noise.run, 2):.0f} points, and largest "
            f"near {x[np.argmax(np.abs(result._residual * result._problem.weight))]:.0f} nm. {allowed}."
        )
    if result._problem.data.sigma is not None and noise.scale > 1:
        widened = result.refits is None or result.refits.correlated
        yield (
            f"The data scatter {noise.scale:.1f} times as far from the model as their errors say"
            f"{'; the errors of the fit are widened to match' if widened else ''}."
        )


def _refits(result: Result) -> Iterator[str]:
    if (refits := result.refits) and refits.failed:
        yield f"{refits.failed} of {refits.count} refits did not converge and were left out."
    if refits and refits.swapped:
        yield f"Bands swapped places in {refits.swapped} of {refits.count} refits; they were matched back by shape."
