"""The Fourier transform of an interferogram, with Mertz's or Forman's correction of its phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.ftir.interferogram import (
    Interferogram,
    Settings,
    centre_burst,
    require_alike,
    taper,
)
from bandwidgets.units import Array

_LEAST_SIDE = 8  # samples before and after the burst, below which it has no phase to measure
_DOUBLE_SIDED = 0.7  # of the longer side: a scan whose shorter side is so long has both
_FEWEST_FRINGES = 4  # over the whole scan: fewer are the detector's drift, and no light


@dataclass(frozen=True, eq=False)
class Transform:
    """What ``transform`` gives: a single-channel spectrum.

    Attributes
    ----------
    wavenumber : array
        In cm⁻¹, from 0 to the highest that the sampling can show.
    value : array
        In the signal's unit times cm.
    phase : array
        Of the first scan, in radians.

    Examples
    --------
    >>> round(bw.ftir.transform(bw.ftir.Instrument().view(350)).wavenumber.max())
    3950
    """

    wavenumber: Array
    value: Array
    phase: Array


class Frame:
    """Scans of one length, transformed about one centre."""

    def __init__(self, length: int, centre: int, step_cm: float, settings: Settings) -> None:
        self.offset, self.step, self.settings = np.arange(length) - centre, step_cm, settings
        self.short, long = sorted((centre, length - 1 - centre))
        if self.short < _LEAST_SIDE:
            raise InputError(
                f"its centre burst is within {_LEAST_SIDE} samples of its end, so its phase "
                "cannot be measured; check that this is an interferogram, and record a little of "
                "both sides."
            )
        self.double_sided = self.short > _DOUBLE_SIDED * long
        self.size = max(_power_of_two(length), _power_of_two(long) * settings.zero_fill)
        self.wavenumber = np.fft.rfftfreq(self.size, step_cm)
        self.symmetric = self.weights = taper(settings.apodisation, self.offset, self.short)
        if not self.double_sided:  # Mertz's ramp counts every path difference once
            towards_long = self.offset * (1 if centre == self.short else -1)
            ramp = 1 + np.sin(np.pi / 2 * np.clip(towards_long / self.short, -1, 1))
            self.weights = taper(settings.apodisation, self.offset, long) * ramp

    def spectrum(self, scan: Array, weights: Array) -> Array:
        """The complex spectrum, scaled so that a scan ∫ S cos(2πνx + φ) dν gives S exp(iφ)."""
        laid = np.zeros(self.size)
        laid[self.offset] = scan * weights
        return 2 * self.step * np.fft.rfft(laid)

    def phase(self, scan: Array) -> Array:
        """The phase in radians, from the part about the burst alone, which leaves out the noise."""
        reach = np.clip(0.9 / (self.settings.phase_resolution * self.step), _LEAST_SIDE, self.short)
        return np.angle(self.spectrum(scan, taper("blackman-harris-3", self.offset, reach)))

    def corrected(self, scan: Array, phase: Array, method: str) -> Array:
        """The real spectrum. It keeps its sign where the scan is opposed to ``phase``."""
        if method == "magnitude":
            if not self.double_sided:
                raise InputError(
                    'a single-sided scan has no magnitude spectrum; use phase="mertz" or "forman".'
                )
            return np.abs(self.spectrum(scan, self.weights))
        if method == "mertz":
            return (self.spectrum(scan, self.weights) * np.exp(-1j * phase)).real
        # Forman: convolve the scan with the transform of exp(−iφ), which makes it symmetric, and
        # take its cosine part.
        kernel = np.roll(np.fft.irfft(np.exp(-1j * phase), self.size), self.size // 2)
        full = np.fft.irfft(np.fft.rfft(scan, 2 * self.size) * np.fft.rfft(kernel, 2 * self.size))
        return self.spectrum(full[self.size // 2 : self.size // 2 + len(scan)], self.weights).real


def transform(
    interferogram: Interferogram,
    phase: str | None = None,
    *,
    apodisation: str | None = None,
    zero_fill: int | None = None,
    phase_resolution: float | None = None,
) -> Transform:
    """Turn an interferogram into a single-channel spectrum.

    What is not given comes from the file, or else has the default below. Each direction of scan is
    corrected by its own phase before the two are averaged.

    Parameters
    ----------
    interferogram : Interferogram
        The scan.
    phase : {"mertz", "forman", "magnitude"}, default "mertz"
        How the phase is corrected.
    apodisation : str, default "tukey"
        How the ends of the scan are tapered, such as "happ-genzel" or "boxcar".
    zero_fill : int, default 2
        A larger power of two gives more points, but no more detail.
    phase_resolution : float, default 32
        In cm⁻¹.

    Returns
    -------
    Transform
        Its ``value`` and ``phase`` against ``wavenumber`` (cm⁻¹).

    Examples
    --------
    >>> found = bw.ftir.transform(bw.ftir.Instrument().view(350), apodisation="happ-genzel")
    >>> 500 < found.wavenumber[found.value.argmax()].item() < 1200
    True
    """
    require_alike([("scan", interferogram)])
    settings = interferogram.settings.overridden(
        phase=phase, apodisation=apodisation, zero_fill=zero_fill, phase_resolution=phase_resolution
    )
    found = []
    try:
        for scan in interferogram.scans:
            frame = Frame(len(scan), centre_burst(scan), interferogram.step_cm, settings)
            angle = frame.phase(scan)
            found.append(
                Transform(frame.wavenumber, frame.corrected(scan, angle, settings.phase), angle)
            )
    except InputError as fault:
        raise InputError(f"{interferogram.label}: {fault}") from None
    first = found[0]
    value = np.mean(
        [np.interp(first.wavenumber, one.wavenumber, one.value) for one in found], axis=0
    )
    value[first.wavenumber * interferogram.step_cm * len(scan) < _FEWEST_FRINGES] = 0.0
    return Transform(first.wavenumber, value, first.phase)


def _power_of_two(count: int) -> int:
    return 1 << (int(count) - 1).bit_length()
