"""The measured examples.

They belong to other people, so they are downloaded on request and never shipped.
"""

from __future__ import annotations

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from bandwidgets import ftir
from bandwidgets.errors import InputError, require_choice
from bandwidgets.io import read

_AKARI = "AKARI AcuA-spec, Usui et al. (2019)"
_MITHNEOS = "MITHNEOS and SMASS"
_USGS = "USGS Spectral Library 7, Kokaly et al. (2017)"
_RELAB = "RELAB (C. Pieters), resampled by Korda et al. (2023)"
_WINNIPEG = "University of Winnipeg, through VISOR"
_SIEVED = {
    "PYX032": {"0-45": 10, "45-90": 11, "90-180": 13, "250-500": 14, "500-1000": 15},
    "PYX023": {"0-45": 4, "45-90": 8},
}
_MINERALS = "usgs/ChapterM_Minerals/splib07a_"
_USGS_WAVELENGTHS = (
    "usgs/splib07a_Wavelengths_BECK_Beckman_0.2-3.0_microns.txt",
    "usgs/splib07a_Wavelengths_NIC4_Nicolet_1.12-216microns.txt",
)
_SIZES = {
    "g_7": "7",
    "a_12": "12",
    "d_23": "23",
    "e_34": "34",
    "f_60": "60",
    "b_120": "120",
    "c_180": "180",
}
_SIZES["h_gt250"] = ">250"
_ASTEROIDS = {
    "Ceres": 1,
    "Pallas": 2,
    "Hebe": 6,
    "Hygiea": 10,
    "Egeria": 13,
    "Themis": 24,
    "Hermione": 121,
}


class Entry(NamedTuple):
    """One measured spectrum."""

    name: str
    file: str
    credit: str
    column: str | None = None


CATALOGUE: dict[str, Entry | tuple[Entry, ...]] = {
    **{
        name.lower(): Entry(name, f"akari/{number:04}_{name}.txt", _AKARI)
        for name, number in _ASTEROIDS.items()
    },
    "eros": Entry("Eros", "asteroids/a000433.sp101.txt", _MITHNEOS),
    "asporina": Entry("Asporina", "asteroids/a000246.sp37.txt", _MITHNEOS),
    "hypersthenes": tuple(
        Entry(
            f"Hypersthene PYX02 {size} µm",
            f"{_MINERALS}Hypersthene_PYX02.{code}um_BECKc_AREF.txt",
            _USGS,
        )
        for code, size in _SIZES.items()
    ),
    **{
        sample.lower(): tuple(
            Entry(f"{sample} {size} µm", f"pyroxenes/ASD_PYX_{number:02}.csv", _WINNIPEG)
            for size, number in runs.items()
        )
        for sample, runs in _SIEVED.items()
    },
    "montmorillonites": (
        Entry("Montmorillonite SWy-1", f"{_MINERALS}Montmorillonite_SWy-1_NIC4bcc_RREF.txt", _USGS),
        Entry("Montmorillonite SAz-1", f"{_MINERALS}Montmorillonite_SAz-1_NIC4bb_RREF.txt", _USGS),
    ),
    "mixtures": tuple(
        Entry(
            f"{percent}% clinopyroxene",
            "relab/pyroxene_mixtures_45-75um.csv",
            _RELAB,
            f"{percent}% cpx",
        )
        for percent in (15, 25, 40, 50, 60, 75, 85)
    ),
    "orthopyroxene": Entry("Orthopyroxene", "relab/end_members.csv", _RELAB, "orthopyroxene"),
    "clinopyroxene": Entry("Clinopyroxene", "relab/end_members.csv", _RELAB, "clinopyroxene"),
    "olivine": Entry("Olivine", "relab/end_members.csv", _RELAB, "olivine"),
    "interferogram": Entry(
        "A soil, by OPUS", "ftir/617262_1TP_C-1_A5.0", "the opusreader2 project"
    ),
}


def folder() -> Path:
    """The one that BANDWIDGETS_DATA names, or else the user's cache."""
    named = os.environ.get("BANDWIDGETS_DATA")
    if named:
        return Path(named).expanduser()
    from platformdirs import user_cache_path  # as pooch does, which takes far longer to import

    return user_cache_path("bandwidgets")


def measured(name: str) -> Any:
    """A measured example, from the files that ``bandwidgets data`` downloads.

    This function downloads nothing.

    Parameters
    ----------
    name : str
        An asteroid at 3 µm: "ceres", "pallas", "hebe", "hygiea", "egeria", "themis" or "hermione".
        A silicate: "eros", "asporina", "olivine", "orthopyroxene" or "clinopyroxene". A list:
        "hypersthenes", "pyx032", "pyx023", "mixtures" or "montmorillonites". Or "interferogram".

    Returns
    -------
    Spectrum, list of Spectrum, or Interferogram
        Each has the ``credit`` that goes with it.

    Examples
    --------
    >>> bw.examples.measured("pallas").credit  # doctest: +SKIP
    'AKARI AcuA-spec, Usui et al. (2019)'
    """
    require_choice("The measured example", name, CATALOGUE)
    entry = CATALOGUE[name]
    return (
        _read(entry, folder())
        if isinstance(entry, Entry)
        else [_read(one, folder()) for one in entry]
    )


def has(name: str) -> bool:
    """Whether the files of an example are there."""
    entry = CATALOGUE[name]
    paths = [folder() / one.file for one in ([entry] if isinstance(entry, Entry) else entry)]
    if paths[0].name.startswith("splib07a"):
        paths += [folder() / file for file in _USGS_WAVELENGTHS]
    return all(path.is_file() for path in paths)


def complete() -> bool:
    """Whether every example has its files."""
    return all(map(has, CATALOGUE))


@lru_cache(maxsize=64)
def _read(entry: Entry, home: Path) -> Any:
    path = home / entry.file
    if not path.is_file():
        raise InputError(
            f"{entry.name} is not in {home}; run `bandwidgets data` to download the measured "
            "examples."
        )
    if entry.file.startswith("ftir/"):
        return replace(ftir.read(path), name=entry.name, credit=entry.credit)
    return replace(
        read(path, column=entry.column), name=entry.name, credit=entry.credit, guesses=()
    )
