"""What the names of a series' spectra say: the quantity that varies, and what tells them apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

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
