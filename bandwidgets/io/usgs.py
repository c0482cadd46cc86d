"""USGS Spectral Library 7: a title and a value a line, with the wavelengths in another file."""

from __future__ import annotations

import re

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import text
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source
from bandwidgets.io.table import check_rows
from bandwidgets.units import Array

_TITLE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:splib07|s07)\w* Record=\d+:")
_ASD_CHANNELS = 2151


def claims(source: Source) -> bool:
    """Whether this is a spectrum of the USGS library."""
    return bool(_TITLE.match(source.data))


def is_companion(source: Source) -> bool:
    """Whether this file holds only wavelengths or errors for others."""
    return bool(
        re.match(
            r"errorbars_for|(splib07|s07).*_(wavelengths|wavenumber|waves|bandpass|resolution)",
            source.name,
            re.I,
        )
    )


def read(source: Source, options: Options) -> list[Raw]:
    """Its values, with the wavelengths from the file that goes with it."""
    title, values = _column(source)
    if re.search(r":\s*(Wavelengths|Wavenumber|Bandpass)", title):
        raise InputError(
            "this file holds only an instrument's wavelengths; open it together with a spectrum."
        )
    found = _wavelengths(source, len(values))
    if found is None:
        raise InputError(
            f"its wavelengths are in the library's file {wavelength_file(source)}; "
            "open the two together or, on disk, keep that file beside it or a folder up."
        )
    axis, note = found
    quantity = "transmission" if title.split()[-1] == "TRAN" else "reflectance"
    return pick(
        [Raw(axis, values, unit="um", quantity=quantity, percent=False, notes=(note,))],
        options.column,
    )


def lacks_wavelengths(source: Source) -> bool:
    """Whether this is a sound USGS spectrum whose wavelength file is not at hand."""
    try:
        return (
            claims(source)
            and not is_companion(source)
            and _wavelengths(source, len(_column(source)[1])) is None
        )
    except ValueError:
        return False


def wavelength_file(source: Source) -> str:
    """How the name of that file begins."""
    return f"splib07a_Wavelengths_{_instrument(source)}…"


def _instrument(source: Source) -> str:
    code = text.decode(source.data[:400]).strip().splitlines()[0].split()[-2]
    return code[:3] if code.startswith("ASD") else code[:4]


def _wavelengths(source: Source, count: int) -> tuple[Array, str] | None:
    """In µm, with a note of where they came from."""
    instrument = _instrument(source)
    candidates = [
        other
        for folder in source.folders()
        for other in folder.wavelength_files
        if is_companion(other)
    ]
    for other in sorted(candidates, key=lambda other: instrument not in other.name):
        axis = _column(other)[1]
        if len(axis) == count:
            return axis, f"Took the wavelengths from {other.name}."
    if instrument == "ASD" and count == _ASD_CHANNELS:
        return np.arange(350, 2501) / 1000, "Took the ASD's own wavelengths, 350 to 2500 nm."
    return None


def _column(source: Source) -> tuple[str, Array]:
    title, *lines = text.decode(source.data).strip().splitlines()
    check_rows(len(lines))
    return title, np.array([line for line in lines if line.strip()], dtype=float)
