"""A Python script that repeats a fit. Every name and number in it is written by ``repr``, so text stays text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import read
from bandwidgets.model import Hull, Model
from bandwidgets.recipes import Recipe
from bandwidgets.results import Result
from bandwidgets.series import Series
from bandwidgets.spectrum import Spectrum
from bandwidgets.version import __version__


def render(what: Result | Series) -> str:
    if isinstance(what, Series):
        if isinstance(what.request["model"], Recipe):
            raise InputError("A script cannot hold a recipe of your own; save the script of each of the results.")
        model, body = what.request["model"], _series(what)
    elif what.pooled is None:
        model, body = what.start, _single(what)
    else:
        raise InputError(
            "This fit shares parameters with a series and cannot be repeated alone; save the series' script."
        )
    lines = [
        f'"""Repeats a fit made with bandwidgets {__version__}. Wavelengths are in nm."""',
        "",
        f"# {what.verdict!r}",
        "",
        "import bandwidgets as bw",
    ]
    if isinstance(model, Model):
        names = {type(part).__name__ for part in (*model.bands, model.continuum)} | {"Param"}
        lines.append(f"from bandwidgets import {', '.join(sorted(names))}")
    return "\n".join([*lines, "", *body]) + "\n"


def _single(result: Result) -> list[str]:
    options = _arguments(window=result.window, mask=list(result.mask), misfit=result.misfit)
    lines = [f"spectrum = {_spectrum(result.spectrum, '')}", "", *_model(result.start)]
    lines.append(f"result = bw.fit(spectrum, model{options})")
    if refits := result.refits:
        lines.append(
            f"result = result.monte_carlo({refits.count}, seed={refits.seed}, convention={refits.convention!r}, "
            f"correlated={refits.correlated})"
        )
    return [*lines, "print(result)"]


def _series(series: Series) -> list[str]:
    fitted = [(value, result) for value, result in zip(series.values, series.results) if result]
    request = dict(series.request)
    model, alone = request.pop("model"), ", same_bands=False" * (not request.pop("same_bands"))
    if all(math.isfinite(value) for value, _ in fitted):
        request["values"] = [value for value, _ in fitted]
    return [
        "spectra = [",
        *(f"    {_spectrum(result.spectrum, '    ')}," for _, result in fitted),
        "]",
        "",
        *(_model(model) if isinstance(model, Model) else [f"model = {model!r}"]),
        f"series = bw.fit_series(spectra, model{_arguments(**request)}{alone})",
        "print(series.bands.drop(columns='warnings').to_string())",
    ]


def _spectrum(spectrum: Spectrum, indent: str) -> str:
    """A call that reads the file again if that still gives these data; otherwise the data themselves."""
    if _rereads(spectrum):
        options = dict(spectrum.source or {})
        return f"bw.read({options.pop('path')!r}, {', '.join(f'{key}={value!r}' for key, value in options.items())})"
    arrays = {"wavelength": spectrum.wavelength, "value": spectrum.value, "error": spectrum.error}
    fields: dict[str, Any] = {"name": spectrum.name, "quantity": spectrum.quantity, "provenance": spectrum.provenance}
    fields |= {name: array.tolist() for name, array in arrays.items() if array is not None}
    return (
        "bw.Spectrum(\n"
        + "".join(f"{indent}    {key}={value!r},\n" for key, value in fields.items() if value)
        + f"{indent})"
    )


def _rereads(spectrum: Spectrum) -> bool:
    if not spectrum.source:
        return False
    options = dict(spectrum.source)
    try:
        again = read(options.pop("path"), **options)
    except InputError:
        return False
    return all(
        np.array_equal(vars(again)[name], vars(spectrum)[name]) for name in ("wavelength", "value", "error", "quantity")
    )


def _model(model: Model) -> list[str]:
    continuum = type(model.continuum)() if isinstance(model.continuum, Hull) else model.continuum
    lines = ["model = bw.Model(", "    ["]
    for band in model.bands:
        lines += _call(band, "        ")
    first, *rest = _call(continuum, "    ")
    return [*lines, "    ],", first.replace("    ", "    continuum=", 1), *rest, ")"]


def _call(part: Any, indent: str) -> list[str]:
    if len(repr(part)) < 100:
        return [f"{indent}{part!r},"]
    arguments = [
        text.replace(", Param(", f",\n{indent}        Param(") if text.startswith("levels=") else text
        for text in part.arguments()
    ]
    return [f"{indent}{type(part).__name__}(", *(f"{indent}    {text}," for text in arguments), f"{indent}),"]


def _arguments(**options: Any) -> str:
    return "".join(f", {key}={value!r}" for key, value in options.items() if value)
