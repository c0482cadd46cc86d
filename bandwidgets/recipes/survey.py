"""A first look at a spectrum, without any model: its hull, and the dips under it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bandwidgets.fitting.points import Points, Selection, binned, in_steps, points
from bandwidgets.model.space import Space
from bandwidgets.spectrum import Spectrum, outline, telescope
from bandwidgets.units import Array

# Standard deviations: from its lowest to its highest, a few hundred points of noise span six.
_ABOVE_NOISE = 7.5
_PLAIN = 0.025  # in ln R: a dip as prominent as this is worth a band, however deep the others are
_SHARE = 0.15  # of the deepest dip: and so is one as prominent as this
_SHARE_OF_PEAK = 0.03  # the same under absorbance, which has no scale of its own
_FAINTEST, _FAINTEST_SHARE = 0.005, 0.015  # in ln R, and of the deepest dip
_SHARP = 5.0  # standard deviations by which a dip of its own is deeper than the averaged data
_RUNS, _FEWEST_MEANS = (4, 16), 8  # points that are averaged to show a wide, weak dip
_QUIET = 0.003  # of the data's range: the noise that is left in the data under a hull
_WIDEST_FILTER = 0.02  # of the points
_FEWEST_FOR_SPIKES = 20
POINTS_A_BAND = 1.5  # the fewest across a FWHM
# A telescope's points share their errors, so they are averaged over this many nm.
_STEP, _FEWEST_STEPS = 15.0, 20
# Of the wavelength: the air, the splice and a solar analogue leave narrower dips than this.
_WIDER_THAN_AIR = 0.15
# In ln R: but none as deep as this, outside the air's wide bands. An ice's are deeper.
_PLAIN_FROM_GROUND = 0.1


class Dip(NamedTuple):
    """A local minimum of the data. Wavelengths are in nm."""

    position: float
    prominence: float
    width: float


@dataclass(frozen=True, eq=False)
class Survey:
    """The hull, the noise and the dips of some ``data``, which are in ln R or in absorbance."""

    data: Points
    space: Space
    from_telescope: bool = False

    @classmethod
    def of(cls, spectrum: Spectrum, selection: Selection, most: int) -> Survey:
        """A survey of the selected data, binned to at most this many points."""
        space = Space.PEAKS if spectrum.quantity == "absorbance" else Space.LOG
        data = points(spectrum, space, selection)
        if (
            spectrum.from_telescope
            and np.ptp(data.x) > _FEWEST_STEPS * _STEP
            and len(data.x) > _FEWEST_STEPS
        ):
            return cls(in_steps(data, _STEP)[0], space, True)
        return cls(binned(data, most), space)

    def narrowest(self, position: float, height: float) -> float:
        """The least FWHM, in nm, that a band of this height can be believed to have."""
        by_spacing = POINTS_A_BAND * float(np.interp(position, self.data.x, self.spacing))
        if not self.from_telescope:
            return by_spacing
        plain = height > max(
            _PLAIN_FROM_GROUND, _ABOVE_NOISE * np.interp(position, self.data.x, self.noise)
        )
        if plain and not telescope.inside(np.array(position), telescope.WIDE_AIR):
            return by_spacing
        return _WIDER_THAN_AIR * position

    @cached_property
    def spacing(self) -> Array:
        """The spacing of the points around each, in nm."""
        return np.gradient(self.data.x)

    @cached_property
    def noise(self) -> Array:
        """The noise at each point: the scatter there, or the stated error if that is larger."""
        _, y, sigma = self.data
        return np.maximum(outline.local_scatter(y), 1e-9 if sigma is None else sigma)

    @cached_property
    def upright(self) -> Array:
        """The data, turned so that bands point down."""
        return -self.space.sign * self.data.y

    @cached_property
    def hull(self) -> Array:
        """The hull at each point.

        Noisy data are averaged first, or the hull would ride on the tops of their noise.
        """
        from scipy.ndimage import gaussian_filter1d

        x, y = self.data.x, self.upright
        # A Gaussian filter of σ points averages about 3.5 σ of them.
        needed = (np.median(self.noise) / (_QUIET * max(np.ptp(y), 1e-30))) ** 2
        width = min(needed / 3.5, _WIDEST_FILTER * len(y))
        if self.from_telescope:
            y = outline.evened(x, y, self.noise)
        elif width > 0.5:
            y = gaussian_filter1d(y, width, mode="nearest")
        elif len(y) > _FEWEST_FOR_SPIKES:
            # A spike must not lift the hull.
            y = np.minimum(y, outline.running_median(y, 5) + 3 * self.noise)
        corners = outline.upper_hull(x, y)
        return np.interp(x, x[corners], y[corners])

    @cached_property
    def absorption(self) -> Array:
        """How far each point lies under the hull."""
        return self.hull - self.upright

    @cached_property
    def depth(self) -> float:
        """The depth of the deepest dip."""
        return max(float(self.absorption.max()), 1e-30)

    @cached_property
    def faintest(self) -> float:
        """The least height that a band can have, however clean the data are."""
        return max(_FAINTEST_SHARE * self.depth, _FAINTEST if self.space is Space.LOG else 0.0)

    @cached_property
    def seeds(self) -> list[Dip]:
        """The dips that bands start in.

        A wide, weak one shows its place and width only once points are averaged.
        """
        known, found = self.data._replace(sigma=self.noise), self.dips
        for run in _RUNS:
            if len(known.x) > _FEWEST_MEANS * run and (
                not found or any(map(self._marginal, found))
            ):
                coarse = Survey(binned(known, len(known.x) // run), self.space)
                found = (
                    list(dict.fromkeys(self._widened(dip, coarse) for dip in found)) or coarse.dips
                )
        if self.from_telescope:
            found = [
                dip for dip in found if dip.width > self.narrowest(dip.position, dip.prominence) / 2
            ]
        return found

    def _marginal(self, dip: Dip) -> bool:
        return bool(
            dip.prominence < 2 * _ABOVE_NOISE * np.interp(dip.position, self.data.x, self.noise)
        )

    def _widened(self, dip: Dip, coarse: Survey) -> Dip:
        """The wider dip that this one is only the noisy top of; otherwise itself."""
        here, noise = (
            np.interp(dip.position, self.data.x, curve) for curve in (self.absorption, self.noise)
        )
        averaged = np.interp(dip.position, coarse.data.x, coarse.absorption)
        sharp = here - averaged > _SHARP * noise
        around = [
            wide
            for wide in coarse.dips
            if wide.width > max(dip.width, abs(wide.position - dip.position))
        ]
        return around[0] if around and self._marginal(dip) and not sharp else dip

    @cached_property
    def dips(self) -> list[Dip]:
        """Those that stand out from the noise, the most prominent first."""
        from scipy.signal import find_peaks

        least = _SHARE_OF_PEAK * self.depth
        if self.space is Space.LOG:
            least = np.clip(_SHARE * self.depth, _FAINTEST, _PLAIN)
        needed = np.maximum(least, _ABOVE_NOISE * self.noise)
        places, found = find_peaks(self.absorption, prominence=needed, width=POINTS_A_BAND)
        x = self.data.x
        short, long = (
            np.interp(found[side], np.arange(len(x)), x) for side in ("left_ips", "right_ips")
        )
        dips = map(Dip, x[places].tolist(), found["prominences"].tolist(), (long - short).tolist())
        return sorted(dips, key=lambda dip: -dip.prominence)
