"""Delimited text: RELAB, ECOSTRESS, AKARI, MITHNEOS, splib06, .dpt and whatever a spreadsheet saves."""

from __future__ import annotations

import codecs
import csv
import re

from bandwidgets.errors import InputError
from bandwidgets.io import cells, columns, instruments, table
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw
from bandwidgets.io.source import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FILES = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"\x1f\x8b": "gzip-compressed"}
_DELIMITERS = ("\t", ";", "|", ",", None)  # None is any run of spaces; the first wins a tie


def claims(source: Source) -> bool:
    return True


def read(source: Source, options: Options) -> list[Raw]:
    content = decode(source.data)
    if re.match(r"Spectrum,(.*,)?(Band,Position|Band,Parameter|Verdict,Minerals)", content):
        raise InputError("this is a table of fitted bands, not a spectrum; open the file that was fitted.")
    return columns.spectra(instruments.labelled(content, parse), options)


def decode(data: bytes) -> str:
    for signature, kind in _OTHER_FILES.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}, not a spectrum; open a text file or spreadsheet of the numbers.")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(head := data[:400]) > 8:  # UTF-16 without its mark: every other byte is zero
        for offset, name in enumerate(("utf-16-be", "utf-16-le")):
            if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
                encoding = name
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text[:2000] and not re.search(r"[\x01-\x08\x0e-\x19]", text[:2000]):
        text = re.sub(r"\x00+(?=\s*$)", "", text[:2000], flags=re.MULTILINE) + text[2000:]  # Avantes pads its header
    if "\x00" in text:
        raise InputError("this binary file is in no format that bandwidgets reads; export it as text or CSV.")
    return text


def parse(text: str, whole_numbers: bool = False) -> table.Table:
    """With ``whole_numbers``, commas between digits are known to part the columns."""
    lines = text.splitlines()
    numbered = [i for i, line in enumerate(lines, 1) if line and not line.isspace()]
    table.check_rows(len(numbered))
    lines = [lines[i - 1] for i in numbered]
    present = [mark for mark in _DELIMITERS if mark is None or mark in text]
    delimiter = max(present, key=lambda candidate: _score(lines, candidate))
    rows = [_split(line, delimiter) for line in lines]
    if delimiter == "," and not whole_numbers:
        _refuse_split_decimals(rows)
    return table.from_rows(rows, numbered, ragged=delimiter is not None)


def _split(line: str, delimiter: str | None) -> list[str]:
    if line.find(" #") > 0 and line.lstrip()[0].isdigit() and not re.search(r" #(N/A|[A-Z/0]+!)", line):
        line = line[: line.index(" #")]
    if '"' in line and len(line) < csv.field_size_limit():
        row = next(csv.reader([line if delimiter else line.strip()], delimiter=delimiter or " ", skipinitialspace=True))
        return row[0].split() if len(row) == 1 and not delimiter else row  # a spreadsheet may quote a whole line
    return line.split(delimiter)


def _score(lines: list[str], delimiter: str | None) -> float:
    """How many lines split into numbers, less a little for the text that is left among them."""
    rows = [_split(line, delimiter) for line in table.sample(lines, 100)]
    rows = [row[:25] + row[-25:] if len(row) > 50 else row for row in rows]
    decimal = cells.decimal_mark(cell for row in rows for cell in row[:20])
    parsed = [[cells.number(cell, decimal) for cell in row] for row in rows]
    # Spaces also split what tabs do, so they must do clearly better to win.
    return (1.0 if delimiter else 0.9) * sum(1 - row.count(None) / len(row) for row in parsed if table.is_data(row))


def _refuse_split_decimals(rows: list[list[str]]) -> None:
    """``400,5,0,31`` may be four numbers or two; only its author knows."""
    numeric = [row for row in table.sample(rows) if len(row) > 2 and cells.number(row[0]) is not None]
    whole = [cell.strip() for row in numeric for cell in row]
    if not whole or not all(re.fullmatch(r"[+-]?\d{1,18}", cell) for cell in whole):
        return
    if any(re.fullmatch(r"0\d+", cell) for cell in whole) or all(int(row[-2]) < 2 for row in numeric):
        raise InputError(
            f"commas seem to mark both decimals and columns, as in {','.join(numeric[0])[:40]!r}; "
            "save it with semicolons or tabs between the columns."
        )
