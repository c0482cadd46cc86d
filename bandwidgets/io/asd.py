"""ASD FieldSpec binary files, through pyASDReader."""

from __future__ import annotations

import logging
import re
import sys
from types import ModuleType
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source

_DOUBLES = 2  # the header's code for the only number format that the package decodes


def claims(source: Source) -> bool:
    return bool(re.match(rb"ASD|as[2-8]", source.data)) and b"\0" in source.data[:484]


def read(source: Source, options: Options) -> list[Raw]:
    """The sample divided by the white reference that the file stores with it."""
    with source.on_disk() as path:
        file = _package().ASDFile(str(path))
    about = file.metadata
    if about is None or file.spectrumData is None or file.spectrumData.spectra is None:
        raise ValueError("its header or its data are cut short")
    reference = None if file.referenceData is None else file.referenceData.spectra
    if about.dataFormat.value != _DOUBLES or reference is None or not np.any(reference):
        raise InputError("this ASD file is of an old kind or has no white reference; export reflectance from ViewSpec.")
    axis = about.channel1Wavelength + about.wavelengthStep * np.arange(about.channels)
    value = file.spectrumData.spectra / np.where(reference > 0, reference, np.nan)
    quantity = "transmission" if "TRANS" in about.dataType.name else "reflectance"
    notes = ("Divided the sample by the file's white reference.",)
    return pick([Raw(axis, value, None, "", "nm", quantity, False, notes)], options.column)


def _package() -> Any:
    # As it is imported, pyASDReader would write a log file into the working folder and take over the root logger.
    quiet = ModuleType("pyASDReader.logger_setup")
    vars(quiet)["setup_logging"] = lambda *_: logging.getLogger("pyASDReader").addHandler(logging.NullHandler())
    sys.modules.setdefault(quiet.__name__, quiet)
    import pyASDReader

    return pyASDReader
