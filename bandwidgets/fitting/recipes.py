"""The recipes: where bands are expected, what carries them, and how they are to be found. Wavelengths are in nm."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from bandwidgets.fitting.selection import Range
from bandwidgets.model import EGO, EMG, MGM, Band, Continuum, Energy, Line, Tangent


class Site(NamedTuple):
    carrier: str
    position: float
    fwhm: float
    give: float  # how far the band is expected to stray: the sd of a prior, or the reach of a bound
    stretch: float = 20.0  # the sd of the prior on its width


@dataclass(frozen=True)
class Recipe:
    title: str
    method: Literal["search", "deepest", "priors"]
    profile: type[Band]
    continuum: Continuum
    window: Range
    sites: tuple[Site, ...]
    shoulders: tuple[Range, Range] | None = None  # where to look for the two shoulders that bound the window
    extras: tuple[Site, ...] = ()  # Gaussians, added when the data show them
    misfit: float = 0.0  # the model's systematic error in ln R, for a spectrum sampled every 5 nm


_CHARGE_TRANSFER = Site("O–Fe charge transfer", 330, 300, 20)

RECIPES = {
    "3um": Recipe(
        title="3 µm water band (EMG)",
        method="search",
        profile=EMG,
        continuum=Line(),
        window=(2300, 4000),
        shoulders=((2300, 2660), (3180, 4000)),
        sites=(
            Site("OH", 2750, 200, 100),
            Site("adsorbed H₂O", 2940, 280, 80),
            Site("structural H₂O", 3110, 330, 200),
        ),
        extras=(Site("organics 3.4 µm", 3415, 90, 40), Site("organics 3.5 µm", 3505, 110, 40)),
    ),
    "band1": Recipe(
        title="Pyroxene band I (EGO)",
        method="deepest",
        profile=EGO,
        continuum=Tangent(),
        window=(600, 1700),
        shoulders=((600, 850), (1100, 1700)),
        sites=(Site("Fe²⁺ band I", 930, 190, 150),),
    ),
    "pyroxene": Recipe(
        title="Pyroxenes (MGM)",
        method="priors",
        profile=MGM,
        continuum=Energy(),
        window=(400, 2600),
        sites=(
            _CHARGE_TRANSFER,
            Site("Fe²⁺–Fe³⁺, Cr³⁺", 650, 150, 20, 30),
            Site("orthopyroxene 1 µm", 910, 190, 12),
            Site("clinopyroxene 1 µm", 1020, 190, 20),
            Site("Fe²⁺ in M1", 1180, 280, 20),
            Site("orthopyroxene 2 µm", 1830, 540, 50, 50),
            Site("clinopyroxene 2 µm", 2280, 560, 50, 50),
        ),
        misfit=0.05,
    ),
    "olivine": Recipe(
        title="Olivine (MGM)",
        method="priors",
        profile=MGM,
        continuum=Energy(),
        window=(400, 2600),
        sites=(
            _CHARGE_TRANSFER,
            Site("Fe²⁺ spin-forbidden", 480, 80, 20),
            Site("Fe²⁺–Fe³⁺, Cr³⁺", 630, 120, 20),
            Site("olivine M1, short", 850, 230, 20),
            Site("olivine M2", 1040, 180, 20),
            Site("olivine M1, long", 1220, 420, 20),
        ),
        misfit=0.05,
    ),
}
