"""PerkinElmer .sp.

The reader is our own, because specio passes over the units that the file states.
"""

from __future__ import annotations

import struct

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, of_instrument, pick
from bandwidgets.io.source import Source

_START = 44  # bytes of signature and description
_BLOCK = struct.Struct("<Hi")  # its number, and the size of what follows
_DATA_SET, _RANGE, _COUNT, _X_LABEL, _Y_LABEL, _VALUES = 120, 35698, 35701, 35703, 35704, 35708


def claims(source: Source) -> bool:
    """Whether this is a PerkinElmer file."""
    return source.data.startswith(b"PEPE")


def read(source: Source, options: Options) -> list[Raw]:
    """Its one spectrum."""
    if source.data[4:6] != b"2D":
        raise InputError("this PerkinElmer file holds an image; export its spectra as .sp files.")
    members = _members(source.data)
    x_label, y_label = (
        members[key][2:].decode("cp1252", "replace").strip() for key in (_X_LABEL, _Y_LABEL)
    )
    unit, quantity = labels.unit_in(x_label), labels.quantity_in(y_label, letters=True)
    if not (unit or options.unit):
        raise InputError(f"the axis is in {x_label[:30]!r}; bandwidgets reads nm, µm, Å and cm⁻¹.")
    (count,) = struct.unpack("<I", members[_COUNT])
    value = np.frombuffer(members[_VALUES], "<f8", count, offset=4)
    first, last = struct.unpack("<dd", members[_RANGE])
    axis = np.linspace(first, last, len(value))
    raw = of_instrument(axis, value, unit, quantity, labels.says_percent(y_label))
    return pick([raw], options.column)


def _members(data: bytes) -> dict[int, bytes]:
    """The content of each block of the data set, without the two bytes that give its type."""
    found, at = {}, _START
    while at + _BLOCK.size <= len(data):
        number, size = _BLOCK.unpack_from(data, at)
        at += _BLOCK.size
        if number != _DATA_SET:  # that one holds the others
            found[number] = data[at + 2 : at + size]
            at += max(size, 0)
    if not {_RANGE, _COUNT, _X_LABEL, _Y_LABEL, _VALUES} <= found.keys():
        raise ValueError("some of its blocks are missing")
    return found
