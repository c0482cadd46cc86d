"""The four papers and their printed tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandwidgets.errors import InputError, require_choice
from bandwidgets.model import Model
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array


class Paper(NamedTuple):
    """A paper, as a lesson cites it."""

    citation: str
    reference: str = ""  # a DOI or a bibcode, with its prefix
    address: str = ""


class Pair(NamedTuple):
    """A number that a paper prints, beside ours. Either is NaN where there is none."""

    paper: float
    ours: float
    error: float = 0.0  # of ours
    allowed: float = np.inf  # how far apart the two may lie and still agree

    @property
    def differs(self) -> bool:
        """Whether our number is further from the paper's than is allowed."""
        return abs(self.paper - self.ours) > self.allowed


class Pairs(NamedTuple):
    """A comparison with a paper: a row for each band or sample, with a pair for each measure."""

    measures: Sequence[str]
    rows: Mapping[str, Sequence[Pair]]


def _with_doi(citation: str, doi: str) -> Paper:
    return Paper(citation, f"doi:{doi}", f"https://doi.org/{doi}")


POTIN = _with_doi(
    "Potin, Manigand, Beck, Wolters & Schmitt (2020), Icarus 343, 113686",
    "10.1016/j.icarus.2020.113686",
)
POMPILIO = Paper(
    "Pompilio et al. (2009), Icarus 201, 781–794",
    "bibcode:2009Icar..201..781P",
    "https://ui.adsabs.harvard.edu/abs/2009Icar..201..781P",
)
SUNSHINE = _with_doi(
    "Sunshine, Pieters & Pratt (1990), J. Geophys. Res. 95, 6955–6966", "10.1029/JB095iB05p06955"
)
YANG = Paper("Yang, Milliken, Patterson, Bramble, Donaldson Hanna & Zhang (2018), 49th LPSC")

TABLES = (
    "potin2020_emg",
    "potin2020_band_parameters",
    "pompilio2009_ego",
    "relab_fits",
    "chondrite_fit",
)


def table(name: str) -> pd.DataFrame:
    """A table that the examples are made from.

    Parameters
    ----------
    name : str
        "potin2020_emg", "potin2020_band_parameters" and "pompilio2009_ego" hold figures that those
        papers print. "relab_fits" holds our own fits of Sunshine's samples, and "chondrite_fit"
        that of a meteorite.

    Returns
    -------
    DataFrame
        A column's name ends in its unit.

    Examples
    --------
    >>> bw.examples.table("potin2020_emg").query("spectrum == 'Pallas'").position_nm.item()
    2739.5
    """
    require_choice("The table", name, TABLES)
    return _table(name).copy()


@cache
def _table(name: str) -> pd.DataFrame:
    with (files(__package__) / "tables" / f"{name}.csv").open(encoding="utf-8") as stream:
        return pd.read_csv(stream)


def made_from(
    model: Model,
    x: Array,
    noise: float,
    seed: int,
    name: str,
    provenance: str,
    quantity: str = "reflectance",
) -> Spectrum:
    """The model's curve with white noise added in the space where it is fitted."""
    if not noise >= 0:
        raise InputError(f"noise is {noise:g}, but must be zero or more.")
    value = model.space.leave(
        model.space.enter(model(x)) + np.random.default_rng(seed).normal(0, noise, len(x))
    )
    level = value if any(band.logarithmic for band in model.bands) else np.ones(len(x))
    error = noise * level if noise else None
    return Spectrum(x, value, error, name, quantity, provenance=provenance)
