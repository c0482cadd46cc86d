"""A model as JSON, and back. A shape of the user's own is stored by its name alone."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.model import CONTINUA, PROFILES, Model, Param, Polyline, registry


def plain(value: Any) -> Any:
    """JSON's own types. A number that is not finite, such as an absent bound, becomes null."""
    if isinstance(value, Model):
        parts = [_kind_entry(type(part)) | _entries(part) for part in (*value.bands, value.continuum)]
        return {"bands": parts[:-1], "continuum": parts[-1], "peaks": value.peaks}
    if isinstance(value, Param):
        return _entries(value)
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _kind_entry(kind: type[Any]) -> dict[str, Any]:
    return {"kind": kind.__name__, "own kind": True} if registry.is_own(kind) else {"kind": kind.__name__}


def _entries(value: Any) -> dict[str, Any]:
    return {f.name: plain(getattr(value, f.name)) for f in fields(value)}


def model_from(entry: dict[str, Any]) -> Model:
    return Model([_part(band) for band in entry["bands"]], _part(entry["continuum"]), bool(entry["peaks"]))


def _part(entry: dict[str, Any]) -> Any:
    values = {key: _with_params(value) for key, value in entry.items() if key not in ("kind", "own kind")}
    if entry.get("own kind"):
        return _own_kind(str(entry["kind"]), values)(**values)
    kinds = PROFILES | {kind.__name__: kind for kind in (*CONTINUA.values(), Polyline)}
    require_choice("The band or continuum", entry["kind"], kinds)
    if any(isinstance(values.get(side), Param) and values[side].vary for side in ("left", "right")):
        values["vary"] = True  # version 1 fitted such a level whatever `vary` said
    return kinds[entry["kind"]](**values)


def _own_kind(name: str, values: dict[str, Any]) -> Any:
    parameters = ", ".join(key for key, value in values.items() if isinstance(value, Param))
    kind = registry.OWN.get(name)
    if kind is None or not set(values) <= {one.name for one in fields(kind)}:
        raise InputError(
            f"it uses {name[:60]}({parameters[:200]}), a shape of someone's own that is not defined here. A workspace "
            "holds no code: define that shape in a notebook, and open the file there."
        )
    return kind


def _with_params(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_params(item) for item in value]
    return Param(**value) if isinstance(value, dict) else value
