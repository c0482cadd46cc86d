"""The papers' tables, spectra made from them, and measured spectra for those who download them.

Only ``measured`` gives measurements. A *reconstruction* is rebuilt from a paper's printed
parameters, a *simulation* rests on parameters of our own, and each says which it is.
"""

from bandwidgets.examples.archive import measured
from bandwidgets.examples.emission import emission_views
from bandwidgets.examples.humidity import montmorillonite
from bandwidgets.examples.hydration import hermione, pallas, tagish_lake
from bandwidgets.examples.mixtures import chondrite, olivine, pyroxene_mixture
from bandwidgets.examples.papers import table
from bandwidgets.examples.saturation import diluted, sieved, two_bands

__all__ = [
    "chondrite",
    "diluted",
    "emission_views",
    "hermione",
    "measured",
    "montmorillonite",
    "olivine",
    "pallas",
    "pyroxene_mixture",
    "sieved",
    "table",
    "tagish_lake",
    "two_bands",
]
