"""The .fit files of Brown University's MGM, opened as a workspace.

docs/formats.md has their layout.
"""

from __future__ import annotations

import re
from pathlib import PureWindowsPath

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import read as read_spectrum
from bandwidgets.io.source import Source
from bandwidgets.model import MGM, Continuum, Flat, Model, Param, Polynomial
from bandwidgets.results import Result
from bandwidgets.results.origin import Origin
from bandwidgets.spectrum import Spectrum
from bandwidgets.workspace.workspace import Workspace

_SPECTRUM, _KIND, _COEFFICIENTS, _SPREADS, _COUNT = 2, 6, 7, 8, 9  # lines, counted from 1
_IN_NM, _IN_WAVENUMBER, _THROUGH_POINTS = ("P", "S"), ("Q", "T"), ("S", "T")
_ENDINGS = ("", ".asc", ".txt", ".dat", ".csv", ".tab")
_ORIGIN = Origin(
    reason="These are the values of Brown's MGM, not fitted again; the errors are bandwidgets' own "
    "at those values. That program stops early, so a fit from here moves the bands.",
    fitted=False,
)


def claims(source: Source) -> bool:
    """Whether this is a file of Brown's MGM. FITS files may end in .fit too."""
    try:
        return source.suffix == ".fit" and not source.data.startswith(b"SIMPLE")
    except InputError:
        return True


def read(source: Source) -> Workspace:
    """The file's curve on its spectrum, which must lie beside it."""
    lines = source.data.decode("utf-8-sig", "replace").splitlines()
    count = int(_numbers(lines, _COUNT, 1, "the number of bands")[0])
    bands = [_band(lines, _COUNT + 1 + 2 * i) for i in range(count)]
    spectrum = _spectrum(source, lines[_SPECTRUM - 1])
    model = Model(bands, _continuum(lines, spectrum))
    return Workspace.of(Result(spectrum, model, model, origin=_ORIGIN))


def _numbers(lines: list[str], line: int, least: int, what: str) -> list[float]:
    text = lines[line - 1] if line <= len(lines) else ""
    numbers = []
    for word in re.split(r"[,\s]+", text.strip().upper().replace("D", "E")):  # Fortran writes 1D-3
        try:
            numbers.append(float(word))
        except ValueError:
            break  # a remark may follow
    if len(numbers) < least or not np.isfinite(numbers).all():
        raise InputError(
            f"line {line} should hold {what}; check that this is a whole .fit file of Brown's MGM."
        )
    return numbers


def _band(lines: list[str], line: int) -> MGM:
    centre, fwhm, strength, *_ = _numbers(lines, line, 3, "a band's centre, FWHM and strength")
    if strength > 0:
        raise InputError(
            f"the band on line {line} has a positive strength, so it is no absorption; remove it."
        )
    return MGM(abs(strength), centre, abs(fwhm))


def _spectrum(source: Source, line: str) -> Spectrum:
    name = PureWindowsPath(line.strip(" '\"")).name  # the folder was on another machine
    found = source.companion(*(name + ending for ending in _ENDINGS)) if name else None
    if found is None:
        wanted = name if "." in name else f"{name}.asc"
        raise InputError(
            f"its spectrum {wanted[:60]} is not beside it; put the two together, and open both."
        )
    return read_spectrum([found], quantity="reflectance")


def _continuum(lines: list[str], spectrum: Spectrum) -> Continuum:
    """Brown's polynomial in nm or in cm⁻¹, as the same curve on our scaled axis."""
    kind = lines[_KIND - 1].strip(" '\"")[:1].upper()
    if kind not in _IN_NM + _IN_WAVENUMBER:
        return Flat(1.0)
    in_energy, x = kind in _IN_WAVENUMBER, spectrum.wavelength
    axis = 1e7 / x if in_energy else x
    given = _numbers(lines, _COEFFICIENTS, 2, "the continuum's coefficients")[:4]
    # For such a kind, the line may hold two wavelengths and no coefficients.
    if kind in _THROUGH_POINTS and min(given[:2]) >= x[0] / 2:
        ends = np.array(given[:2])
        along = 1e7 / ends if in_energy else ends
        given = np.polynomial.polynomial.polyfit(
            along, np.interp(ends, x, spectrum.value), 1
        ).tolist()
    spreads = _numbers(lines, _SPREADS, 0, "their uncertainties")[:4]
    used = max([*np.flatnonzero(given), *np.flatnonzero(spreads)], default=0) + 1
    scaled = np.polynomial.Polynomial(given).convert(domain=axis[[0, -1]]).coef
    values = np.pad(scaled, (0, 4 - len(scaled)))
    params = [Param(value, vary=i < used) for i, value in enumerate(values)]
    return Polynomial(*params, span=(x[0], x[-1]), in_energy=in_energy)
