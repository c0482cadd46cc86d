"""JCAMP-DX, through the jcamp package."""

from __future__ import annotations

import io
import re
from contextlib import redirect_stdout

from bandwidgets.errors import InputError
from bandwidgets.io import labels, text
from bandwidgets.io.interpret import Options
from bandwidgets.io.raw import Raw, pick
from bandwidgets.io.source import Source
from bandwidgets.io.table import check_rows


def claims(source: Source) -> bool:
    return bool(re.search(rb"(?m)^(?:\xef\xbb\xbf)?##\s*JCAMP-?DX\s*=", source.data[:4000], re.IGNORECASE))


def read(source: Source, options: Options) -> list[Raw]:
    import jcamp

    content = text.decode(source.data)
    for stated in re.findall(r"(?im)^##\s*NPOINTS\s*=\s*(\d+)", content):
        check_rows(int(stated))
    complaints = io.StringIO()  # the package reports a failed check by printing it
    with redirect_stdout(complaints):
        whole = jcamp.read([re.sub(r"\$\$.*", "", line) for line in content.splitlines()])
    blocks = [block for block in whole.get("children") or [whole] if len(block["y"])]
    if not blocks or "Y-Check" in complaints.getvalue() or any(len(b["x"]) != len(b["y"]) for b in blocks):
        raise InputError("its JCAMP-DX data are missing or fail their own checks; export it again, uncompressed.")
    raws = []
    for block in blocks:
        x_units, y_units = str(block.get("xunits", "")), str(block.get("yunits", ""))
        unit = labels.unit_in(x_units)
        if x_units and not (unit or options.unit):
            raise InputError(f"the axis is in {x_units[:30]}; bandwidgets reads nm, µm, Å and cm⁻¹.")
        name = str(block.get("title", "")) if len(blocks) > 1 else ""
        percent = labels.says_percent(y_units) or None
        raws.append(Raw(block["x"], block["y"], None, name, unit, labels.quantity_in(y_units), percent))
    return pick(raws, options.column)
