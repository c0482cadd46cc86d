"""Galactic (Thermo GRAMS) SPC, through spcfile."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import INTERFEROGRAM, Raw, pick
from bandwidgets.io.source import Source
from bandwidgets.units import Array

_BYTE_ORDERS = {0x4B: "<", 0x4C: ">"}
_OLD_VERSION = 0x4D
_INTERFEROGRAM = 1  # a type of y
_AXES = {0: None, 1: "cm-1", 2: "um", 3: "nm"}
_QUANTITIES = {
    2: "absorbance",
    3: "absorbance",
    10: "absorbance",
    128: "transmission",
    129: "reflectance",
}


def claims(source: Source) -> bool:
    """Whether this is a Galactic SPC file."""
    head = source.data[:32]
    return (
        len(source.data) > 256
        and (head[1] in _BYTE_ORDERS or head[1] == _OLD_VERSION)
        and b"\0\0" in head
    )


def _open(source: Source) -> Any:
    from spcfile import SPCFile

    data = source.data
    if data[1] == _OLD_VERSION:
        raise InputError(
            "this SPC file is in the format of before 1996; save it again from GRAMS, or as text."
        )
    points, _, _, spectra = struct.unpack_from(_BYTE_ORDERS[data[1]] + "IddI", data, 4)
    own_axes = data[0] & 0x40  # then `points` is a position in the file
    least = max(spectra, 1) if own_axes else points * max(spectra, 1)
    if least > len(data):
        raise ValueError("it states more points than it holds")
    with source.on_disk() as path:
        return SPCFile(path)


def interferogram(source: Source) -> tuple[Array, float | None]:
    """The signal, and its step in cm if the file's axis runs up to the Nyquist wavenumber."""
    file = _open(source)
    if file.header["y_unit_code"] != _INTERFEROGRAM:
        raise InputError("it holds a spectrum and no interferogram; open it with bw.read.")
    nyquist = max(file.header["first_x"], file.header["last_x"])
    in_wavenumber = _AXES.get(file.header["x_unit_code"]) == "cm-1"
    return np.asarray(file[0].y, float), 0.5 / nyquist if in_wavenumber else None


def read(source: Source, options: Options) -> list[Raw]:
    """Reads each spectrum of the file."""
    file = _open(source)
    if file.header["y_unit_code"] == _INTERFEROGRAM:
        raise InputError(INTERFEROGRAM)
    if file.header["x_unit_code"] not in _AXES and not options.unit:
        raise InputError(f"the axis is {file.x_unit}; bandwidgets reads nm, µm, Å and cm⁻¹.")
    unit = _AXES.get(file.header["x_unit_code"])
    quantity = _QUANTITIES.get(file.header["y_unit_code"])
    raws = []
    for number, part in enumerate(file, 1):
        axis, value = np.asarray(part.x, float), np.asarray(part.y, float)
        name = str(number) if len(file) > 1 else ""
        raws.append(Raw(axis, value, name=name, unit=unit, quantity=quantity))
    return pick(raws, options.column)
