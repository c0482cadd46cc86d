"""The band profiles as plain functions of wavelength in nm."""

from bandwidgets.model.ego import ego
from bandwidgets.model.emg import emg
from bandwidgets.model.gaussian import gaussian
from bandwidgets.model.mgm import mgm

__all__ = ["ego", "emg", "gaussian", "mgm"]
