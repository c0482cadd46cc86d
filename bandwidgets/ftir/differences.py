"""The interferogram route's first half: align three views, subtract the cold one, transform."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.ftir import registration
from bandwidgets.ftir.fourier import Frame
from bandwidgets.ftir.interferogram import Interferogram, Settings, centre_burst
from bandwidgets.units import Array

VIEWS = ("sample", "cold view", "blackbody")
_COLD = VIEWS.index("cold view")
_LIT = 0.02  # of the blackbody's peak: the noise is measured where there is this much light


@dataclass(frozen=True, eq=False, repr=False)
class Differences:
    """The sample and the blackbody, each less the cold view, with the steps on the way.

    Spectra are means over the directions of scan. Scans and phases are those of the first.
    """

    offset: Array  # samples from the centre burst
    scans: Array  # (view, sample), aligned
    shifts: Array  # (direction, view), in samples
    wavenumber: Array
    phase: Array  # of blackbody − cold: the phase that both differences are corrected by
    cold_phase: Array
    sample: Array  # sample − cold, with its sign
    blackbody: Array  # blackbody − cold
    magnitudes: Array  # (view, wavenumber): each view alone, as FTIR software shows it
    imaginary: Array  # of the complex ratio of the two differences
    ratio_error: Array
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def subtract(
    views: Sequence[Interferogram], settings: Settings, align: bool, subject: str = VIEWS[0]
) -> Differences:
    """Takes the cold view from the other two.

    Each direction of scan has its own phase, so each is reduced alone. ``subject`` names the first
    view in messages.
    """
    by_direction = np.stack([view.scans for view in views], axis=1)
    found = [
        _one_direction(scans, views[0].step_cm, settings, align, (subject, *VIEWS[1:]))
        for scans in by_direction
    ]
    first = found[0]

    def mean(name: str) -> Array:
        rows = [
            [
                np.interp(first.wavenumber, one.wavenumber, row)
                for row in np.atleast_2d(vars(one)[name])
            ]
            for one in found
        ]
        return np.mean(rows, axis=0).squeeze()

    means: dict[str, Any] = {
        name: mean(name) for name in ("sample", "blackbody", "magnitudes", "imaginary")
    }
    shifts = np.concatenate([one.shifts for one in found])
    moved = "; ".join(
        f"{view} {', '.join(f'{s:+.2f}' for s in shifts[:, i].round(2) + 0.0)}"
        for i, view in enumerate(VIEWS)
        if i != _COLD
    )
    return replace(
        first,
        **means,
        shifts=shifts,
        ratio_error=mean("ratio_error") / np.sqrt(len(found)),
        notes=(f"Shifts from the cold view, in samples: {moved}.",) if align else (),
        warnings=tuple(dict.fromkeys(text for one in found for text in one.warnings)),
    )


def _one_direction(
    scans: Array, step_cm: float, settings: Settings, align: bool, names: Sequence[str]
) -> Differences:
    # The strongest burst stays, and the others move to it.
    anchor = int(np.abs(scans).max(axis=1).argmax())
    try:
        frame = Frame(scans.shape[1], centre_burst(scans[anchor]), step_cm, settings)
    except InputError as fault:
        raise InputError(f"The {names[anchor]}: {fault}") from None
    shifts, failures = registration.align(scans, anchor, frame) if align else (np.zeros(3), {})
    scans = np.array([registration.advanced(scan, shift) for scan, shift in zip(scans, shifts)])
    sample, cold, blackbody = scans
    phase = frame.phase(blackbody - cold)
    warm, hot = (
        frame.corrected(scan - cold, phase, settings.phase) for scan in (sample, blackbody)
    )
    spectra = np.array([frame.spectrum(scan, frame.symmetric) for scan in scans])
    magnitudes = np.abs(spectra)
    if not frame.double_sided:
        magnitudes = np.abs([frame.corrected(scan, frame.phase(scan), "mertz") for scan in scans])
    of_sample, of_cold, of_blackbody = spectra
    with np.errstate(all="ignore"):
        ratio = (of_sample - of_cold) / (of_blackbody - of_cold)
        # The detector's noise is the same at every wavenumber, and shows alone in what lies out of
        # phase.
        lit = hot >= _LIT * hot.max()
        noise = registration.noise_in(registration.off_line(*spectra)[lit], frame)
        noise *= np.linalg.norm(frame.weights) / np.linalg.norm(frame.symmetric)
        error = noise * np.sqrt(1 + (warm / hot) ** 2 + (1 - warm / hot) ** 2) / np.abs(hot)
    return Differences(
        offset=frame.offset,
        scans=scans,
        shifts=(shifts - shifts[_COLD])[None],
        wavenumber=frame.wavenumber,
        phase=phase,
        cold_phase=frame.phase(cold),
        sample=warm,
        blackbody=hot,
        magnitudes=magnitudes,
        imaginary=ratio.imag,
        ratio_error=error,
        notes=(),
        warnings=tuple(
            f"The {names[i]} cannot be aligned ({why}) and was left where it is."
            for i, why in failures.items()
        ),
    )
