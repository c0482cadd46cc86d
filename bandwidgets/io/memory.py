"""Spectra that are already in Python: arrays, DataFrames, and anything with astropy units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import columns, labels
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw
from bandwidgets.io.table import Table
from bandwidgets.units import Array


def read(data: Any, options: Options) -> list[Raw]:
    named = _named_columns(data)
    # Columns given one by one are wavelength, value and error, in that order.
    if isinstance(data, tuple) and len(named) == 3:
        error = named.pop()[1]
        named += [] if error is None else [("error", error * np.ones(np.shape(data[1])))]
    header, arrays = zip(*(_plain(label, column, i == 0) for i, (label, column) in enumerate(named)))
    if len(arrays) < 2 or any(array.shape != (len(arrays[0]),) for array in arrays):
        raise InputError("a spectrum needs two or more columns of one length: wavelength, value and, if known, error.")
    raws = columns.spectra(Table(np.column_stack(arrays), list(header), []), options)
    return [replace(raw, percent=False) for raw in raws] if _unit_of(named[1][1]) is not None else raws


def _named_columns(data: Any) -> list[tuple[str, Any]]:
    if hasattr(data, "spectral_axis"):  # specutils
        named = [("", data.spectral_axis), ("", data.flux)]
        if (uncertainty := getattr(data, "uncertainty", None)) is not None:
            from astropy.nddata import StdDevUncertainty

            named.append(("error", uncertainty.represent_as(StdDevUncertainty).quantity))
        return named
    if hasattr(data, "reset_index"):  # pandas: an index that does not just count the rows is the axis
        frame = data.to_frame() if data.ndim == 1 else data
        counts = frame.index.name is None and frame.index.dtype.kind in "iu" and frame.shape[1] > 1
        first = frame.iloc[:, 0]
        ordered = first.is_monotonic_increasing or first.is_monotonic_decreasing
        counts = counts and (labels.is_axis(str(first.name)) or ordered or frame.index.min() <= 1)
        named = [(label if isinstance(label, str) else "", column) for label, column in frame.items()]
        return named if counts else [(str(frame.index.name or ""), frame.index), *named]
    if hasattr(data, "keys"):  # a dict, or an astropy table
        return [(str(key), data[key]) for key in list(data.keys())]
    if getattr(getattr(data, "dtype", None), "names", None):
        return [(name, data[name]) for name in data.dtype.names]
    if isinstance(data, list | tuple | np.ndarray) and len(data) and np.ndim(data[0]) == 1:
        by_rows = not isinstance(data, tuple) and len(data) > len(data[0])
        return [("", column) for column in (np.transpose(data) if by_rows else data)]
    raise InputError(
        f"a {type(data).__name__} cannot be read; give a path, a DataFrame, or (wavelength, value) arrays."
    )


def _unit_of(column: Any) -> Any:
    unit = getattr(column, "unit", None)
    return unit if hasattr(unit, "is_equivalent") else None


def _plain(label: str, column: Any, first: bool) -> tuple[str, Array]:
    if (unit := _unit_of(column)) is not None:
        from astropy import units

        column = units.Quantity(np.ma.filled(np.ma.asarray(column.value, dtype=float), np.nan), unit)
        if first and not unit.is_equivalent("nm", units.spectral()):
            raise InputError(f"the axis is in {unit}, which is no wavelength, wavenumber, frequency or energy.")
        if first or unit.is_equivalent("nm"):
            return "wavelength (nm)", column.to_value("nm", equivalencies=units.spectral())
        return label, column.to_value("") if unit.is_equivalent("") else column.value
    if hasattr(column, "to_numpy"):
        import pandas as pd

        return label, pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if np.asarray(column).dtype.kind in "US":
        return label, np.full(len(column), np.nan)
    return label, np.ma.filled(np.ma.asarray(column, dtype=float), np.nan)
