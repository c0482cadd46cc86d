"""What ``bandwidgets fit`` prints about one spectrum, as text and as JSON."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from bandwidgets.errors import InputError
from bandwidgets.results import Result, band_minimum, compare
from bandwidgets.rounding import plus_minus
from bandwidgets.series.quantities import has_band_parameters
from bandwidgets.silicates.parameters import BandParameters
from bandwidgets.single import fit
from bandwidgets.version import __version__
from bandwidgets.workspace.file import plain

if TYPE_CHECKING:
    import pandas as pd


def as_text(result: Result, options: argparse.Namespace) -> str:
    """One fit as it is printed, with whatever the flags add."""
    lines = [
        repr(result),
        *(f"- {note}" for note in result.spectrum.notes if note not in result.notes),
    ]
    measured = _band_parameters(result, options)
    if measured:
        lines.append(repr(measured))
    if options.statistics:
        lines += [repr(result.statistics), result.statistics.correlation.round(2).to_string()]
        minimum = _minimum(result)
        if minimum:
            lines.append(
                f"polynomial minimum: {plus_minus(minimum['position'], minimum['position_err'])} nm"
            )
    if options.compare:
        lines.append(_comparison(result, options).to_string(float_format="{:.5g}".format))
    return "\n".join(lines)


def _comparison(result: Result, options: argparse.Namespace) -> pd.DataFrame:
    """The other fits use this one's points, so that their statistics can be compared."""
    fits = [result]
    for recipe, _, bands in (text.partition(":") for text in options.compare):
        count = int(bands) if bands.isdecimal() else bands or None
        fits.append(
            fit(result.spectrum, recipe, bands=count, window=result.window, mask=result.mask)
        )
    return compare(fits)


def _band_parameters(result: Result, options: argparse.Namespace) -> BandParameters | None:
    wanted = has_band_parameters(result, options.band_parameters)
    return result.solved.band_parameters(options.temperature) if wanted else None


def _minimum(result: Result) -> dict[str, float] | None:
    try:
        return band_minimum(result)._asdict()
    except InputError:
        return None


def as_entry(
    name: str, result: Result | None, reason: str, options: argparse.Namespace
) -> dict[str, Any]:
    """One spectrum's object in the output of ``--json``."""
    if result is None:
        return {
            "verdict": "No fit.",
            "name": name,
            "rms": None,
            "warnings": [reason],
            "bands": [],
            "error": reason,
        }
    entry: dict[str, Any] = {
        "verdict": result.verdict,
        "name": name,
        "recipe": result.recipe,
        "rms": result.rms,
        "bandwidgets": __version__,
        "warnings": result.warnings,
        "bands": result.bands.to_dict("records"),
        "dips": result.dips.to_dict("records"),
        "notes": list(dict.fromkeys([*result.spectrum.notes, *result.notes])),
    }
    if result.recipe == "silicates" or result.minerals:
        entry |= {"minerals": result.minerals, "composition": result.composition.to_dict("index")}
    measured = _band_parameters(result, options)
    if measured:
        tables = {
            "table": measured.table.to_dict("index"),
            "composition": measured.composition.to_dict("index"),
        }
        entry["band_parameters"] = {"verdict": measured.verdict, "zone": measured.zone} | tables
    if len(result.saturation):
        entry["saturation"] = result.saturation.to_dict("records")
    if options.statistics:
        found = result.statistics
        tables = {
            "intervals": found.intervals.to_dict("index"),
            "correlation": found.correlation.to_dict("index"),
        }
        entry["statistics"] = found.scalars() | tables | {"polynomial_minimum": _minimum(result)}
    if options.compare:
        entry["comparison"] = (
            _comparison(result, options).reset_index(names="fit").to_dict("records")
        )
    return plain(entry)
