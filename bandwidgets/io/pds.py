"""PDS tables, whose column names and units are in a label: PDS3 (.lbl or attached) or PDS4 (.xml)."""

from __future__ import annotations

import re
from dataclasses import replace

from bandwidgets.io import columns, text
from bandwidgets.io.fills import FILL
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw
from bandwidgets.io.source import Source

_LABELS = (".lbl", ".xml", ".lblx")
# A column's description, then its name, unit and the value that marks a missing entry.
_PDS3 = (
    r"(?<!END_)OBJECT\s*=\s*COLUMN\b",
    r"\bNAME\s*=\s*\"?([^\"\r\n]*)",
    r"\bUNITS?\s*=\s*\"?([^\"\r\n]*)",
    r"(?:MISSING|INVALID)_CONSTANT\s*=\s*\"?([-+.\deE]+)",
)
_PDS4 = (
    r"<Field_(?:Character|Delimited)>",
    r"<name>([^<]*)",
    r"<unit>([^<]*)",
    r"<(?:missing|invalid)_constant>([^<]*)",
)


def claims(source: Source) -> bool:
    return source.suffix == ".tab" or source.data.startswith(b"PDS_VERSION_ID")


def is_companion(source: Source) -> bool:
    return source.suffix in _LABELS


def read(source: Source, options: Options) -> list[Raw]:
    content = text.decode(source.data)
    table = text.parse(content)
    label = source.companion(*(source.stem + suffix for suffix in _LABELS))
    described = text.decode(label.data) if label else content[:200_000]
    for start, *fields in (_PDS3, _PDS4):
        found = [[(re.findall(f, part) or [""])[0].strip() for f in fields] for part in re.split(start, described)[1:]]
        if len(found) == len(table.header):
            for i, (_, _, missing) in enumerate(found):
                if missing:
                    table.values[table.values[:, i] == float(missing), i] = FILL
            table = replace(table, header=[f"{name} ({unit})" if unit else name for name, unit, _ in found])
    return columns.spectra(table, options)
