"""``save`` and ``load``: which writer serves which file, and writing that cannot leave half a file."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from bandwidgets.errors import InputError, require_choice
from bandwidgets.export import figure, script, tables, workspace_file
from bandwidgets.export.workspace import Workspace
from bandwidgets.io.opening import blamed_on
from bandwidgets.io.source import Source, from_path
from bandwidgets.results import Result
from bandwidgets.series import Series
from bandwidgets.spectrum import Spectrum

Savable = Result | Series | Spectrum | Workspace
TABLES = ("csv", "xlsx", "tex")
FIGURES = ("svg", "pdf", "png")
_KINDS: dict[type, tuple[str, ...]] = {
    Result: (*TABLES, *FIGURES, "py", "json"),
    Series: (*TABLES, "py"),
    Spectrum: ("csv", "xlsx", "json"),
    Workspace: ("json",),
}


def save(what: Savable, path: str | os.PathLike[str], part: str = "bands") -> Path:
    """Write a result, a series or a spectrum, in the format that the file's extension names.

    .csv and .tex hold the band table, or with ``part="curves"`` the curves (.csv); .xlsx holds both. .svg, .pdf and
    .png are the figure, or with ``part="histograms"`` the Monte Carlo's. .py repeats the fit; .json is the workspace.
    """
    path = Path(path).expanduser()
    write_atomically(path, render(what, path.suffix.lower().lstrip("."), part))
    return path


def render(what: Savable, kind: str, part: str = "bands") -> bytes:
    kinds = next((kinds for savable, kinds in _KINDS.items() if isinstance(what, savable)), None)
    if kinds is None:
        raise InputError(f"A {type(what).__name__} cannot be saved; give a result, a series or a spectrum.")
    require_choice(f"For a {type(what).__name__.lower()}, the file extension", kind, kinds)
    others = ("histograms",) if kind in FIGURES else ("curves",) if kind in ("csv", "xlsx") else ()
    require_choice(f"For .{kind}, the part", part, ("bands", *others))
    if kind == "json":
        return workspace_file.dumps(Workspace.of(what)).encode()  # type: ignore[arg-type]
    assert not isinstance(what, Workspace)
    if kind in TABLES:
        return tables.render(what, kind, part)
    assert not isinstance(what, Spectrum)
    return script.render(what).encode() if kind == "py" else figure.render(what, kind, part)  # type: ignore[arg-type]


def load(path: str | os.PathLike[str] | Source) -> Workspace:
    """A saved workspace: its ``spectrum``, ``model`` and ``result``. ``apply(spectrum)`` fits its model to another."""
    source = path if isinstance(path, Source) else from_path(path)
    with blamed_on(source.name):
        return workspace_file.loads(source.data)


def write_atomically(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, path)
    except OSError as fault:
        raise InputError(f"{path}: it cannot be written ({fault.strerror}); choose another folder or name.") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
