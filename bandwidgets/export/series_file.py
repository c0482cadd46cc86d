"""The workspace of a whole series: what was asked, and the workspace of each spectrum."""

from __future__ import annotations

import math
from typing import Any

from bandwidgets.errors import require_choice
from bandwidgets.export import workspace_file
from bandwidgets.export.model_entry import model_from
from bandwidgets.export.workspace import Workspace
from bandwidgets.fitting.selection import Selection
from bandwidgets.model import Model
from bandwidgets.recipes import RECIPES, Recipe
from bandwidgets.series import Series


def dumps(series: Series) -> str:
    rows = []
    for i, (spectrum, result) in enumerate(zip(series.spectra, series.results)):
        subject = result or spectrum
        row = {"name": series.names[i], "value": series.values[i], "reason": series.reasons[i]}
        work = None if subject is None else workspace_file.entry_of(Workspace.of(subject))
        rows.append(row | {"corrected": i in series.corrected, "workspace": work})
    model = series.request["model"]
    request = series.request | {"model": None if isinstance(model, Recipe) else model}  # a file never carries code
    content = {"verdict": series.verdict, "quantity": series.quantity, "request": request, "series": rows}
    return workspace_file.as_json(content)


def from_content(content: dict[str, Any]) -> Series:
    rows = content["series"]
    works = [None if row["workspace"] is None else workspace_file.from_content(row["workspace"]) for row in rows]
    if not any(works):
        raise ValueError("it holds no spectrum")
    return Series(
        [str(row["name"]) for row in rows],
        [math.nan if row["value"] is None else float(row["value"]) for row in rows],
        [work.result if work else None for work in works],
        [str(row["reason"]) for row in rows],
        request_from(content["request"]),
        [work.spectrum if work else None for work in works],
        str(content["quantity"]),
        frozenset(i for i, row in enumerate(rows) if row["corrected"]),
    )


def request_from(entry: dict[str, Any]) -> dict[str, Any]:
    """The arguments of ``fit_series``, checked."""
    model: Model | Recipe | str = Recipe()
    if isinstance(entry["model"], dict):
        model = model_from(entry["model"])
    elif entry["model"] is not None:
        require_choice("The recipe", model := entry["model"], RECIPES)
    selection, shared = Selection(entry["window"], entry["mask"]), entry["shared"]
    return {
        "model": model,
        "bands": None if entry["bands"] is None else int(entry["bands"]),
        "window": selection.window,
        "mask": list(selection.mask),
        "misfit": None if entry["misfit"] is None else float(entry["misfit"]),
        "shared": shared if isinstance(shared, str) else [str(name) for name in shared],
        "same_bands": bool(entry["same_bands"]),
    }
