"""PDS tables, whose columns are described in a label: PDS3 (.lbl or attached) or PDS4 (.xml)."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bandwidgets.io import cells, columns, text
from bandwidgets.io.fills import FILL, is_fill
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw
from bandwidgets.io.source import Source
from bandwidgets.units import Array

_LABELS = (".lbl", ".xml", ".lblx")
_PDS3 = re.compile(r"(?<!END_)OBJECT\s*=\s*(?:COLUMN|FIELD)\b(.*?)END_OBJECT", re.DOTALL)
_PDS4 = re.compile(r"<(?:\w+:)?Field_(?:Character|Delimited)\b[^>]*>(.*?)</(?:\w+:)?Field_", re.DOTALL)
_KEYWORD = re.compile(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)'|([^\r\n<]*))")
_ELEMENT = re.compile(r"<(?:\w+:)?(\w+)[^>]*>([^<]*)</")
_SPECIAL = re.compile(r"\w+_(constant|saturation)|missing|null")  # every way to say "this is no measurement"
_UNMATCHED = (
    "Its PDS label describes {} columns but the table has {}, so its units and scaling were not used; check them."
)


def claims(source: Source) -> bool:
    return source.suffix == ".tab" or source.data.startswith(b"PDS_VERSION_ID") or bool(_fields(_label(source)))


def is_companion(source: Source) -> bool:
    return source.suffix in _LABELS


def _label(source: Source) -> str:
    names = [stem + suffix for stem in (source.stem, source.name) for suffix in _LABELS]
    label = None if is_companion(source) else source.companion(*names)
    return label.load().decode("utf-8", "replace") if label else ""


def _fields(label: str) -> list[dict[str, str]]:
    """What the label says of each column, under lower-case keys."""
    fields = [
        {key.lower(): "".join(rest).strip() for key, *rest in _KEYWORD.findall(one)} for one in _PDS3.findall(label)
    ]
    fields += [{key.lower(): value.strip() for key, value in _ELEMENT.findall(one)} for one in _PDS4.findall(label)]
    return sorted(fields, key=lambda field: _number(field, "column_number", "field_number") or 0)


def _number(field: dict[str, str], *keys: str) -> float | None:
    found = next((cells.number(field[key].partition("/*")[0]) for key in keys if key in field), None)
    return found if found is not None and np.isfinite(found) else None


def read(source: Source, options: Options) -> list[Raw]:
    content = text.decode(source.data)
    table, fields = text.parse(content), _fields(_label(source) or content[:200_000])
    if fields and len(fields) != len(table.header):
        table = replace(table, cautions=(_UNMATCHED.format(len(fields), len(table.header)),))
    elif fields:
        values = np.array([_physical(column, field) for column, field in zip(table.values.T, fields)]).T
        table = replace(table, values=values, header=list(map(_heading, fields)))
    return columns.spectra(table, options)


def _heading(field: dict[str, str]) -> str:
    name, unit = field.get("name", ""), field.get("unit") or field.get("units", "")
    return f"{name} ({unit})" if unit and unit.upper() not in ("N/A", "NONE", "UNK") else name


def _physical(stored: Array, field: dict[str, str]) -> Array:
    """Special constants and limits are given as they are stored, before the scaling."""
    special = [value for key in field if _SPECIAL.fullmatch(key) and (value := _number(field, key)) is not None]
    missing = np.isclose(stored[:, None], special, rtol=1e-7, atol=0).any(axis=1)
    for key, beyond in (("valid_minimum", np.less), ("valid_maximum", np.greater)):
        if (limit := _number(field, key)) is not None:
            missing |= beyond(stored, limit)
    factor, offset = _number(field, "scaling_factor") or 1.0, _number(field, "offset", "value_offset") or 0.0
    if (factor, offset) != (1.0, 0.0):
        missing |= is_fill(stored) & np.isfinite(stored) & (stored != -1)  # scaled, they could no longer be told
    return np.where(missing, FILL, stored * factor + offset)
