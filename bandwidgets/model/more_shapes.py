"""Two more profiles and one more continuum, written as a user would write their own."""

from typing import Any

from scipy.special import voigt_profile

from bandwidgets.model.own_continuum import continuum
from bandwidgets.model.own_profile import profile
from bandwidgets.model.param import Param

_UNUSED = Param(0, vary=False)
_MAY_VANISH = Param(20, min=0)


@profile
def Lorentzian(x: Any, h: Any, mu: Any, fwhm: Any) -> Any:
    """A band with a sharp peak and long wings: h / (1 + (2 (x − μ) / FWHM)²).

    It adds in R / continuum.

    Parameters
    ----------
    h : float or Param
        The depth, as a share of the continuum.
    mu : float or Param
        The centre, in nm.
    fwhm : float or Param
        The full width at half the depth, in nm.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> print(bw.Lorentzian(h=0.2, mu=2300, fwhm=20)([2300, 2310]))
    [0.2 0.1]
    """
    return h / (1 + (2 * (x - mu) / fwhm) ** 2)


@profile
def Voigt(x: Any, h: Any, mu: Any, sigma: Any, gamma: Any = _MAY_VANISH) -> Any:
    """A Gaussian blurred by a Lorentzian. It adds in R / continuum.

    Parameters
    ----------
    h : float or Param
        The depth, as a share of the continuum.
    mu : float or Param
        The centre, in nm.
    sigma : float or Param
        The standard deviation of the Gaussian, in nm.
    gamma : float or Param, default 20
        Half the FWHM of the Lorentzian, in nm. At 0 the band is a Gaussian.
    name : str, optional
        What tables and plots call the band.

    Examples
    --------
    >>> print(bw.Voigt(h=0.2, mu=2300, sigma=10, gamma=5)([2300, 2320]).round(3))
    [0.2   0.059]
    """
    return h * voigt_profile(x - mu, sigma, gamma) / voigt_profile(0.0, sigma, gamma)


@continuum(scaled=True)
def Polynomial(u: Any, c0: Any, c1: Any, c2: Any, c3: Any = _UNUSED, c4: Any = _UNUSED) -> Any:
    """The continuum c0 + c1 u + c2 u² + c3 u³ + c4 u⁴, where u runs from −1 to 1 across the window.

    A curved continuum trades against wide bands, so leave it some data on both sides of them.

    Parameters
    ----------
    c0, c1, c2 : float or Param, optional
        In the spectrum's own units. Without them, they start from a fit to the data's hull.
    c3, c4 : float or Param, optional
        They stay fixed at 0 unless they are given. So ``Polynomial()`` is a parabola, and
        ``Polynomial(c3=0)`` a cubic.
    span : tuple of float, optional
        The wavelengths in nm at which u is −1 and 1. Otherwise they are the ends of the fitted
        points.
    in_energy : bool, default False
        Whether u runs evenly in 1/wavelength, as under the continuum of Brown University's MGM.

    Examples
    --------
    >>> curve = bw.Model([], bw.Polynomial(0.5, 0.1, -0.05, span=(1000, 2000)))
    >>> print(curve([1500, 2000]).round(2))
    [0.5  0.55]
    """
    return c0 + u * (c1 + u * (c2 + u * (c3 + u * c4)))
