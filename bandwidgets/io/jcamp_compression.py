"""The numbers of a JCAMP-DX data line, plain or in its compressed forms
(McDonald and Wilks 1988).
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from bandwidgets.errors import InputError

# A letter stands for a sign and a first digit: of a value (SQZ), of a difference (DIF), or of a
# repeat count (DUP).
_SQZ = {letter: str(digit) for digit, letter in zip(range(-9, 10), "ihgfedcba@ABCDEFGHI")}
_DIF = {letter: str(digit) for digit, letter in zip(range(-9, 10), "rqponmlkj%JKLMNOPQR")}
_DUP = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_PLAIN = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_TOKENS = {
    False: re.compile(rf"{_PLAIN}(?:[eE][+-]?\d+)?|[^\s,;]"),
    True: re.compile(rf"[@%A-Za-s]\d*\.?\d*|{_PLAIN}|[^\s,;]"),
}


class Line(NamedTuple):
    """A line that ends in a difference has its last value repeated at the start of the next, as a
    check.
    """

    values: list[float]
    ends_in_difference: bool


def decode(text: str, compressed: bool, room: int) -> Line:
    """``?`` is a missing value. More than ``room`` values are refused before they are made."""
    values: list[float] = []
    difference: float | None = None
    for token in _TOKENS[compressed].findall(text):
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
    return Line(values, difference is not None)


def _number(token: str) -> float:
    try:
        return math.nan if token == "?" else float(token)
    except ValueError:
        raise InputError(f"has {token!r} where a number belongs") from None
