"""Finding the block of numbers among a file's rows, with the header above it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.io import cells, labels, sideways
from bandwidgets.spectrum import MAX_POINTS
from bandwidgets.units import Array

MAX_ROWS = MAX_POINTS + 10_000  # with room for headers and notes
COMMENT = re.compile(r"\s*(?:[#;!]|%\s|//)")
Row = list[Any]


@dataclass(frozen=True)
class Table:
    values: Array  # (row, column); a column of text is all NaN
    header: list[str]  # a label a column, which may be empty
    preamble: list[str]  # the lines above the numbers
    percent_signs: tuple[int, ...] = ()  # the columns whose cells carry one
    roles: tuple[str, ...] = ()  # of the columns, where the format settles them
    named: bool = False  # the labels are the names of spectra, and say nothing else
    cautions: tuple[str, ...] = ()


class NoTable(InputError):
    def __init__(self) -> None:
        super().__init__("found no rows with two or more numbers; it needs a column of wavelengths and one of values.")


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{count:,} rows is over the limit of {MAX_POINTS:,} points; crop or bin the spectrum.")


def sample(items: Sequence[Any], most: int = 300) -> Sequence[Any]:
    return items[:: max(len(items) // most, 1)]


def is_data(parsed: Sequence[float | None]) -> bool:
    return sum(value is not None and not math.isnan(value) for value in parsed) >= 2


def from_rows(rows: list[Row], lines: Sequence[int], ragged: bool = True) -> Table:
    """``lines`` numbers the rows for messages. Without ``ragged``, cells have no fixed places, so none may lack."""
    decimal = cells.decimal_mark(cell for row in sample(rows) for cell in row[:20])
    parsed = [cells.numbers(row, decimal) for row in rows]
    typical = [row for row in sample(parsed) if is_data(row)]
    if not typical:
        raise NoTable
    if turned := _transposed(rows, parsed):
        return turned
    width = Counter(map(len, typical)).most_common(1)[0][0]
    numeric = _numeric_columns([row for row in typical if ragged or len(row) == width])
    if len(numeric) < 2:
        raise NoTable

    def fits(row: list[float | None]) -> bool:
        if len(row) == width and None not in row:
            return row[numeric[0]] == row[numeric[0]]
        filled = [row[i] for i in numeric if i < len(row)]
        return len(filled) > 1 and None not in filled and filled[0] == filled[0] and (ragged or len(row) == width)

    block = _without_strays([i for i, row in enumerate(parsed) if fits(row)], parsed, numeric[0])
    if len(block) < 2:
        raise NoTable
    # A first or last row with one spoiled cell is still part of the table, and no header or footer.
    first = block[0] - _spoiled_first(rows, parsed, block[0])
    last = block[-1] + (block[-1] + 1 < len(rows) and _alike(parsed[block[-1] + 1], parsed[block[-1]]))
    header = _header(rows[:first], width, ragged)
    if last - first >= len(block):
        for i in sorted(set(range(first, last + 1)).difference(block)):
            if rows[i] not in rows[max(first - 2, 0) : first]:  # a header may be printed again on every page
                _check_gap(rows[i], parsed[i], numeric, lines[i])
                block += [i] * _alike(parsed[i], parsed[block[0]], loosely=True)  # counted as a missing point
    width = max(width, len(header))
    for i in block:
        if len(parsed[i]) > width and any(v is not None and v == v for v in parsed[i][width:]):
            raise InputError(
                f"line {lines[i]} has more numbers than the {width} columns of the rest; mend or remove it."
            )
    full = [row if len(row) == width else (row + [None] * width)[:width] for row in map(parsed.__getitem__, block)]
    values = np.array(full, dtype=float, order="F")  # by column, as they are read
    values[:, sorted(set(range(min(width, max(map(len, typical))))).difference(numeric))] = np.nan
    preamble = [" ".join(str(cell) for cell in row if cell is not None) for row in rows[:first][-200:]]
    signs = tuple(i for i, cell in enumerate(rows[block[0]]) if str(cell).strip().endswith("%"))
    return Table(values, (header + [""] * width)[:width], preamble, signs)


def _numeric_columns(rows: list[list[float | None]]) -> list[int]:
    columns = [[row[i] for row in rows if i < len(row)] for i in range(max(map(len, rows)))]
    return [
        i
        for i, column in enumerate(columns)
        if sum(v is not None and v == v for v in column) >= max(column.count(None), 1)
    ]


def _spoiled_first(rows: list[Row], parsed: list[list[float | None]], start: int) -> bool:
    """Whether the row above the numbers is one of them. Right under a full row of labels, less evidence will do."""
    if start == 0:
        return False
    row, model = parsed[start - 1], parsed[start]
    under_labels = start > 1 and len(model) > 2 and parsed[start - 2] == [None] * len(model)
    words = [str(cell) for cell, number in zip(rows[start - 1], row) if number is None]
    return _alike(row, model, loosely=under_labels and all(re.search(r"\d", word) for word in words))


def _alike(row: list[float | None], model: list[float | None], loosely: bool = False) -> bool:
    """Whether a row has numbers where a row of data has, but for one; unless ``loosely``, much the same ones."""
    pairs = [(a, b) for a, b in zip(row, model) if b is not None and b == b]
    close = sum(a is not None and (a == a if loosely else abs(a - b) <= 0.1 * abs(b)) for a, b in pairs)
    return len(row) == len(model) and close >= max(len(pairs) - 1, 1)


def _without_strays(block: list[int], parsed: list[list[float | None]], axis: int) -> list[int]:
    """Less the odd numeric line of a title or footer, which words keep apart from the table."""

    def worded(before: int, after: int) -> bool:
        return any(len(row) > axis and row[axis] is None for row in parsed[before + 1 : after])

    if len(block) > 8:
        start = max((k + 1 for k in range(2) if worded(block[k], block[k + 1])), default=0)
        end = min((k for k in (-2, -1) if worded(block[k - 1], block[k])), default=len(block))
        return block[start:end]
    return block


def _check_gap(row: Row, parsed: list[float | None], numeric: list[int], line: int) -> None:
    """A row among the numbers may be blank, a comment or a point without values; anything else is damage."""
    if not row or (isinstance(row[0], str) and COMMENT.match(row[0])):
        return
    text = [row[i] for i in numeric if i < len(row) and parsed[i] is None]
    if text:
        raise InputError(
            f"line {line} has {str(text[0]).strip()[:30]!r} where a number belongs; mend or remove that line."
        )
    if is_data(parsed) and parsed[numeric[0]] == parsed[numeric[0]]:
        raise InputError(f"line {line} has {len(row)} values, unlike the lines around it; mend or remove that line.")


def _header(above: list[Row], width: int, ragged: bool) -> list[str]:
    """The last row of labels above the numbers. A row of units or a second level is joined to the one over it."""
    found: list[list[str]] = []
    for row in reversed(above[-6:]):
        names = ["" if cell is None else f"{cell:g}" if isinstance(cell, float) else str(cell).strip() for cell in row]
        if not any(label.strip("-=_#*| ") for label in names):
            continue
        names[0] = names[0].lstrip("#;! ")
        names = names if ragged else _regrouped(names)
        filled = sum(map(bool, names))
        if (len(names) < width if ragged else len(names) != width) or filled < (2 if found else max(width // 2, 1)):
            break
        if not found and filled == 1 and names[0]:  # a title, padded with empty cells
            break
        found.insert(0, names)
        if not any(re.fullmatch(r"[(\[].*[)\]]|[uµμn]m|cm\S{1,4}|%|microns?|", label) for label in names[:2]):
            break
    return [" ".join(filter(None, names)) for names in zip(*found[-2:])]


def _regrouped(words: list[str]) -> list[str]:
    """Labels from a header split at spaces: ``Wavelength (nm)`` and ``standard deviation`` are one each."""
    names: list[str] = []
    for word in filter(None, words):
        if names and (word[0] in "([" or word == "%" or word.lower().startswith("dev")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _transposed(rows: list[Row], parsed: list[list[float | None]]) -> Table | None:
    """The table turned on its side, if it has a spectrum in each row under a row of wavelengths."""
    if (found := sideways.find(rows, parsed)) is None:
        return None
    header, values = found
    plain = len(header) <= 3 and any(map(labels.is_error, header))  # such as the rows nm, reflectance and error
    roles = () if plain or not all(header[1:]) else ("axis", *["value"] * (len(header) - 1))
    return Table(values, header, [], roles=roles)
