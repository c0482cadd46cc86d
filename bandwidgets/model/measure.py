"""Position, depth, FWHM and area, measured on the curve of each band and of their sum.

Every function works on a batch of parameter vectors, and returns arrays (batch, band, one of ``MEASURES``).
"""

from __future__ import annotations

import numpy as np

from bandwidgets.model.layout import Layout
from bandwidgets.model.space import Space
from bandwidgets.units import Array

MEASURES = ("position", "depth", "fwhm", "area")

# Gauss-Legendre nodes over ±10 widths of the core and 25 lengths of the tail. They integrate the area, and
# serve as the coarse grid on which the minimum and the half-depth points are bracketed.
_CORE_KNOTS = np.array([-10, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 10, 10, 10, 10, 10, 10.0])
_TAIL_KNOTS = np.concatenate([np.zeros(13), [1, 3, 7, 14, 25]])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_ZOOM = np.linspace(0, 1, 25)
_STEPS = np.array([-1.0, 0.0, 1.0])


class Measurement:
    """The measures of each band or, with a range ``within`` (nm), of their sum inside that range.

    They are taken at the layout's own values unless ``p`` is given.
    """

    def __init__(self, layout: Layout, p: Array | None = None, within: tuple[float, float] | None = None) -> None:
        p = layout.values[None] if p is None else p
        self._layout, self._p, self._whole = layout, p.copy(), within is not None and layout.count > 1
        centre, core, tail = np.empty((3, len(p), layout.count, 1))
        self._pinned = np.zeros(layout.count, dtype=bool)
        for profile, bands, columns, _ in layout.groups:
            # A band of no strength still has a place and a width.
            self._p[:, columns[:, 0]] = np.maximum(p[:, columns[:, 0]], 1e-30)
            values = p[:, columns, None].transpose(2, 0, 1, 3)
            centre[:, bands] = values[1]
            core[:, bands], tail[:, bands] = profile.reach(*values)
            self._pinned[bands] = profile.peaks_at_mu and not self._whole
        knots = centre + core * _CORE_KNOTS + tail * _TAIL_KNOTS
        if within is not None:
            knots, centre = np.clip(knots, *within), np.clip(centre, *within)
        panels = np.diff(knots)[..., None]
        self.nodes = (knots[..., :-1, None] + panels * (_NODES + 1) / 2).reshape(len(p), layout.count, -1)
        self._weights = (panels * _WEIGHTS / 2).reshape(self.nodes.shape)
        grid, coarse = self.nodes, self._absorptions(self.nodes)[0]
        self.masses = coarse * self._weights  # the area that each node stands for
        area = self.masses.sum(axis=-1)
        if self._whole:
            grid = self._between_valleys(np.sort(self.nodes[..., ::3].reshape(len(p), 1, -1)))
            coarse, area = self._curve(grid), area.sum(axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            position = centre if self._pinned.all() else self._summit(grid, coarse)
            if self._pinned.any():
                position = np.where(self._pinned[:, None], centre, position)
            self.position = position[..., 0]
            self.height = self._curve(position)[..., 0]
            self.edges = self._half_points(grid, coarse)
        depth, self._depth_by_height = layout.space.depth(self.height)
        depth, area = (np.where(size < 1e-20, 0.0, size) for size in (depth, area))
        self.values = np.stack([self.position, depth, self.edges[..., 1] - self.edges[..., 0], area], axis=-1)

    def _absorptions(self, x: Array, slopes: bool = False) -> tuple[Array, Array]:
        """Each band's curve and, if asked, the derivatives (batch, band, parameter, point)."""
        layout = self._layout
        curves, blocks = layout.absorptions(self._p, x, slopes)
        by = np.zeros((len(x), layout.count, len(layout.names) if slopes else 0, x.shape[-1]))
        if slopes:
            by[:, layout.owner[layout.band_rows], layout.band_rows] = np.concatenate(blocks, axis=1)
        if layout.space is Space.SUBTRACTED:  # depths are still those of R / continuum
            anchors = getattr(layout.continuum, "anchors", None) or (0, np.inf)
            base, *by_levels = layout.base(self._p, np.clip(x, *anchors))
            curves, by = curves / base, by / base[:, :, None]
            for i, by_level in zip(layout.levels, by_levels if slopes else []):
                by[:, :, i] = -curves * by_level / base
        return curves, by

    def _curve(self, x: Array) -> Array:
        curves = self._absorptions(x)[0]
        return curves.sum(axis=1, keepdims=True) if self._whole else curves

    def _between_valleys(self, x: Array) -> Array:
        """The grid without its outer stretches, where they only climb towards a band outside the range."""
        climb = np.diff(self._curve(x))
        first = (climb > 0).argmax(axis=-1)[..., None]
        last = climb.shape[-1] - (climb[..., ::-1] < 0).argmax(axis=-1)[..., None]
        return np.where(first < last, np.clip(x, _pick(x, first), _pick(x, last)), x)

    def _summit(self, x: Array, y: Array) -> Array:
        for _ in range(2):
            top = _pick(x, y.argmax(axis=-1)[..., None])
            low = np.where(x < top, x, x[..., :1]).max(axis=-1, keepdims=True)
            high = np.where(x > top, x, x[..., -1:]).min(axis=-1, keepdims=True)
            x = low + (high - low) * _ZOOM
            y = self._curve(x)
        near = _around_top(y)
        (x0, x1, _), (y0, y1, y2) = np.moveaxis(_pick(x, near), -1, 0), np.moveaxis(_pick(y, near), -1, 0)
        bend = y0 - 2 * y1 + y2
        return (x1 + (x1 - x0) * np.where(bend < 0, np.clip(0.5 * (y0 - y2) / bend, -1, 1), 0.0))[..., None]

    def _half_points(self, x: Array, y: Array) -> Array:
        """The outermost two wavelengths at half the height; NaN where a wing stays above it."""
        half = self.height[..., None, None] / 2
        x, y = np.stack([x, x[..., ::-1]], axis=2), np.stack([y, y[..., ::-1]], axis=2)  # each side from outside in
        unending = y[..., 0] > half[..., 0]
        for _ in range(2):
            ends = _pick(x, _around_crossing(y, half))
            x = ends[..., :1] + np.diff(ends) * _ZOOM
            y = self._curve(x.reshape(*x.shape[:2], -1)).reshape(x.shape)
        near = _around_crossing(y, half)
        x, y = _pick(x, near), _pick(y, near)
        return np.where(unending, np.nan, (x[..., :1] + np.diff(x) * (half - y[..., :1]) / np.diff(y))[..., 0])

    def gradients(self) -> Array:
        """Derivatives (band, measure, parameter) at the first vector of the batch.

        Each is a weighted sum of the analytic derivatives of the curve, so parameters that trade against each
        other cancel exactly, as they must for the error of a position to stay finite when those of μ and τ do not.
        """
        width = self.values[..., 2:3]
        step = np.where(np.isfinite(width), width, 100.0) * 1e-3
        marks = np.concatenate([self.position[..., None], self.edges], axis=-1)
        x = (np.nan_to_num(marks, nan=1.0)[..., None] + step[..., None] * _STEPS).reshape(*marks.shape[:2], 9)
        y, by = (a[0] for a in self._absorptions(x, slopes=True))
        by_area = (self._absorptions(self.nodes, slopes=True)[1] * self._weights[:, :, None])[0].sum(axis=-1)
        if self._whole:
            y, by, by_area = (a.sum(axis=0, keepdims=True) for a in (y, by, by_area))
        step, y = step[0], y[:, None]
        with np.errstate(all="ignore"):
            by_position = -0.5 * step * (by[..., 2] - by[..., 0]) / (y[..., 0] - 2 * y[..., 1] + y[..., 2])
            short, long = ((by[..., 1] / 2 - by[..., i]) * 2 * step / (y[..., i + 1] - y[..., i - 1]) for i in (4, 7))
        for band in np.flatnonzero(self._pinned):
            by_position[band] = np.arange(by.shape[1]) == np.argmax(self._layout.owner == band) + 1
        by_depth = by[..., 1] * np.broadcast_to(self._depth_by_height, self.height.shape)[0][:, None]
        return np.stack([by_position, by_depth, long - short, by_area], axis=1)


def _pick(array: Array, index: Array) -> Array:
    starts = np.arange(0, array.size, array.shape[-1]).reshape(*array.shape[:-1], 1)
    return array.ravel()[starts + index]


def _around_top(y: Array) -> Array:
    return np.minimum(np.maximum(y.argmax(axis=-1), 1), y.shape[-1] - 2)[..., None] + (-1, 0, 1)


def _around_crossing(y: Array, level: Array) -> Array:
    return np.maximum((y >= level).argmax(axis=-1), 1)[..., None] + (-1, 0)
