"""What every recipe provides, what it is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from threading import Event
from typing import TypeVar

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Range, Selection
from bandwidgets.model import Model
from bandwidgets.results.origin import Origin
from bandwidgets.spectrum import Spectrum

T = TypeVar("T")
_SAMPLE = 8  # spectra of a series that are searched for its bands


@dataclass(frozen=True)
class Request:
    """What the user asked for. ``selection`` has no window unless the user chose one."""

    spectrum: Spectrum
    selection: Selection = field(default_factory=Selection)
    bands: int | None = None
    cancel: Event | None = None

    @property
    def peaks(self) -> bool:
        """Whether the bands point up, as in absorbance."""
        return self.spectrum.quantity == "absorbance"

    def within(self, window: Range | None) -> Request:
        """The same request, for this window."""
        return replace(self, selection=Selection(window, self.selection.mask))


@dataclass(frozen=True)
class Plan:
    """A model to start from, the points to fit it to, and what the recipe has to say."""

    model: Model
    selection: Selection
    misfit: float = 0.0
    origin: Origin = field(default_factory=Origin)


class Recipe:
    """A way from a spectrum to a starting model.

    Make a subclass with a ``start``, and give ``bw.fit`` an instance.

    Attributes
    ----------
    name : str
        What ``Result.recipe`` reports.
    window : tuple of float, optional
        The range in nm that is fitted unless the caller chooses one. None stands for all the data.

    Examples
    --------
    >>> class Carbonate(bw.Recipe):
    ...     name, window = "carbonate", (2200, 2420)
    ...
    ...     def start(self, spectrum):
    ...         lowest = spectrum.wavelength[spectrum.value.argmin()]
    ...         return bw.Model(bw.EGO(s=0.2, mu=lowest, sigma=25, t=0.5, k=-0.1), "line")
    >>> bw.fit(bw.examples.pyroxene_mixture(85), Carbonate()).recipe
    'carbonate'
    """

    name: str = "custom"
    title: str = "A recipe of your own"
    window: Range | None = None
    most_bands: int = 0  # the largest `bands=` that it takes; 0 if it takes none

    def start(self, spectrum: Spectrum) -> Model:
        """The model that the fit starts from, with its profiles, bounds and priors.

        Parameters
        ----------
        spectrum : Spectrum
            Only the points that will be fitted: those inside the window and outside the masks.

        Returns
        -------
        Model
        """
        raise InputError(
            f"The recipe {type(self).__name__} has no start(spectrum); write one that returns a "
            "bw.Model."
        )

    def plan(self, request: Request) -> Plan:
        """All that a fit needs.

        The library's own recipes replace this; it is not part of the public interface.
        """
        spectrum, selection = request.spectrum, self.selection(request)
        used = selection.used(spectrum)
        error = None if spectrum.error is None else spectrum.error[used]
        model = self.start(
            Spectrum(
                spectrum.wavelength[used],
                spectrum.value[used],
                error,
                spectrum.name,
                spectrum.quantity,
            )
        )
        if not isinstance(model, Model):
            raise InputError(
                f"{type(self).__name__}.start gave a {type(model).__name__}, but must give a "
                "bw.Model."
            )
        return Plan(model, selection, origin=Origin(str(self.name)))

    def for_series(self, requests: Sequence[Request]) -> Recipe:
        """A recipe that gives all these spectra the same bands."""
        return self

    def without(self, band: int) -> Recipe | None:
        """The recipe of a series, less one of its bands.

        None if its bands are not its to choose.
        """
        return None

    def check_bands(self, bands: int | None) -> None:
        """Refuses a number of bands that this recipe cannot give."""
        if bands is not None and not self.most_bands:
            raise InputError(f'The recipe "{self.name}" sets its own bands; leave out bands=.')
        if bands is not None and not (
            isinstance(bands, int | np.integer) and 1 <= bands <= self.most_bands
        ):
            raise InputError(
                f"bands is {bands!r:.40}, but must be a whole number from 1 to {self.most_bands}."
            )

    def selection(self, request: Request) -> Selection:
        """The user's window, or else the recipe's own."""
        spectrum, asked = request.spectrum, request.selection
        if asked.window is not None or self.window is None:
            return asked
        selection = Selection(self.window, asked.mask)
        if Selection(self.window).covers(spectrum.wavelength).sum() < 2:
            raise InputError(
                f"{spectrum.label}: no points between {self.window[0]:g} and {self.window[1]:g} "
                f"nm, where this recipe looks; the data cover {spectrum.coverage}. Check the "
                "unit, choose another recipe, or add bands by hand."
            )
        return selection


def sample(work: Callable[[Request], T], requests: Sequence[Request]) -> list[T]:
    """The outcome of some work on spectra from all along a series, less those that it refuses."""
    places = np.unique(
        np.linspace(0, len(requests) - 1, min(_SAMPLE, len(requests))).round().astype(int)
    )
    found = list(_attempts(work, (requests[i] for i in places)))
    return found or list(_attempts(work, requests))[:_SAMPLE]


def _attempts(work: Callable[[Request], T], requests: Iterable[Request]) -> Iterable[T]:
    for request in requests:
        try:
            yield work(request)
        except (InputError, np.linalg.LinAlgError):
            continue  # the fit of that spectrum will give the reason
