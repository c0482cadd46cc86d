"""The units of the spectral axis. Everything inside the library is in nm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bandwidgets.errors import require_choice

Array = NDArray[Any]

SYMBOLS = {"nm": "nm", "um": "µm", "cm-1": "cm⁻¹", "angstrom": "Å"}
CHOICES = [(symbol, unit) for unit, symbol in SYMBOLS.items()]  # for a dropdown
ZERO_CELSIUS = 273.15  # K
_NM_PER_UNIT = {"nm": 1.0, "um": 1e3, "angstrom": 0.1}
_SPELLINGS = {
    "µm": "um",
    "μm": "um",
    "micron": "um",
    "cm⁻¹": "cm-1",
    "1/cm": "cm-1",
    "å": "angstrom",
}


def canonical(unit: str) -> str:
    """The key of ``SYMBOLS`` that a typed unit stands for."""
    name = str(unit).strip().lower()
    name = _SPELLINGS.get(name, name)
    require_choice("The unit", name, SYMBOLS)
    return name


def to_nm(axis: Any, unit: str) -> Array:
    """An axis in this unit, as wavelengths in nm."""
    axis = np.asarray(axis, dtype=float)
    with np.errstate(divide="ignore", over="ignore"):
        return 1e7 / axis if unit == "cm-1" else axis * _NM_PER_UNIT[unit]


def from_nm(wavelength: Any, unit: str) -> Array:
    """Wavelengths in nm, in another unit."""
    wavelength = np.asarray(wavelength, dtype=float)
    with np.errstate(divide="ignore"):
        return 1e7 / wavelength if unit == "cm-1" else wavelength / _NM_PER_UNIT[unit]


def axis_label(unit: str) -> str:
    """The label of an axis in this unit, such as ``Wavelength (nm)``."""
    return f"{'Wavenumber' if unit == 'cm-1' else 'Wavelength'} ({SYMBOLS[unit]})"


def per_nm(wavelength: float, unit: str) -> float:
    """How long one nm is in this unit, near this wavelength. It converts widths and errors."""
    return 1e7 / max(wavelength, 1e-3) ** 2 if unit == "cm-1" else 1 / _NM_PER_UNIT[unit]
