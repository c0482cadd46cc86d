"""ASD FieldSpec binary files, from version 2 on.

The layout is that of ASD's "File Format, version 8". pyASDReader refuses integration times that it
does not list.
"""

from __future__ import annotations

import re
import struct

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source

_HEADER = 484  # bytes
_DATA_TYPE, _AXIS, _CHANNELS = 186, 191, 204  # where these stand in it
_FORMATS = {0: "<f4", 1: "<i4", 2: "<f8"}
_TRANSMISSION = 6  # a data type
# Whether one was taken, two times, and the length of a description.
_REFERENCE = struct.Struct("<HddH")


def claims(source: Source) -> bool:
    """Whether this is the binary file of an ASD spectrometer."""
    return bool(re.match(rb"ASD|as[2-8]", source.data)) and b"\0" in source.data[:_HEADER]


def read(source: Source, options: Options) -> list[Raw]:
    """The sample divided by the white reference that the file stores with it."""
    data = source.data
    first, step, number_format = struct.unpack_from("<ffB", data, _AXIS)
    (channels,) = struct.unpack_from("<H", data, _CHANNELS)
    if data.startswith(b"ASD") or number_format not in _FORMATS:
        raise InputError("this ASD file is of an old kind; export reflectance from ViewSpec.")
    sample = np.frombuffer(data, _FORMATS[number_format], channels, _HEADER)
    taken, _, _, described = _REFERENCE.unpack_from(data, _HEADER + sample.nbytes)
    start = _HEADER + sample.nbytes + _REFERENCE.size + described
    reference = np.frombuffer(data, sample.dtype, channels, start)
    if not taken or not np.any(reference):
        raise InputError(
            "no white reference was taken, so it holds no reflectance; divide it by one in "
            "ViewSpec."
        )
    value = sample / np.where(reference > 0, reference, np.nan)
    quantity = "transmission" if data[_DATA_TYPE] == _TRANSMISSION else "reflectance"
    notes = ("Divided the sample by the file's white reference.",)
    axis = first + step * np.arange(channels)
    raw = Raw(axis, value, unit="nm", quantity=quantity, percent=False, notes=notes)
    return pick([raw], options.column)
