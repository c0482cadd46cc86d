"""An emission spectrometer as a plain sum of cosines,
written apart from the library's simulation.
"""

import numpy as np
from scipy import constants

import bandwidgets as bw

STEP = 1 / 7900
NU = np.arange(250, 1900, 1.0)


def radiance(nu, kelvin):
    frequency = constants.c * 100 * nu
    return frequency**3 / np.expm1(constants.h * frequency / (constants.k * kelvin)) * 1e-39


def truth(nu):
    return 1 - 0.2 * np.exp(-(((nu - 1050) / 70) ** 2)) - 0.1 * np.exp(-(((nu - 620) / 40) ** 2))


def response(nu):
    return np.sin(np.pi * (nu - NU[0]) / (NU[-1] - NU[0])) ** 4


def signal(kelvin, emissivity=np.ones_like, theta=0.0, late=0.0, before=700, after=700, noise=0.0):
    """The instrument is at 300 K, and its own emission is ``theta`` out of phase."""
    angle = (
        2 * np.pi * np.outer((np.arange(-before, after) - late) * STEP, NU)
        + 0.4
        + 3e-7 * (NU - 900) ** 2
    )
    source, own = (
        emissivity(NU) * radiance(NU, kelvin) * response(NU),
        radiance(NU, 300) * response(NU),
    )
    scatter = np.random.default_rng(round(kelvin)).normal(0, noise * own.sum(), len(angle))
    return (
        np.cos(angle) @ source - np.cos(angle + theta * NU / 1000) @ own + 3 * own.sum() + scatter
    )


def views(sample, lates=(0, 0, 0), **options):
    """The sample, the cold view at 85 K and a blackbody at 400 K."""
    sources = [(sample, truth), (85, np.ones_like), (400, np.ones_like)]
    return [
        bw.ftir.Interferogram(signal(*source, late=late, **options), STEP)
        for source, late in zip(sources, lates)
    ]
