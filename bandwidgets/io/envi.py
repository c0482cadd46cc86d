"""ENVI spectral libraries (.sli with its .hdr), through Spectral Python."""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels, text
from bandwidgets.io.fills import FILL
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source
from bandwidgets.units import Array


def claims(source: Source) -> bool:
    """Whether this is an ENVI spectral library, or its header."""
    return source.suffix == ".sli" or bool(re.match(rb"ENVI\s*[\r\n]", source.data))


def is_companion(source: Source) -> bool:
    """The data, when their header is there to be read."""
    return source.suffix in (".sli", ".lib") and _header_of(source) is not None


def read(source: Source, options: Options) -> list[Raw]:
    """Reads each spectrum of the library."""
    from spectral.io import envi

    if source.suffix == ".sli":
        header, body = _header_of(source), source
    else:
        bodies = source.stem, f"{source.stem}.sli", f"{source.stem}.lib"
        header, body = source, source.companion(*bodies)  # type: ignore[assignment]
    if header is None or body is None:
        raise InputError("an ENVI library is two files, the .sli and its .hdr; open them together.")
    about = _about(header)
    is_library = "spectral library" in str(about.get("file type", "")).lower()
    if not is_library or "wavelength" not in about:
        raise InputError(
            "this ENVI header is not that of a spectral library with wavelengths; export one from "
            "ENVI."
        )
    stated = about.get("wavelength units", "Unknown")
    unit = labels.unit_in(stated.replace("&#181;", "µ"))
    is_stated = stated.lower().strip("<>") not in ("unknown", "unspecified", "")
    if is_stated and not (unit or options.unit):
        raise InputError(f"its axis is in {stated[:30]}; bandwidgets reads nm, µm, Å and cm⁻¹.")
    assumed: tuple[str, ...] = ()
    if "byte order" not in about:
        assumed = ("The header gives no byte order, so the usual one was taken.",)
    layout = envi.gen_params({"byte order": "0", "header offset": "0"} | about)
    stored = np.frombuffer(body.data, layout.dtype, layout.nrows * layout.ncols, layout.offset)
    stored = stored.reshape(layout.nrows, layout.ncols)
    library = envi.SpectralLibrary(stored, dict(about), layout)
    # The header prints a rounded number, which a float32 in the data only comes close to.
    missing = np.isclose(
        stored, np.array(about.get("data ignore value", "nan"), dtype=float), rtol=1e-6, atol=0
    )
    missing |= np.array(about.get("bbl", 1), dtype=float) == 0
    gain = _for_each(about, "gain values", 1, stored)
    offset = _for_each(about, "offset values", 0, stored)
    scale = float(about.get("reflectance scale factor", 1))
    values = np.where(missing, FILL, (stored * gain + offset) / scale)
    axis = np.array(library.bands.centers)
    quantity = labels.quantity_in(" ".join(about.get("z plot titles", [])))
    percent = False if scale != 1 else None
    names = [
        re.sub(r"&#(\d+);", lambda code: chr(int(code[1])), str(name)) for name in library.names
    ]
    raws = [
        Raw(axis, row, name=name, unit=unit, quantity=quantity, percent=percent, notes=assumed)
        for name, row in zip(names, values)
    ]
    return pick(raws, options.column)


def _about(header: Source) -> dict[str, Any]:
    """Spectral Python reads in the system's own encoding, so it is given plain ASCII."""
    from spectral.io import envi

    plain = text.decode(header.data).encode("ascii", "xmlcharrefreplace")
    with Source(header.name, lambda: plain).on_disk() as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about upper-case keys
        return envi.read_envi_header(str(path))


def _for_each(about: dict[str, Any], key: str, usual: float, stored: Array) -> Array:
    """A number for all, for each wavelength, or for each spectrum."""
    given = np.ravel(
        np.array(about.get(f"data reflectance {key}", about.get(f"data {key}", usual)), dtype=float)
    )
    return given if len(given) in (1, stored.shape[1]) else given.reshape(len(stored), 1)


def _header_of(source: Source) -> Source | None:
    return source.companion(f"{source.name}.hdr", f"{source.stem}.hdr")
