"""FITS, ECSV and IPAC files, through astropy.

It is slow to import, so only these files pay for that.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import labels, memory, text
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source

Columns = list[tuple[str, Any]]

_FITS = b"SIMPLE  ="
_ECSV = re.compile(rb"(?:\xef\xbb\xbf)?# %ECSV")
# Keywords, then names and types.
_IPAC = re.compile(rb"(?:\s*\\.*\n|\s*\n)*(?:\|.*\|\s*?\n){2,4}[^|]")
_DO_NOT_USE = 1  # JWST's bit for a bad point; its other bits only inform
_ERROR_IMAGES = {
    "ERR": "error",
    "ERROR": "error",
    "SIGMA": "error",
    "VAR": "variance",
    "IVAR": "ivar",
}
_SPECTRAL_AXES = ("", "LINEAR", "WAVE", "AWAV", "WAVN", "WAVELENGTH", "LAMBDA")
_IN_METRES = 1e-3  # a wavelength below this is in the FITS standard's own unit


def claims(source: Source) -> bool:
    """Whether this is a FITS, ECSV or IPAC file."""
    head = source.data[:50_000]
    return head.startswith(_FITS) or bool(_ECSV.match(head) or (b"|" in head and _IPAC.match(head)))


def read(source: Source, options: Options) -> list[Raw]:
    """Its spectra, with the units that it states."""
    from astropy.io import ascii, fits

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about cards and units that bend the standard
        if source.data.startswith(_FITS):
            with fits.open(io.BytesIO(source.data), lazy_load_hdus=False) as parts:
                found = list(_spectra_in(parts))
        else:
            kind = "ecsv" if _ECSV.match(source.data) else "ipac"
            table = ascii.read(text.decode(source.data).splitlines(), format=kind, guess=False)
            found = list(_of_table(table, ""))
    if not found:
        raise InputError(
            "it holds no table with wavelengths, and no image with one spectral axis; extract a "
            "spectrum first."
        )
    if len(found) == 1:
        ((_, named),) = found
        return memory.from_columns(named, options)
    raws = [
        replace(raw, name=f"{title} {raw.name}".strip())
        for title, named in found
        for raw in memory.from_columns(named, replace(options, column=None))
    ]
    return pick(raws, options.column)


def _spectra_in(parts: Any) -> Iterator[tuple[str, Columns]]:
    """Each spectrum of a FITS file, under a title that tells it from the others."""
    from astropy.io import fits
    from astropy.table import Table

    tables = [part for part in parts if isinstance(part, fits.BinTableHDU | fits.TableHDU)]
    spectral = [part for part in tables if any(map(_is_axis, part.columns.names))]
    spectral = [part for part in spectral if part.name == "EXTRACT1D"] or spectral
    for number, part in enumerate(spectral, 1):
        title = str(part.header.get("SLTNAME") or f"{part.name} {number}")
        yield from _of_table(Table.read(part), title)
    images = [
        part
        for part in parts
        if part.is_image and part.data is not None and part.name not in _ERROR_IMAGES
    ]
    if images and not spectral:
        yield from _of_image(images[0], parts)
    elif tables and not spectral:  # its labels name no axis, so its numbers must
        yield from _of_table(Table.read(tables[0]), "")


def _is_axis(name: str) -> bool:
    return labels.is_axis(name) or name.lower() == "loglam"


def _of_table(table: Any, title: str) -> Iterator[tuple[str, Columns]]:
    """A table has a row for each point; or a row for each spectrum, whose cells are arrays."""
    axis = next(filter(_is_axis, table.colnames), table.colnames[0])
    if table[axis].ndim == 1:
        flat = {name: table[name] for name in table.colnames if table[name].ndim == 1}
        yield title, _chosen(flat)
        return
    arrays = [name for name in table.colnames if table[name].shape == table[axis].shape]
    for row in range(len(table)):
        named = {
            name: table.Column(np.ma.filled(table[name][row].astype(float), np.nan))
            for name in arrays
        }
        for name, column in named.items():
            column.unit = table[name].unit
        yield f"{title} row {row + 1}", _chosen(named)


def _chosen(named: dict[str, Any]) -> Columns:
    """Of JWST's eighteen columns, the four that matter. Other tables are passed on whole."""
    upper = {name.upper(): column for name, column in named.items()}
    if "LOGLAM" in upper:
        rest = [
            (name, column) for name, column in named.items() if name.lower() in ("flux", "ivar")
        ]
        return [("wavelength (angstrom)", 10 ** np.array(upper["LOGLAM"], dtype=float)), *rest]
    if not {"WAVELENGTH", "FLUX", "DQ"} <= upper.keys():
        return list(named.items())
    value = "FLUX"
    error = "FLUX_ERROR" if "FLUX_ERROR" in upper else "ERROR"
    # An extended source has a surface brightness in the place of a flux.
    if "SURF_BRIGHT" in upper and not np.nan_to_num(np.ma.filled(upper["FLUX"], 0)).any():
        value, error = "SURF_BRIGHT", "SB_ERROR"
    chosen = [("wavelength", upper["WAVELENGTH"]), ("flux", upper[value])]
    if error in upper:
        chosen.append(("error", upper[error]))
    return [*chosen, ("bad", np.array(upper["DQ"]).astype(np.int64) & _DO_NOT_USE)]


def _of_image(image: Any, parts: Any) -> Iterator[tuple[str, Columns]]:
    header, data = image.header, np.squeeze(image.data).astype(float)
    value = f"value ({header.get('YUNITS') or header.get('BUNIT') or ''})"
    by_spextool = "XUNITS" in header or "NAPS" in header
    if by_spextool and data.ndim in (2, 3) and data.shape[-2] in (3, 4):
        # For each order and aperture, the rows are wavelength, flux, error and perhaps a flag.
        names = [f"wavelength ({header.get('XUNITS', 'um')})", value, "error", "bad"]
        for number, rows in enumerate(data.reshape(-1, *data.shape[-2:]), 1):
            yield f"spectrum {number}", list(zip(names, rows))
    elif data.ndim == 1 and "CRVAL1" in header:
        errors = [
            part for part in parts if part.name in _ERROR_IMAGES and np.size(part.data) == len(data)
        ]
        further = [(_ERROR_IMAGES[part.name], np.ravel(part.data)) for part in errors[:1]]
        yield "", [_linear_axis(header, len(data)), (value, data), *further]


def _linear_axis(header: Any, count: int) -> tuple[str, Any]:
    """The label and the values of an axis that the keywords of the FITS standard give."""
    kind = str(header.get("CTYPE1", "")).strip().upper()
    if kind not in _SPECTRAL_AXES or header.get("DC-FLAG", 0) not in (0, False):
        raise InputError(
            f"its axis ({kind or 'logarithmic'}) is not linear in wavelength; resample it, or "
            "save a table."
        )
    step = header.get("CD1_1") or header.get("CDELT1", 1.0) * header.get("PC1_1", 1.0)
    # Pixels count from 1.
    axis = header["CRVAL1"] + step * (np.arange(1, count + 1) - header.get("CRPIX1", 1.0))
    from_iraf = re.search(r"units=(\w+)", str(header.get("WAT1_001", "")))
    unit = str(header.get("CUNIT1") or (from_iraf[1] if from_iraf else "")).strip()
    if unit == "m" or (not unit and axis.max() < _IN_METRES):
        return "wavelength (nm)", axis * 1e9
    if unit in ("m-1", "1/m", "/m") or (not unit and kind == "WAVN"):
        return "wavenumber (cm-1)", axis / 100
    return f"wavelength ({unit})", axis
