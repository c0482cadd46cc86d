"""Bruker OPUS, through brukeropus."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, of_instrument, pick
from bandwidgets.io.source import Source

_RESULTS = {
    "r": "reflectance",
    "t": "transmission",
    "a": "absorbance",
    "atr": "absorbance",
    "logr": "absorbance",
    "km": "absorbance",
    "e": "emissivity",
}
_AXES = {"WN": "cm-1", "MI": "um"}


def claims(source: Source) -> bool:
    """Whether this is a Bruker OPUS file."""
    return source.data.startswith(b"\n\n\xfe\xfe")


def open_file(source: Source) -> Any:
    """The file with all its blocks, as brukeropus reads it."""
    from brukeropus import read_opus

    with source.on_disk() as path:
        return read_opus(str(path))


def read(source: Source, options: Options) -> list[Raw]:
    """Reads the result spectra, the latest first, or else the single-channel spectrum."""
    file = open_file(source)
    keys = sorted(key for key in file.all_data_keys if key.split("_")[0] in _RESULTS)
    keys = keys or [key for key in ("sm", "rf") if key in file.all_data_keys]
    if not keys:
        raise InputError(
            "this OPUS file holds no spectrum; open its interferogram with bw.ftir.read or the "
            "FTIR page."
        )
    raws = []
    for key in keys:
        block, quantity = getattr(file, key), _RESULTS.get(key.split("_")[0])
        unit, axis = _AXES.get(block.params["dxu"]), np.asarray(block.x, dtype=float)
        values = np.atleast_2d(np.asarray(block.y, dtype=float))
        title = f"{source.name} {key}" if len(keys) > 1 else ""
        for number, value in enumerate(values, 1):
            name = f"{title} {number}".strip() if len(values) > 1 else title
            raws.append(replace(of_instrument(axis, value, unit, quantity, False), name=name))
    return pick(raws, options.column)
