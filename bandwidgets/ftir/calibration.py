"""Emissivity from three views: the sample, a cold black well and a blackbody."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.ftir import registration
from bandwidgets.ftir.differences import VIEWS, Differences, subtract
from bandwidgets.ftir.interferogram import Interferogram, require_alike
from bandwidgets.ftir.radiance import brightness_temperature, planck
from bandwidgets.model import outline
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array, to_nm

ROUTES = ("interferogram", "spectra")
_WEAKEST = 0.01  # of the blackbody's peak signal
_NOISIEST = 0.05  # the largest error in emissivity that is still trusted
View = Interferogram | Sequence[Interferogram]


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """Every step on the way, against ``wavenumber``, with the ranges that are too weak to trust."""

    differences: Differences
    wavenumber: Array
    response: Array  # signal per unit of radiance
    radiance: dict[str, Array]  # of the sample, by route
    emissivity: dict[str, Array]  # by route, both at `sample_temperature`
    error: Array
    imaginary: Array  # what is left out of phase, in units of emissivity: noise, if all is well
    brightness_temperature: Array
    trusted: Array
    sample_temperature: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def route_difference(self) -> Array:
        """The spectra route's emissivity over the interferogram route's, less 1."""
        with np.errstate(all="ignore"):
            return self.emissivity["spectra"] / self.emissivity["interferogram"] - 1


@dataclass(frozen=True, eq=False, repr=False)
class Emissivity(Spectrum):
    """A spectrum of the trusted points alone. ``reduction`` has the rest, and every step on the way."""

    reduction: Reduction = field(kw_only=True)

    @property
    def sample_temperature(self) -> float:
        return self.reduction.sample_temperature

    @property
    def warnings(self) -> list[str]:
        return list(self.cautions)


def emissivity(
    sample: View,
    cold: View,
    blackbody: View,
    blackbody_temperature: float,
    sample_temperature: float | None = None,
    cold_temperature: float = 85,
    route: str = "interferogram",
    *,
    peak_emissivity: float = 1.0,
    phase: str = "mertz",
    apodisation: str | None = None,
    align: bool = True,
) -> Emissivity:
    """Temperatures are in kelvin. Each view is an interferogram, or a list of repeats to be added.

    ``route="spectra"`` adds magnitude spectra, as FTIR software leads one to; it warns where that goes wrong. Without
    ``sample_temperature``, it is the highest brightness temperature for an emissivity of ``peak_emissivity``.
    """
    found = calibrate(
        (sample, cold, blackbody),
        (sample_temperature, cold_temperature, blackbody_temperature),
        route,
        peak_emissivity,
        phase,
        apodisation,
        align,
    )
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found


def calibrate(
    views: Sequence[View],
    temperatures: tuple[float | None, float, float],
    route: str = "interferogram",
    peak_emissivity: float = 1.0,
    phase: str = "mertz",
    apodisation: str | None = None,
    align: bool = True,
) -> Emissivity:
    """``emissivity`` for callers that show the warnings themselves. The order is that of ``VIEWS``."""
    require_choice("The route", route, ROUTES)
    require_choice("For emissivity, the phase treatment", phase, ("mertz", "forman"))
    _check_temperatures(*temperatures)
    if not (isinstance(peak_emissivity, int | float) and 0 < peak_emissivity <= 1):
        raise InputError(f"peak_emissivity is {peak_emissivity!r:.40}, but must lie above 0 and at most at 1.")
    scans: list[Any] = [registration.coadd(view) if isinstance(view, list | tuple) else view for view in views]
    require_alike(list(zip(VIEWS, scans)))
    differences = subtract(scans, scans[0].settings.overridden(phase=phase, apodisation=apodisation), align)
    with np.errstate(all="ignore"):
        steps = _reduce(differences, *temperatures, route, peak_emissivity)
    keep = steps.trusted
    return Emissivity(
        to_nm(steps.wavenumber[keep], "cm-1"),
        steps.emissivity[route][keep],
        np.maximum(steps.error[keep], 1e-9),
        scans[0].name or "emissivity",
        "emissivity",
        read_as="cm-1",
        provenance=scans[0].provenance,
        notes=steps.notes,
        cautions=(*dict.fromkeys(note for scan in scans for note in scan.notes), *steps.warnings),
        reduction=steps,
    )


def _check_temperatures(sample: float | None, cold: float, blackbody: float) -> None:
    for view, value in zip(VIEWS, (300.0 if sample is None else sample, cold, blackbody)):
        if not (isinstance(value, int | float | np.number) and math.isfinite(value)):
            raise InputError(f"The {view}'s temperature is {value!r:.40}, but must be a number of kelvin.")
        if value <= 0:
            raise _celsius(view, float(value))
    if blackbody <= cold:
        raise InputError(
            f"The blackbody ({blackbody:g} K) must be warmer than the cold view ({cold:g} K); "
            "give both in kelvin, not Celsius."
        )
    if blackbody < 200:
        raise _celsius("blackbody", blackbody)


def _celsius(view: str, value: float) -> InputError:
    return InputError(
        f"The {view}'s temperature of {value:g} looks like Celsius; give it in kelvin, {value + 273.15:g} K."
    )


def _reduce(
    found: Differences, sample: float | None, cold: float, blackbody: float, route: str, peak: float
) -> Reduction:
    nu, notes, problems = found.wavenumber, list(found.notes), list(found.warnings)
    floor = planck(nu, cold)
    span = planck(nu, blackbody) - floor
    measured, dark, hot = found.magnitudes
    radiance = {
        "interferogram": found.sample / found.blackbody * span + floor,
        "spectra": (measured + dark) / (hot + dark) * span + floor,
    }
    noise = found.ratio_error * span
    lit = span > 1e-4 * span.max()  # beyond this the blackbody gives no light, whatever the detector reports
    strong = lit & (found.blackbody > _WEAKEST * found.blackbody[lit].max()) & (found.ratio_error < _NOISIEST)
    strong = _in_runs(strong)
    if not strong.any():
        raise InputError(
            "The blackbody's signal does not stand out from the cold view's at any wavenumber; "
            "check that the blackbody is the warmer, and that the two are different files."
        )
    estimate = _hottest(nu[strong], radiance[route][strong] / peak, noise[strong])
    if sample is None:
        if not math.isfinite(estimate):
            raise InputError("The sample is too faint for its temperature to be estimated; give sample_temperature.")
        sample = estimate
        notes.append(f"Estimated the sample's temperature as {sample:.1f} K, taking its peak emissivity as {peak:g}.")
    elif sample + 273.15 < estimate * 1.35 and estimate > 1.5 * sample:
        raise _celsius("sample", sample)
    if blackbody < 260:
        problems.append(
            f"A blackbody at {blackbody:g} K is below freezing; if that is Celsius, give {blackbody + 273.15:g} K."
        )
    body = planck(nu, sample)
    trusted = _in_runs(strong & (noise < _NOISIEST * body))
    if not trusted.any():
        raise InputError(f"At {sample:g} K the sample is lost in the noise; check that this is kelvin, not Celsius.")
    emissivities = {name: value / body for name, value in radiance.items()}
    imaginary, error = found.imaginary * span / body, noise / body
    notes.append(f"The response is strong enough to trust from {nu[trusted][0]:.0f} to {nu[trusted][-1]:.0f} cm⁻¹.")
    problems += _doubts(
        nu[trusted], {k: v[trusted] for k, v in emissivities.items()}, imaginary[trusted], error[trusted], route
    )
    return Reduction(
        differences=found,
        wavenumber=nu,
        response=found.blackbody / span,
        radiance=radiance,
        emissivity=emissivities,
        error=error,
        imaginary=imaginary,
        brightness_temperature=brightness_temperature(nu, radiance[route]),
        trusted=trusted,
        sample_temperature=float(sample),
        notes=tuple(notes),
        warnings=tuple(problems),
    )


def _in_runs(good: Array, least: int = 7) -> Array:
    """Less the lone points that noise lifts over a threshold."""
    run = np.ones(least)
    return np.convolve(np.convolve(good, run, "same") == least, run, "same") > 0


def _hottest(nu: Array, radiance: Array, noise: Array) -> float:
    """The highest brightness temperature, over means wide enough that a spike of noise does not set it."""
    clear = radiance > 20 * noise
    if not clear.any():
        return math.nan
    nu, radiance, noise = nu[clear], radiance[clear], noise[clear]
    temperature = brightness_temperature(nu, radiance)
    error = brightness_temperature(nu, radiance + noise) - temperature
    width = int(np.clip((np.median(error) / 0.02) ** 2, 1, max(len(nu) // 50, 1)))
    temperature, error = outline.binned(-(-len(nu) // width), temperature, error)
    return float(temperature[np.argmax(temperature - 3 * error)])


def _doubts(nu: Array, emissivities: dict[str, Array], imaginary: Array, error: Array, route: str) -> list[str]:
    doubts = []
    apart = np.abs(emissivities["spectra"] - emissivities["interferogram"]) - 3 * error
    if route == "spectra" and apart.max() > 0.005:
        worst = int(apart.argmax())
        doubts.append(
            f"The spectra route is wrong here, by {apart[worst] + 3 * error[worst]:.3f} in emissivity near "
            f"{nu[worst]:.0f} cm⁻¹: a view is fainter than the instrument, or their phases differ. "
            'Use route="interferogram".'
        )
    if np.mean(np.abs(imaginary) > np.maximum(4 * error, 0.01)) > 0.1:
        doubts.append(
            f"The views are out of phase by up to {np.abs(imaginary).max():.3f} in emissivity; "
            "the instrument may have changed between them."
        )
    if np.median(emissivities["interferogram"]) > 1.05:
        doubts.append("The emissivity is above 1, so the sample is warmer, or the blackbody cooler, than stated.")
    if np.median(emissivities["interferogram"]) < 0.1:
        doubts.append("The emissivity is below 0.1; check the temperatures, and that no two views are swapped.")
    return doubts
