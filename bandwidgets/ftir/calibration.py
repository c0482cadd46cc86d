"""Emissivity from three views: the sample, a cold black well and a blackbody."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.ftir import registration
from bandwidgets.ftir.differences import VIEWS, Differences, subtract
from bandwidgets.ftir.environment import GOLD, Environment, Glow
from bandwidgets.ftir.interferogram import View, require_alike
from bandwidgets.ftir.radiance import brightness_temperature, planck
from bandwidgets.ftir.temperature import SOUND_RANGE, checked_range, estimated
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array, to_nm

ROUTES = ("interferogram", "spectra")
_WEAKEST = 0.01  # of the blackbody's peak signal
_NOISIEST = 0.05  # the largest error in emissivity that is still trusted
_CELSIUS = 273.15  # K
_IMPOSSIBLE_BLACKBODY, _DOUBTFUL_BLACKBODY = 200.0, 260.0  # K: a colder one was given in Celsius, surely or perhaps
_ROUTES_DIFFER = 0.005  # in emissivity, beyond three times the error
_OUT_OF_PHASE, _SHARE_OUT = 0.01, 0.1  # in emissivity, and the share of the points that may exceed it
_TOO_BRIGHT, _TOO_DARK = 1.05, 0.1  # median emissivities that no mineral has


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
    """What ``emissivity`` gives: a ``Spectrum`` of the points that can be trusted.

    Attributes
    ----------
    reduction : object
        Every step on the way, against ``wavenumber`` (cm⁻¹), with the points that are not ``trusted`` too.

    Examples
    --------
    >>> found = bw.ftir.emissivity(*bw.examples.emission_views(320), blackbody_temperature=500)
    >>> found.quantity, found.warnings
    ('emissivity', [])
    """

    reduction: Reduction = field(kw_only=True)

    @property
    def sample_temperature(self) -> float:
        """In K: as it was given, or as it was estimated."""
        return self.reduction.sample_temperature

    @property
    def warnings(self) -> list[str]:
        """What calls for action."""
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
    temperature_range: tuple[float, float] = SOUND_RANGE,
    environment: float | View | None = None,
    plate_temperature: float | None = None,
    plate_emissivity: float = GOLD,
    phase: str = "mertz",
    apodisation: str | None = None,
    align: bool = True,
) -> Emissivity:
    """The emissivity of a sample, from views of it, of a cold black well and of a blackbody.

    Parameters
    ----------
    sample, cold, blackbody : Interferogram or list of Interferogram
        A list holds repeats, which are aligned and added.
    blackbody_temperature : float
        In K.
    sample_temperature : float, optional
        In K. Without it, it is the highest brightness temperature within ``temperature_range``.
    cold_temperature : float, default 85
        In K. A second, cooler blackbody serves as the cold view too.
    route : {"interferogram", "spectra"}
        "spectra" adds magnitude spectra, as FTIR software leads one to. It warns where that goes wrong.
    peak_emissivity : float, default 1
        The sample's highest emissivity, for the estimate of its temperature.
    temperature_range : tuple of float, default (750, 1400)
        Where that estimate is made, in cm⁻¹. At higher wavenumbers reflected sunlight outshines a sample.
    environment : float, Interferogram or list of Interferogram, optional
        What the sample reflects: the temperature of a chamber in K, or a view of the sky on a plate.
    plate_temperature : float, optional
        In K. A view of a plate needs it.
    plate_emissivity : float, default 0.05
        That of rough gold.
    phase : {"mertz", "forman"}
        How the phase is corrected.
    apodisation : str, optional
        Such as "happ-genzel". Otherwise the file's own is used.
    align : bool, default True
        Whether to take out the drift between the views.

    Returns
    -------
    Emissivity
        A spectrum of the trusted points, with its ``sample_temperature`` and ``warnings``.

    Examples
    --------
    >>> found = bw.ftir.emissivity(*bw.examples.emission_views(320), blackbody_temperature=500)
    >>> round(found.sample_temperature)
    320
    """
    found = calibrate(
        (sample, cold, blackbody),
        (sample_temperature, cold_temperature, blackbody_temperature),
        Choices(route, peak_emissivity, temperature_range, phase, apodisation, align),
        Environment(environment, plate_temperature, plate_emissivity),
    )
    for text in found.warnings:
        warnings.warn(text, stacklevel=2)
    return found


@dataclass(frozen=True)
class Choices:
    """How a reduction is made. ``emissivity`` describes each."""

    route: str = "interferogram"
    peak_emissivity: float = 1.0
    temperature_range: tuple[float, float] = SOUND_RANGE
    phase: str = "mertz"
    apodisation: str | None = None
    align: bool = True

    def __post_init__(self) -> None:
        require_choice("The route", self.route, ROUTES)
        require_choice("For emissivity, the phase treatment", self.phase, ("mertz", "forman"))
        if not (isinstance(self.peak_emissivity, int | float) and 0 < self.peak_emissivity <= 1):
            raise InputError(f"peak_emissivity is {self.peak_emissivity!r:.40}, but must lie above 0 and at most at 1.")
        vars(self)["temperature_range"] = checked_range(self.temperature_range)


def calibrate(
    views: Sequence[View],
    temperatures: tuple[float | None, float, float],
    choices: Choices | None = None,
    environment: Environment | None = None,
) -> Emissivity:
    """``emissivity`` for callers that show the warnings themselves. The order is that of ``VIEWS``."""
    choices, environment = choices or Choices(), environment or Environment()
    _check_temperatures(*temperatures)
    scans = list(map(registration.added, views))
    require_alike(list(zip(VIEWS, scans)))
    settings = scans[0].settings.overridden(phase=choices.phase, apodisation=choices.apodisation)
    differences = subtract(scans, settings, choices.align)
    with np.errstate(all="ignore"):
        glow = environment.glow(differences.wavenumber, scans[1:], temperatures[1:], settings, choices.align)
        steps = _reduce(differences, *temperatures, choices, glow)
    keep = steps.trusted
    return Emissivity(
        to_nm(steps.wavenumber[keep], "cm-1"),
        steps.emissivity[choices.route][keep],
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
    if blackbody < _IMPOSSIBLE_BLACKBODY:
        raise _celsius("blackbody", blackbody)


def _celsius(view: str, value: float) -> InputError:
    return InputError(
        f"The {view}'s temperature of {value:g} looks like Celsius; give it in kelvin, {value + _CELSIUS:g} K."
    )


def _reduce(
    found: Differences, sample: float | None, cold: float, blackbody: float, choices: Choices, glow: Glow
) -> Reduction:
    nu, notes, problems = found.wavenumber, list(found.notes), [*found.warnings, *glow.warnings]
    route, peak = choices.route, choices.peak_emissivity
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
    as_black = (radiance[route] - (1 - peak) * glow.radiance) / peak  # if its emissivity were the peak's everywhere
    estimate, how, doubts = estimated(nu[strong], as_black[strong], noise[strong], choices.temperature_range)
    if sample is None:
        if not math.isfinite(estimate):
            raise InputError("The sample is too faint for its temperature to be estimated; give sample_temperature.")
        sample = estimate
        notes.append(f"Estimated the sample's temperature as {sample:.1f} K {how}, with a peak emissivity of {peak:g}.")
        problems += doubts
    elif sample + _CELSIUS < estimate * 1.35 and estimate > 1.5 * sample:
        raise _celsius("sample", sample)
    if blackbody < _DOUBTFUL_BLACKBODY:
        problems.append(
            f"A blackbody at {blackbody:g} K is below freezing; if that is Celsius, give {blackbody + _CELSIUS:g} K."
        )
    # The sample gives ε B + (1 − ε) glow, so what tells its emissivity is the contrast between B and the glow.
    contrast = planck(nu, sample) - glow.radiance
    trusted = _in_runs(strong & (noise < _NOISIEST * np.abs(contrast)))
    if not trusted.any() and glow.radiance.any():
        raise InputError(
            f"At {sample:.1f} K the sample is as bright as its environment, so its emissivity cannot be told."
        )
    if not trusted.any():
        raise InputError(f"At {sample:g} K the sample is lost in the noise; check that this is kelvin, not Celsius.")
    emissivities = {name: (value - glow.radiance) / contrast for name, value in radiance.items()}
    imaginary = found.imaginary * span / contrast
    error = np.hypot(noise, (1 - emissivities[route]) * glow.noise) / np.abs(contrast)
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
    from scipy.ndimage import binary_opening

    return binary_opening(good, np.ones(least))


def _doubts(nu: Array, emissivities: dict[str, Array], imaginary: Array, error: Array, route: str) -> list[str]:
    doubts = []
    apart = np.abs(emissivities["spectra"] - emissivities["interferogram"]) - 3 * error
    if route == "spectra" and apart.max() > _ROUTES_DIFFER:
        worst = int(apart.argmax())
        doubts.append(
            f"The spectra route is wrong here, by {apart[worst] + 3 * error[worst]:.3f} in emissivity near "
            f"{nu[worst]:.0f} cm⁻¹: a view is fainter than the instrument, or their phases differ. "
            'Use route="interferogram".'
        )
    if np.mean(np.abs(imaginary) > np.maximum(4 * error, _OUT_OF_PHASE)) > _SHARE_OUT:
        doubts.append(
            f"The views are out of phase by up to {np.abs(imaginary).max():.3f} in emissivity; "
            "the instrument may have changed between them."
        )
    if np.median(emissivities["interferogram"]) > _TOO_BRIGHT:
        doubts.append("The emissivity is above 1, so the sample is warmer, or the blackbody cooler, than stated.")
    if np.median(emissivities["interferogram"]) < _TOO_DARK:
        doubts.append("The emissivity is below 0.1; check the temperatures, and that no two views are swapped.")
    return doubts
