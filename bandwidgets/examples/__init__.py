"""The papers' tables, and spectra made from them. None of these spectra is measured, and each says so.

A *reconstruction* is rebuilt from a paper's printed parameters; a *simulation* rests on parameters of our own.
"""

from bandwidgets.examples.emission import emission_views
from bandwidgets.examples.humidity import montmorillonite
from bandwidgets.examples.hydration import hermione, pallas, tagish_lake
from bandwidgets.examples.mixtures import olivine, pyroxene_mixture
from bandwidgets.examples.papers import table
from bandwidgets.examples.saturation import diluted, sieved, two_bands

__all__ = [
    "diluted",
    "emission_views",
    "hermione",
    "montmorillonite",
    "olivine",
    "pallas",
    "pyroxene_mixture",
    "sieved",
    "table",
    "tagish_lake",
    "two_bands",
]
