"""What the names of a series' spectra say: the quantity that varies, and what tells them apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

_NUMBER = re.compile(r"((?:(?<![\w.)%-])-)?\d+(?:\.\d+)?)(?:\s*[-–]\s*(\d+(?:\.\d+)?))?\s*(%|°?[CK]\b|RH|[uµμnm]m\b)?")


_QUANTITIES = {"%": "Share (%)", "RH": "Relative humidity (%)", "C": "Temperature (°C)", "K": "Temperature (K)"}


def numbers_in(names: Sequence[str]) -> list[float] | None:
    """The number that differs from name to name, or None. One with a unit is preferred; a range gives its middle."""
    return _varying(names)[0]


def quantity_in(names: Sequence[str]) -> str:
    """A name for ``numbers_in``, from its unit."""
    unit = _varying(names)[1].lstrip("°")
    if unit.endswith("m"):
        return f"Grain size ({unit if unit[0] in 'nm' else 'µm'})"
    return _QUANTITIES.get(unit, "Number in the name")


def _varying(names: Sequence[str]) -> tuple[list[float] | None, str]:
    found = [_NUMBER.findall(name.replace("_", " ")) for name in names]
    units = dict.fromkeys(unit for matches in found for _, _, unit in matches if unit)
    columns = [[next((m for m in matches if m[2] == unit), None) for matches in found] for unit in units]
    columns += map(list, zip(*map(reversed, found)))
    for column in columns:
        matches = [match for match in column if match]
        values = [(float(low) + float(high or low)) / 2 for low, high, _ in matches]
        if len(values) == len(names) and len(set(values)) > 1:
            return values, matches[0][2]
    return None, ""


def distinct(names: Sequence[str]) -> list[str]:
    """Long names less the words that they all open and close with. Names that are still alike are numbered."""
    short = list(names)
    if len(set(names)) > 1 and max(map(len, names)) > 24:
        words = [re.findall(r"[^_\s]*[_\s]?", name)[:-1] for name in names]
        start, end = _alike(words), _alike([one[::-1] for one in words])
        short = ["".join(one[start : len(one) - end]).strip("_ ") or name for one, name in zip(words, names)]
    return short if len(set(short)) == len(short) else [f"{i}. {name}" for i, name in enumerate(short, 1)]


def _alike(words: list[list[str]]) -> int:
    """How many words they all open with."""
    return len(list(takewhile(lambda column: len(set(column)) == 1, zip(*words))))
