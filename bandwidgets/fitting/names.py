"""The quantity that varies along a series, taken from the spectra's names."""

from __future__ import annotations

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"((?:(?<![\w.)%-])-)?\d+(?:\.\d+)?)(?:\s*[-–]\s*(\d+(?:\.\d+)?))?\s*(%|°?[CK]\b|RH|[uµμnm]m\b)?")


def numbers_in(names: Sequence[str]) -> list[float] | None:
    """The number that differs from name to name, or None. One with a unit is preferred; a range gives its middle."""
    found = [_NUMBER.findall(name.replace("_", " ")) for name in names]
    units = dict.fromkeys(unit for matches in found for _, _, unit in matches if unit)
    columns = [[next((m for m in matches if m[2] == unit), None) for matches in found] for unit in units]
    columns += map(list, zip(*map(reversed, found)))
    for column in columns:
        values = [(float(m[0]) + float(m[1] or m[0])) / 2 for m in column if m]
        if len(values) == len(names) and len(set(values)) > 1:
            return values
    return None
