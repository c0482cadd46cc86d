"""Fetching the measured examples, each checked against its published checksum."""

from __future__ import annotations

import csv
import io
import logging
from importlib.resources import files
from pathlib import Path
from threading import Event
from typing import NamedTuple

import numpy as np

from bandwidgets.errors import Cancelled, InputError
from bandwidgets.examples import archive
from bandwidgets.export.files import write_atomically
from bandwidgets.fitting.progress import Progress, tracked

_PATIENCE = 30  # seconds


class Download(NamedTuple):
    """One file to fetch.

    ``tables`` names the CSV files to be cut from it, each with its columns' rows.
    """

    address: str
    sha256: str
    file: str
    tables: dict[str, dict[str, int]]


def listed() -> str:
    """The table of files, addresses and checksums."""
    return (files(__package__) / "tables" / "sources.csv").read_text(encoding="utf-8")


def _downloads() -> list[Download]:
    found: dict[str, Download] = {}
    for row in csv.DictReader(io.StringIO(listed())):
        file, _, column = row["file"].partition(": ")
        kept = f".{row['sha256'][:12]}.npz" if row["row"] else file
        download = found.setdefault(
            row["address"], Download(row["address"], row["sha256"], kept, {})
        )
        if row["row"]:
            download.tables.setdefault(file, {})[column] = int(row["row"])
    return list(found.values())


def download(progress: Progress = True, cancel: Event | None = None) -> Path:
    """Fetch what is missing or damaged, and give the folder.

    What arrived before a failure is kept.
    """
    home, downloads = archive.folder(), _downloads()
    with tracked(progress, len(downloads), "file") as advance:
        for one in downloads:
            if cancel is not None and cancel.is_set():
                raise Cancelled
            if not one.tables:
                _fetch(one, home)
            elif not all((home / table).is_file() for table in one.tables):
                _cut_tables(_fetch(one, home), one, home)
            advance(1)
    return home


def _fetch(one: Download, home: Path) -> Path:
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    target, downloader = home / one.file, pooch.HTTPDownloader(timeout=_PATIENCE)
    name = ", ".join(one.tables) or one.file
    try:
        return Path(
            pooch.retrieve(
                one.address, f"sha256:{one.sha256}", target.name, target.parent, None, downloader
            )
        )
    except requests.HTTPError as fault:
        status = getattr(fault.response, "status_code", "")
        raise InputError(
            f"{name}: its address answers with error {status}; try later, or upgrade bandwidgets."
        ) from None
    except requests.RequestException:
        raise InputError(
            f"{name} could not be downloaded; check that this machine is online, and try again. "
            "The labelled examples stand in until then."
        ) from None
    except ValueError:
        raise InputError(
            f"{name}: what arrived has the wrong checksum and was thrown away; try again."
        ) from None
    except OSError as fault:
        raise InputError(
            f"{home} cannot be written ({fault}); name another folder in BANDWIDGETS_DATA."
        ) from None


def _cut_tables(path: Path, one: Download, home: Path) -> None:
    with np.load(path, allow_pickle=False) as arrays:
        axis, spectra = arrays["wavelengths"], arrays["spectra"]
    for table, columns in one.tables.items():
        lines = [",".join(["wavelength_nm", *columns])]
        for i, wavelength in enumerate(axis):
            lines.append(
                ",".join(
                    [f"{wavelength:g}", *(f"{spectra[row, i]:.5f}" for row in columns.values())]
                )
            )
        (home / table).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(home / table, "\n".join([*lines, ""]).encode())
    path.unlink()
