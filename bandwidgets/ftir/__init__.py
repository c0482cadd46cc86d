"""From interferograms to spectra and emissivity (Yang et al. 2018).

Wavenumbers are in cm⁻¹, temperatures in K.
"""

from bandwidgets.ftir.calibration import Emissivity, emissivity
from bandwidgets.ftir.fourier import Transform, transform
from bandwidgets.ftir.interferogram import Interferogram
from bandwidgets.ftir.radiance import brightness_temperature, planck
from bandwidgets.ftir.reader import read
from bandwidgets.ftir.registration import coadd
from bandwidgets.ftir.simulation import Instrument

__all__ = [
    "Emissivity",
    "Instrument",
    "Interferogram",
    "Transform",
    "brightness_temperature",
    "coadd",
    "emissivity",
    "planck",
    "read",
    "transform",
]
