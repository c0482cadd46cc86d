"""ENVI spectral libraries (.sli with its .hdr), through Spectral Python."""

from __future__ import annotations

import re
import warnings

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels
from bandwidgets.io.fills import FILL
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source


def claims(source: Source) -> bool:
    return source.suffix == ".sli" or bool(re.match(rb"ENVI\s*[\r\n]", source.data))


def is_companion(source: Source) -> bool:
    """The data, when their header is there to be read."""
    return source.suffix in (".sli", ".lib") and _header_of(source) is not None


def read(source: Source, options: Options) -> list[Raw]:
    from spectral.io import envi

    if source.suffix == ".sli":
        header, body = _header_of(source), source
    else:
        header, body = source, source.companion(source.stem, f"{source.stem}.sli", f"{source.stem}.lib")  # type: ignore[assignment]
    if header is None or body is None:
        raise InputError("an ENVI library is two files, the .sli and its .hdr; open them together.")
    with header.on_disk() as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about upper-case keys
        about = envi.read_envi_header(str(path))
    if "spectral library" not in str(about.get("file type", "")).lower() or "wavelength" not in about:
        raise InputError("this ENVI header is not that of a spectral library with wavelengths; export one from ENVI.")
    layout = envi.gen_params(about)
    stored = np.frombuffer(body.data, layout.dtype, layout.nrows * layout.ncols, layout.offset)
    library = envi.SpectralLibrary(stored.reshape(layout.nrows, layout.ncols).astype(float), dict(about), layout)
    missing = library.spectra == np.array(about.get("data ignore value", "nan"), dtype=float)
    missing |= np.array(about.get("bbl", 1), dtype=float) == 0
    scale = float(about.get("reflectance scale factor", 1))
    values = np.where(missing, FILL, library.spectra / scale)
    axis, unit = np.array(library.bands.centers), labels.unit_in(about.get("wavelength units", ""))
    quantity = labels.quantity_in(" ".join(about.get("z plot titles", [])))
    percent = False if scale != 1 else None
    raws = [Raw(axis, value, None, str(name), unit, quantity, percent) for name, value in zip(library.names, values)]
    return pick(raws, options.column)


def _header_of(source: Source) -> Source | None:
    return source.companion(f"{source.name}.hdr", f"{source.stem}.hdr")
