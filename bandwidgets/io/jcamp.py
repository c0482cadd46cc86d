"""JCAMP-DX, with its compressed forms.

The decoder is our own, because the jcamp package misreads differences and refuses sound files.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import cells, labels, text
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source
from bandwidgets.io.table import check_rows
from bandwidgets.spectrum import MAX_POINTS
from bandwidgets.units import Array

_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")
_MOST_IN_FILE = 4 * MAX_POINTS  # a few bytes of repeat counts can stand for any number of points
# Such as (µmol/mol)-1m-1.
_ABSORPTION = re.compile(r"\)-1|base 10|mol|cm2|^a\.?u\.?$|^od$", re.IGNORECASE)
_ONLY_PEAKS = "This is a table of peaks, and no whole spectrum."
_NUMBERS = ("FIRSTX", "LASTX", "YFACTOR", "FIRSTY", "DELTAX")  # labels that show the decimal mark

# In the compressed forms (McDonald and Wilks 1988), a letter stands for a sign and a first digit:
# of a value (SQZ), of a difference (DIF), or of a repeat count (DUP).
_SQZ = {letter: str(digit) for digit, letter in zip(range(-9, 10), "ihgfedcba@ABCDEFGHI")}
_DIF = {letter: str(digit) for digit, letter in zip(range(-9, 10), "rqponmlkj%JKLMNOPQR")}
_DUP = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_PLAIN = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_PLAIN_TOKEN = re.compile(rf"{_PLAIN}(?:[eE][+-]?\d+)?|[^\s,;]")
_COMPRESSED_TOKEN = re.compile(rf"[@%A-Za-s]\d*\.?\d*|{_PLAIN}|[^\s,;]")


@dataclass
class _Block:
    about: dict[str, str] = field(default_factory=dict)
    table: str = ""  # the label that its data stand under
    lines: list[tuple[int, str]] = field(default_factory=list)

    def number(self, label: str, default: float = math.nan) -> float:
        found = cells.number(self.about.get(label, "").replace(",", "."))
        return found if found is not None and math.isfinite(found) else default


def claims(source: Source) -> bool:
    """Whether this is a JCAMP-DX file."""
    label = (
        rb"(?:^|[\r\n])(?:\xef\xbb\xbf)?[ \t]*##[ \t]*(?:JCAMP[-_/ ]*DX|"
        rb"XY[-_/ ]*(?:DATA|POINTS))\s*="
    )
    return bool(re.search(label, source.data[:8000].replace(b"\0", b""), re.IGNORECASE))


def read(source: Source, options: Options) -> list[Raw]:
    """The spectrum of each of its blocks."""
    blocks = [block for block in _blocks(text.decode(source.data)) if block.lines]
    if not blocks:
        raise InputError(
            "this JCAMP-DX file holds no XYDATA or XYPOINTS; export the spectrum in one of those "
            "forms."
        )
    blocks = [block for block in blocks if block.table != "PEAKTABLE"] or blocks
    raws, room = [], _MOST_IN_FILE
    for block in blocks:
        raw = _spectrum(block, room, options)
        room -= len(raw.axis)
        raws.append(raw if len(blocks) > 1 else replace(raw, name=""))
    return pick(raws, options.column)


def _spectrum(block: _Block, room: int, options: Options) -> Raw:
    x_units, y_units = block.about.get("XUNITS", ""), block.about.get("YUNITS", "")
    unit, kind = labels.unit_in(x_units), block.about.get("DATATYPE", "no type")
    if (x_units and not (unit or options.unit)) or "RAMAN" in kind.upper():
        raise InputError(
            f"the axis is in {x_units[:30]} of {kind[:30]}; bandwidgets reads wavelengths in nm, "
            "µm, Å and cm⁻¹."
        )
    quantity = labels.quantity_in(y_units, letters=True)
    if not quantity and _ABSORPTION.search(y_units):
        quantity = "absorbance"
    x, y = _points(block, room)
    return Raw(
        x,
        y,
        name=block.about.get("TITLE", ""),
        unit=unit,
        quantity=quantity,
        percent=labels.says_percent(y_units) or None,
        cautions=(_ONLY_PEAKS,) if block.table == "PEAKTABLE" else (),
    )


def _blocks(content: str) -> Iterator[_Block]:
    """Labels ignore case, spaces, dashes, slashes and underlines. A title opens a new block."""
    block, label = _Block(), ""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", content), 1):
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            label = re.sub(r"[-_/\s]", "", label).upper()
            if label in ("TITLE", "END"):
                yield block
                block = _Block()
            block.about[label] = value.strip()
            if label in _TABLES and not block.table:
                block.table = label
        elif line and label and label == block.table:
            block.lines.append((number, line))
    yield block


def _points(block: _Block, room: int) -> tuple[Array, Array]:
    """A comma may part numbers or mark decimals, and an E may be an exponent or a 5.

    The file's checks decide.
    """
    stated = block.number("NPOINTS", 0)
    check_rows(int(stated))
    if stated > room:
        raise InputError(f"it holds over {_MOST_IN_FILE:,} points in all; split it.")
    whole = " ".join(line for _, line in block.lines)
    forms = [False]  # whether it is compressed: the answers to try
    if re.search(r"[@%A-DF-Za-df-s]", whole):
        forms = [True]
    elif re.search("[Ee]", whole):  # an exponent, or a compressed digit
        forms = [False, True]
    marks = [","] if "." in whole or "," not in whole else [",", "."]
    if any("," in block.about.get(label, "") for label in _NUMBERS):
        marks.reverse()
    faults = []
    for comma, compressed in product(marks, forms):
        lines = [(number, re.sub(r"(?<=\d),(?=\d)", comma, line)) for number, line in block.lines]
        try:
            reader = _evenly_spaced if block.table == "XYDATA" else _pairs
            x, y = reader(block, lines, compressed, int(stated) or min(room, MAX_POINTS))
            if stated and len(y) != stated:
                raise InputError(f"it states {stated:.0f} points but holds {len(y)}")
            return x, y * block.number("YFACTOR", 1.0)
        except InputError as fault:
            faults.append(fault)
    raise InputError(f"{faults[0]}, so it fails JCAMP-DX's own checks; export it again.")


def _decoded(number: int, line: str, compressed: bool, room: int) -> _Line:
    try:
        return _decode(line, compressed, room)
    except InputError as fault:
        raise InputError(f"line {number} {fault}") from None


def _pairs(
    block: _Block, lines: list[tuple[int, str]], compressed: bool, most: int
) -> tuple[Array, Array]:
    values = [value for number, line in lines for value in _decoded(number, line, False, 0).values]
    if len(values) % 2:
        raise InputError("its numbers do not come in pairs")
    return np.array(values[::2]) * block.number("XFACTOR", 1.0), np.array(values[1::2])


def _evenly_spaced(
    block: _Block, lines: list[tuple[int, str]], compressed: bool, most: int
) -> tuple[Array, Array]:
    """Each line opens with the x of its first value."""
    y: list[float] = []
    starts, repeats = [], False
    for number, line in lines:
        numbers, checks_next = _decoded(number, line, compressed, most - len(y) + 2)
        if len(numbers) < 2:
            continue
        x, *values = numbers
        if repeats and not math.isclose(values[0], y[-1], rel_tol=1e-9, abs_tol=1e-9):
            raise InputError(
                f"line {number} opens with the value {values[0]:g}, where the last ended with "
                f"{y[-1]:g}"
            )
        starts.append((number, x * block.number("XFACTOR", 1.0), len(y) - repeats))
        y += values[repeats:]
        repeats = checks_next
    if len(y) < 2:
        raise InputError("it holds fewer than two points")
    return _axis(block, starts, len(y)), np.array(y)


def _axis(block: _Block, starts: list[tuple[int, float, int]], count: int) -> Array:
    numbers, printed, places = map(np.array, zip(*starts))
    first = block.number("FIRSTX", printed[0])
    step = block.number("DELTAX", (printed[-1] - printed[0]) / max(places[-1], 1))
    stated = int(block.number("NPOINTS", count)) or count
    axis = np.linspace(
        first, block.number("LASTX", first + step * (stated - 1)), max(stated, count, 2)
    )
    # Some writers give the x of the point after the check value, and many round it to a whole
    # number.
    rounding = abs(block.number("XFACTOR", 1.0))
    whole = np.allclose(printed / rounding, np.round(printed / rounding))
    allowed = 1.5 * abs(axis[1] - axis[0]) + (rounding if whole else 0.0)
    off = np.abs(printed - axis[places]) > allowed
    if off.any():
        i = int(off.argmax())
        raise InputError(
            f"line {numbers[i]} opens at x = {printed[i]:g}, where {axis[places[i]]:g} is due"
        )
    return axis[:count]


class _Line(NamedTuple):
    """After a line that ends in a difference, the next repeats its last value as a check."""

    values: list[float]
    ends_in_difference: bool


def _decode(text: str, compressed: bool, room: int) -> _Line:
    """``?`` is a missing value. More than ``room`` values are refused before they are made."""
    values: list[float] = []
    difference: float | None = None
    pattern = _COMPRESSED_TOKEN if compressed else _PLAIN_TOKEN
    for token in pattern.findall(text):
        lead, rest = token[0], token[1:]
        if compressed and lead in _DUP and len(values) > 1:
            repeats = int(_DUP[lead] + rest[:12].partition(".")[0]) - 1
            if len(values) + repeats > room:
                raise InputError("holds more points than the file states")
            last = values[-1]
            values += [last + (difference or 0.0) * count for count in range(1, repeats + 1)]
        elif compressed and lead in _DIF and len(values) > 1:
            difference = float(_DIF[lead] + rest)
            values.append(values[-1] + difference)
        else:
            difference = None
            values.append(_number(_SQZ[lead] + rest if compressed and lead in _SQZ else token))
    return _Line(values, difference is not None)


def _number(token: str) -> float:
    try:
        return math.nan if token == "?" else float(token)
    except ValueError:
        raise InputError(f"has {token!r} where a number belongs") from None
