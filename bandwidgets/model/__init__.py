"""Models as plain values: profiles, continua, and what is measured on their curves."""

from bandwidgets.model import registry
from bandwidgets.model.band import Band
from bandwidgets.model.continuum import (
    CONTINUA,
    Continuum,
    Energy,
    Flat,
    Hull,
    Line,
    Polyline,
    Tangent,
)
from bandwidgets.model.ego import EGO
from bandwidgets.model.emg import EMG
from bandwidgets.model.gaussian import Gaussian
from bandwidgets.model.mgm import MGM
from bandwidgets.model.model import Model
from bandwidgets.model.more_shapes import Lorentzian, Polynomial, Voigt
from bandwidgets.model.param import Param

PROFILES: dict[str, type[Band]] = {
    kind.__name__: kind for kind in (EMG, Gaussian, EGO, MGM, Lorentzian, Voigt)
}
CONTINUA["polynomial"] = Polynomial


def profiles() -> dict[str, type[Band]]:
    """The library's profiles and the user's own, by name."""
    return PROFILES | registry.own(Band)


__all__ = [
    "CONTINUA",
    "EGO",
    "EMG",
    "MGM",
    "PROFILES",
    "Band",
    "Continuum",
    "Energy",
    "Flat",
    "Gaussian",
    "Hull",
    "Line",
    "Lorentzian",
    "Model",
    "Param",
    "Polyline",
    "Polynomial",
    "Tangent",
    "Voigt",
    "profiles",
]
