"""An ordinary chondrite: a simulation from our fit of one that RELAB (Brown University) measured.

Korda et al. (2023) resampled that spectrum, and `python -m tools.validation` writes the table of
the fit.
"""

from __future__ import annotations

import numpy as np

from bandwidgets.examples.papers import made_from, table
from bandwidgets.model import EGO, Model, Polyline
from bandwidgets.spectrum import Spectrum


def chondrite(noise: float = 0.002, seed: int = 0) -> Spectrum:
    """A simulation of an ordinary chondrite, the commonest kind of meteorite.

    Parameters
    ----------
    noise : float, default 0.002
        The standard deviation of the noise that is added, in ln R.
    seed : int, default 0
        Another seed gives other noise.

    Returns
    -------
    Spectrum
        From 610 to 2445 nm.

    Examples
    --------
    >>> bw.fit(bw.examples.chondrite()).minerals
    ['olivine', 'low-Ca pyroxene']
    """
    rows = table("chondrite_fit")
    knots, bands = rows[rows.part == "continuum"], rows[rows.part != "continuum"]
    model = Model(
        [
            EGO(row.s, row.wavelength_nm, row.sigma_nm, row.t, name=row.part)
            for row in bands.itertuples()
        ],
        Polyline(tuple(knots.wavelength_nm), tuple(knots.level), curved=True),
    )
    return made_from(
        model, np.arange(610, 2446, 5.0), noise, seed, "Ordinary chondrite", "simulation"
    )
