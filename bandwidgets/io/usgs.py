"""USGS Spectral Library 7: a title, then a value a line, with the wavelengths in a file of their own."""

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
    return bool(_TITLE.match(source.data))


def is_companion(source: Source) -> bool:
    return bool(
        re.match(r"errorbars_for|(splib07|s07).*_(wavelengths|wavenumber|waves|bandpass|resolution)", source.name, re.I)
    )


def read(source: Source, options: Options) -> list[Raw]:
    title, values = _column(source)
    if re.search(r":\s*(Wavelengths|Wavenumber|Bandpass)", title):
        raise InputError("this file holds only an instrument's wavelengths; open it together with a spectrum.")
    *_, instrument, kind = title.split()
    instrument = instrument[:3] if instrument.startswith("ASD") else instrument[:4]
    candidates = [other for other in source.neighbours() if is_companion(other) and "wavelengths" in other.name.lower()]
    for other in sorted(candidates, key=lambda other: instrument not in other.name):
        if len(axis := _column(other)[1]) == len(values):
            note = f"Took the wavelengths from {other.name}."
            break
    else:
        if instrument != "ASD" or len(values) != _ASD_CHANNELS:
            raise InputError(
                f"its wavelengths are in the library's file splib07a_Wavelengths_{instrument}…; "
                "select the two together or, on disk, keep that file beside it or a folder up."
            )
        axis, note = np.arange(350, 2501) / 1000, "Took the ASD's own wavelengths, 350 to 2500 nm."
    quantity = "transmission" if kind == "TRAN" else "reflectance"
    return pick([Raw(axis, values, unit="um", quantity=quantity, percent=False, notes=(note,))], options.column)


def _column(source: Source) -> tuple[str, Array]:
    title, *lines = text.decode(source.data).strip().splitlines()
    check_rows(len(lines))
    return title, np.array([line for line in lines if line.strip()], dtype=float)
