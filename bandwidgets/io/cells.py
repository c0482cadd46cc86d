"""One cell of a table as a number, in the spellings that people and spreadsheets use."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_BLANKS = {"", "-", "--", "---", "–", "—", ".", "?"}
_MISSING = _BLANKS | {"na", "n/a", "n.a.", "nd", "n.d.", "null", "none", "missing", "indef"}
_SPREADSHEET_FAULT = re.compile(
    r"#(n/a|nv|div/0!|value!|num!|ref!|nan|null!)|\*+|-?1\.#(ind|qnan|inf)\d*"
)
_NOISE = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None, "’": "'"})
_GAP = "[ ']"
_DIGITS = {
    ".": re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:(?:,|{_GAP})\d{{3}})+|\d*)(?:\.\d*)?(?:[ed][+-]?\d+)?"
    ),
    ",": re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:(?:\.|{_GAP})\d{{3}})+|\d*)(?:,\d*)?(?:[ed][+-]?\d+)?"
    ),
}
_PLAIN = re.compile(r" *-?[0-9]{1,20}(\.[0-9]{1,20})?([eE][+-]?[0-9]{1,3})? *")
_GROUPING = {".": re.compile(f",|{_GAP}"), ",": re.compile(rf"\.|{_GAP}")}
_LONGEST = 60  # characters in a number
_ENOUGH = 20  # cells of a row, to show its decimal mark


def number(cell: Any, decimal: str = ".") -> float | None:
    """The cell's value; NaN if it marks a missing one; None if it is text.

    A percent sign is passed over.
    """
    if cell is None:
        return math.nan
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) else None
    if decimal == "." and _PLAIN.fullmatch(cell):  # nearly every cell of nearly every file
        return float(cell)
    # Also makes every kind of space a plain one.
    text = unicodedata.normalize("NFKC", cell).strip().lower()
    if text in _MISSING or _SPREADSHEET_FAULT.fullmatch(text):
        return math.nan
    text = text.translate(_NOISE).removeprefix("=").strip("\"' ")
    text = text.removesuffix("%").strip()
    if len(text) > _LONGEST:
        return None
    if _DIGITS[decimal].fullmatch(text):
        text = _GROUPING[decimal].sub("", text).replace(",", ".").replace("d", "e")
    elif text.lstrip("+-") not in ("nan", "inf", "infinity"):
        return None
    try:
        return float(text)
    except ValueError:
        return None


def numbers(row: list[Any], decimal: str) -> list[float | None]:
    """Each cell of a row, as ``number`` reads it."""
    try:  # nearly every row of nearly every file
        if decimal == "." and "_" not in row[0]:
            return list(map(float, row))
    except (ValueError, TypeError, IndexError):
        pass
    return [number(cell, decimal) for cell in row]


def label(cell: Any) -> str:
    """A cell of a header, as text."""
    if cell is None:
        return ""
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def decimal_mark(rows: Iterable[list[Any]]) -> str:
    """The mark under which most cells are numbers.

    Where both serve, as for ``1,250``, the only mark seen wins.
    """
    cells = [cell for row in rows for cell in row[:_ENOUGH]]
    texts = [cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)]
    if all(map(_PLAIN.fullmatch, texts)):
        return "."
    votes = {mark: sum(number(text, mark) is not None for text in texts) for mark in ".,"}
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    return "," if sum("," in text for text in texts) > sum("." in text for text in texts) else "."
