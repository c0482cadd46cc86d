"""The papers' formulas and figures, written apart from the library, for the tests to compare it
with.
"""

import numpy as np
from scipy.stats import exponnorm

import bandwidgets as bw

PALLAS = (0.694, 2691.4, 36.491, 131.528)  # h, μ, σ, τ from table 1 of Potin et al. (2020)
X = np.linspace(2500, 3600, 200)
NAMES = ["<img src=x onerror=alert(1)>", "=1+1", '"); import os', "a_b & $c^2$ \\input{x}\n'''"]


def emg(x, h, mu, sigma, tau):
    return h * sigma * np.sqrt(2 * np.pi) * exponnorm.pdf(x, tau / sigma, mu, sigma)


def ego(x, s, mu, sigma, t, k=0):
    g = np.exp(-0.5 * ((x - mu) / np.maximum(sigma + k * (x - mu), 1e-9)) ** 2)
    return s * (1 - np.exp(-0.5 * t * g)) / (1 - np.exp(-0.5 * t))


def on_a_grid(curve, low, high):
    """Position, height, FWHM and area by brute force."""
    x = np.linspace(low, high, 400_001)
    y = curve(x)
    above = x[y >= y.max() / 2]
    return x[y.argmax()], y.max(), above[-1] - above[0], np.trapezoid(y, x)


def pallas_like(seed=0, noise=0.005, error=None, **fields):
    """A simulation of one EMG."""
    value = 1 - emg(X, *PALLAS) + np.random.default_rng(seed).normal(0, noise, len(X))
    return bw.Spectrum(X, value, error, **fields)


def one_emg(continuum="flat", **changes):
    return bw.Model(
        [bw.EMG(**{"h": 0.6, "mu": 2700, "sigma": 40, "tau": 120} | changes)], continuum
    )
