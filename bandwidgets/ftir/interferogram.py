"""An interferogram, and the settings that its instrument would transform it with."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.spectrum import MAX_POINTS
from bandwidgets.units import Array


def _cosines(*weights: float) -> Callable[[Array], Array]:
    return lambda u: sum(
        (w * np.cos(n * np.pi * u) for n, w in enumerate(weights)), np.zeros_like(u)
    )


def _norton_beer(*weights: float) -> Callable[[Array], Array]:
    return lambda u: np.polynomial.polynomial.polyval(1 - u * u, weights)


# Each is a function of u, the path difference as a share of the longest one.
APODISATIONS: dict[str, Callable[[Array], Array]] = {
    "boxcar": np.ones_like,
    # Flat to half way, so it hardly broadens a band.
    "tukey": lambda u: np.sin(np.pi * np.minimum(1 - u, 0.5)) ** 2,
    "trapezoidal": lambda u: np.minimum(2 * (1 - u), 1.0),
    "triangular": lambda u: 1 - u,
    "hann": _cosines(0.5, 0.5),
    "happ-genzel": _cosines(0.54, 0.46),
    "blackman-harris-3": _cosines(0.42323, 0.49755, 0.07922),
    "blackman-harris-4": _cosines(0.35875, 0.48829, 0.14128, 0.01168),
    "norton-beer-weak": _norton_beer(0.384093, -0.087577, 0.703484),
    "norton-beer-medium": _norton_beer(0.152442, -0.136176, 0.983734),
    "norton-beer-strong": _norton_beer(0.045335, 0.0, 0.554883, 0.0, 0.399782),
}


def taper(name: str, offset: Array, reach: float) -> Array:
    """The weights of samples at these offsets from the centre; zero beyond ``reach``."""
    u = np.abs(offset) / reach
    return np.where(u <= 1, APODISATIONS[name](np.minimum(u, 1.0)), 0.0)


PHASES = ("mertz", "forman", "magnitude")
_LONGEST_STEP = 0.1  # cm: a longer one was given in another unit
_FEWEST_SAMPLES = 32


@dataclass(frozen=True)
class Settings:
    """How a scan is to be transformed."""

    phase: str = "mertz"
    apodisation: str = "tukey"
    # The transform's length over that of the scan's longer side, each as a power of two.
    zero_fill: int = 2
    phase_resolution: float = 32.0  # cm⁻¹

    def __post_init__(self) -> None:
        require_choice("The phase treatment", self.phase, PHASES)
        require_choice("The apodisation", self.apodisation, APODISATIONS)
        if self.zero_fill not in (1, 2, 4, 8, 16, 32):
            raise InputError(
                f"zero_fill is {self.zero_fill!r:.40}, but must be 1, 2, 4, 8, 16 or 32."
            )
        if not (
            isinstance(self.phase_resolution, int | float) and 0 < self.phase_resolution < math.inf
        ):
            raise InputError("phase_resolution must be a positive number of cm⁻¹, such as 32.")

    def overridden(self, **choices: Any) -> Settings:
        """These settings, with the choices that were given in their place."""
        return replace(
            self, **{name: value for name, value in choices.items() if value is not None}
        )


@dataclass(frozen=True, eq=False, repr=False)
class Interferogram:
    """A detector's signal against the optical path difference.

    ``bw.ftir.read`` makes one from a file.

    Parameters
    ----------
    signal : array
        In any unit.
    step_cm : float
        The path difference from one sample to the next, in cm.
    directions : {1, 2}
        With 2, the signal is a forward scan followed by the backward one, in the order of time.
    name : str, optional
        What messages call it.
    provenance, credit, laser_wavenumber, settings, notes, repeats
        A reader sets these. ``repeats`` counts the scans that were added to make it.

    Examples
    --------
    >>> bw.ftir.Interferogram(bw.ftir.Instrument().view(350).signal, step_cm=1.266e-4, name="warm")
    <Interferogram 'warm': 1 × 2,048 samples, every 0.0001266 cm>
    """

    signal: Array
    step_cm: float
    _: KW_ONLY
    directions: int = 1
    name: str = ""
    provenance: str = ""
    laser_wavenumber: float | None = None
    settings: Settings = field(default_factory=Settings)
    notes: tuple[str, ...] = ()
    repeats: int = 1  # how many scans were added to make it
    credit: str = ""

    def __post_init__(self) -> None:
        try:
            signal, step = np.array(self.signal, dtype=float), float(self.step_cm)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.label}: the signal must be a list of numbers, and step_cm a number."
            ) from None
        if not 0 < step < _LONGEST_STEP:
            raise InputError(
                f"{self.label}: step_cm is {step:g}; give the path step in cm, such as 6.33e-5."
            )
        if self.directions not in (1, 2) or signal.size % self.directions:
            raise InputError(
                f"{self.label}: directions must be 1, or 2 for two scans of equal length."
            )
        if signal.ndim != 1 or not _FEWEST_SAMPLES * self.directions <= len(signal) <= MAX_POINTS:
            raise InputError(
                f"{self.label}: a scan is a flat list of {_FEWEST_SAMPLES} to {MAX_POINTS:,} "
                f"samples, not {signal.shape}."
            )
        if not np.isfinite(signal).all():
            raise InputError(
                f"{self.label}: sample {np.argmin(np.isfinite(signal))} is not finite; mend or "
                "drop the scan."
            )
        signal.flags.writeable = False
        vars(self).update(signal=signal, step_cm=step, directions=int(self.directions))
        if self.directions == 1 and _has_two_bursts(self.scans[0]):
            raise InputError(
                f"{self.label}: it has two centre bursts; for a forward and a backward scan, give "
                "directions=2."
            )

    @property
    def label(self) -> str:
        """The name to show."""
        return self.name or "interferogram"

    @property
    def scans(self) -> Array:
        """The scan of each direction, one to a row, in the order of path difference.

        The detector's level and its steady drift are taken off.
        """
        scans = self.signal.reshape(self.directions, -1).copy()
        scans[1:] = scans[1:, ::-1]
        ramp = np.linspace(-1, 1, scans.shape[1])
        return (
            scans - scans.mean(axis=1, keepdims=True) - np.outer(scans @ ramp / (ramp @ ramp), ramp)
        )

    @property
    def centre(self) -> int:
        """Where the first scan's centre burst is."""
        return centre_burst(self.scans[0])

    def __repr__(self) -> str:
        size = len(self.signal) // self.directions
        return (
            f"<Interferogram {self.label!r}: {self.directions} × {size:,} samples, every "
            f"{self.step_cm:.6g} cm>"
        )


View = Interferogram | Sequence[Interferogram]  # one scan, or repeats of it


def centre_burst(scan: Array) -> int:
    """The sample furthest from the steady level, up or down."""
    return int(np.argmax(np.abs(scan)))


def _has_two_bursts(scan: Array) -> bool:
    """One in each half, at about mirrored places, with quiet between them."""
    size = np.abs(scan)
    count = len(size)
    front, back = size[: count // 2], size[::-1][: count // 2]
    middle = size[count * 15 // 32 : count * 17 // 32]
    mirrored = abs(front.argmax() - back.argmax()) < count / 20
    weaker = min(front.max(), back.max())
    return bool(mirrored and weaker > max(0.5 * size.max(), 5 * middle.max()))


def require_alike(named: Sequence[tuple[str, Any]]) -> None:
    """Refuses scans that cannot be added or subtracted sample by sample."""
    for name, scan in named:
        if not isinstance(scan, Interferogram):
            raise InputError(
                f"The {name} must be an Interferogram, not a {type(scan).__name__}; bw.ftir.read "
                "makes one."
            )
    first_name, first = named[0]
    for name, scan in named[1:]:
        if (len(scan.signal), scan.directions) != (len(first.signal), first.directions):
            raise InputError(
                f"The scans differ in length: the {first_name} has {len(first.signal):,} samples "
                f"in {first.directions} direction(s) and the {name} {len(scan.signal):,} in "
                f"{scan.directions}; measure them with the same resolution and scan mode."
            )
        if not math.isclose(scan.step_cm, first.step_cm, rel_tol=1e-5):
            raise InputError(
                f"The scans differ in step: {first.step_cm:.6g} cm for the {first_name} and "
                f"{scan.step_cm:.6g} cm for the {name}; measure them with the same sampling."
            )
