"""Models as plain values: profiles with their derivatives, continua, and what is measured on their curves."""

from bandwidgets.model.band import Band
from bandwidgets.model.continuum import CONTINUA, Continuum, Energy, Flat, Hull, Line, Tangent
from bandwidgets.model.ego import EGO
from bandwidgets.model.emg import EMG
from bandwidgets.model.gaussian import Gaussian
from bandwidgets.model.mgm import MGM
from bandwidgets.model.model import Model
from bandwidgets.model.param import Param
from bandwidgets.model.polyline import Polyline

PROFILES: dict[str, type[Band]] = {profile.__name__: profile for profile in (EMG, Gaussian, EGO, MGM)}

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
    "Model",
    "Param",
    "Polyline",
    "Tangent",
]
