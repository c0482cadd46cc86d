"""Thermo OMNIC .spa, through spectrochempy-omnic."""

from __future__ import annotations

import logging
import struct
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import INTERFEROGRAM, Raw, of_instrument, pick
from bandwidgets.io.source import Source
from bandwidgets.units import Array

_UNITS = {"cm^-1": "cm-1", "nm": "nm", "um": "um"}
_QUANTITIES = {"transmittance": "transmission", "reflectance": "reflectance"}
_QUANTITIES |= dict.fromkeys(
    ("absorbance", "log(1/R)", "Kubelka-Munk", "photoacoustic"), "absorbance"
)
# Where the list of blocks starts, each entry's size, and the header's key.
_DIRECTORY, _ENTRY, _HEADER_KEY = 304, 16, 2
_SPACING = 84  # where the header has the distance between samples, in zero crossings of the laser


def claims(source: Source) -> bool:
    """Whether this is an OMNIC file."""
    return source.data.startswith(b"Spectral Data File")


def _open(source: Source, **options: Any) -> Any:
    from spectrochempy_omnic import OMNICReader

    if source.suffix == ".spg":
        raise InputError("this is an OMNIC group; save its spectra as .spa files.")
    logging.getLogger("spectrochempy-omnic").setLevel(logging.ERROR)
    return OMNICReader(source.data, suffix=".spa", **options)


def _is_interferogram(file: Any) -> bool:
    return bool(file.x_title == "data points")


def read(source: Source, options: Options) -> list[Raw]:
    """Its one spectrum."""
    file = _open(source)
    if _is_interferogram(file):
        raise InputError(INTERFEROGRAM)
    if file.x_title == "raman shift" or not (file.x_units in _UNITS or options.unit):
        raise InputError(f"the axis is {file.x_title}; bandwidgets reads nm, µm, Å and cm⁻¹.")
    quantity = _QUANTITIES.get(file.title)
    axis, value = np.asarray(file.x, dtype=float), np.asarray(file.data[0], dtype=float)
    if len(axis) != len(value):
        raise ValueError("it states more or fewer points than it holds")
    raw = of_instrument(axis, value, _UNITS.get(file.x_units), quantity, file.units == "percent")
    return pick([raw], options.column)


def interferogram(source: Source, block: str) -> tuple[Array, float, float]:
    """The signal of the "sample" or "reference", its step in cm, and the laser's wavenumber."""
    file = _open(source)
    laser = float(file.laser_frequency)
    if block == "reference" or not _is_interferogram(file):
        file = _open(source, interferogram="background" if block == "reference" else "sample")
    if getattr(file, "data", None) is None:
        raise InputError(
            f"it holds no {block} interferogram; have OMNIC save interferograms with the spectrum."
        )
    entries = (
        struct.unpack_from("<HI", source.data, at)
        for at in range(_DIRECTORY, len(source.data), _ENTRY)
    )
    header = next(place for key, place in entries if key == _HEADER_KEY)
    (spacing,) = struct.unpack_from("<f", source.data, header + _SPACING)
    return np.asarray(file.data[0], dtype=float), spacing / (2 * laser), laser
