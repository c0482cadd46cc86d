"""The outcome of a fit. Its tables are worked out when they are first asked for."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np

from bandwidgets.errors import InputError, require_choice
from bandwidgets.fitting import diagnosis, montecarlo, report, statistics
from bandwidgets.fitting.covariance import Covariance
from bandwidgets.fitting.montecarlo import Refits
from bandwidgets.fitting.noise import Noise
from bandwidgets.fitting.problem import Problem, points
from bandwidgets.fitting.progress import Progress, tracked
from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.model import Model
from bandwidgets.model.measure import MEASURES, Measurement
from bandwidgets.spectrum import Spectrum
from bandwidgets.units import Array

if TYPE_CHECKING:
    import lmfit
    import pandas as pd

COLUMNS = [name + end for name in MEASURES for end in ("", "_err")]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted ``model`` with the ``spectrum`` and the ``start`` that led to it. Made by ``fit``, not by hand."""

    spectrum: Spectrum
    start: Model
    model: Model
    selection: Selection = field(default_factory=Selection)
    misfit: float = 0.0
    remarks: tuple[str, ...] = ()  # warnings that only the solver or the recipe could give
    refits: Refits | None = None
    pooled: Array | None = None  # the precision that the rest of a series lends to shared parameters

    @property
    def window(self) -> Range | None:
        return self.selection.window

    @property
    def mask(self) -> tuple[Range, ...]:
        return self.selection.mask

    @cached_property
    def bands(self) -> pd.DataFrame:
        """A row a band: position (nm), depth (a fraction), fwhm (nm) and area (nm), each with its ``*_err``."""
        import pandas as pd

        names = [self.model.band_label(i) for i in range(len(self.model.bands))]
        profiles = [type(band).__name__ for band in self.model.bands]
        return pd.DataFrame(
            {**dict(zip(COLUMNS, self._table.T.copy())), "name": names, "profile": profiles}, copy=False
        )

    @cached_property
    def whole(self) -> pd.Series:
        """The same measures for the sum of the bands."""
        import pandas as pd

        return pd.Series(self._whole_row, index=COLUMNS, name="whole")

    @cached_property
    def params(self) -> pd.DataFrame:
        """A row a parameter: band (its row in ``bands``; missing for the continuum), name, value and err."""
        import pandas as pd

        layout = self.model.layout
        band = pd.array([i if i >= 0 else None for i in layout.owner.tolist()], dtype="Int64")
        names = [spec.name for spec in layout.specs]
        return pd.DataFrame({"band": band, "name": names, "value": layout.values, "err": self._errors})

    @cached_property
    def rms(self) -> float:
        """The root mean square residual in the space that was fitted: ln R for EGO and MGM, else the data's own."""
        return float(np.sqrt(np.mean(self._residual**2)))

    @cached_property
    def warnings(self) -> list[str]:
        return diagnosis.warnings(self)

    @cached_property
    def statistics(self) -> statistics.Statistics:
        return statistics.of(self)

    @property
    def saturation(self) -> pd.DataFrame:
        """A row an EGO band: t, its 95 % interval, and the verdict against the threshold of 1.5."""
        return statistics.saturation(self)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """A row a fitted point: data, model, continuum and each band on it, then the residual in the fitted space."""
        import pandas as pd

        spectrum, model = self.spectrum, self.model
        x = self._problem.data.x
        used = np.searchsorted(spectrum.wavelength, x)
        columns = {"wavelength": x, "data": spectrum.value[used]}
        if spectrum.error is not None:
            columns["error"] = spectrum.error[used]
        columns |= {"model": model(x), "continuum": model.continuum_at(x)}
        columns |= {f"band {i + 1}": model.band_at(i, x) for i in range(len(model.bands))}
        return pd.DataFrame(columns | {"residual": self._residual})

    def monte_carlo(
        self,
        count: int = 1000,
        seed: int | None = 0,
        *,
        convention: str = "sd",
        correlated: bool = True,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> Result:
        """This result with its errors taken from ``count`` refits; ``refits`` holds them and counts the failures.

        The added noise has each point's error, or the residual's size where there are none, and is as correlated
        as the residual. ``correlated=False`` draws independent points, and ``convention="fwhm"`` quotes 2.355
        standard deviations: together they are the method of Potin et al.
        """
        require_choice("The convention", convention, montecarlo.CONVENTIONS)
        if not (isinstance(count, int | np.integer) and 2 <= count <= montecarlo.MAX_REFITS):
            raise InputError(f"The number of refits must be a whole number from 2 to {montecarlo.MAX_REFITS:,}.")
        seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
        if not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"The seed is {seed!r:.40}, but must be a whole number from 0 up.")
        if not self.model.bands:
            raise InputError("This fit has no bands to refit; add one first.")
        if self.pooled is not None:
            raise InputError("This fit shares parameters with a series; fit the spectrum alone to refit it.")
        noise = self._covariance.noise
        if not correlated:
            given = self._problem.data.sigma is not None
            noise = Noise(1.0 if given else self.statistics.see * float(self._problem.weight[0]), 1.0)
        with tracked(progress, count, "refit") as advance:
            found = montecarlo.refit(self._problem, noise, count, seed, advance, cancel)
        return replace(self, refits=Refits(int(count), int(seed), convention, bool(correlated), *found))

    def to_lmfit(self) -> tuple[lmfit.Model, lmfit.Parameters]:
        """The same curve, in the spectrum's own units, as an lmfit model of ``x`` with its fitted parameters."""
        from bandwidgets.fitting.to_lmfit import convert

        return convert(self.model, self._errors)

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_problem"}

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self.model, points(self.spectrum, self.model.space, self.selection, self.misfit))

    @cached_property
    def _residual(self) -> Array:
        data = self._problem.data
        return data.y - self.model.space.enter(self.model(data.x))

    @cached_property
    def _covariance(self) -> Covariance:
        return Covariance(self._problem, self.pooled)

    @cached_property
    def _errors(self) -> Array:
        return self.refits.spread(self.refits.params) if self.refits else self._covariance.errors()

    @cached_property
    def _measurement(self) -> Measurement:
        return Measurement(self.model.layout)

    @cached_property
    def _gradients(self) -> Array:
        return self._measurement.gradients()

    @cached_property
    def _table(self) -> Array:
        """(band, one of ``COLUMNS``)."""
        if not self.model.bands:
            return np.empty((0, len(COLUMNS)))
        errors = self.refits.spread(self.refits.bands) if self.refits else self._covariance.errors(self._gradients)
        return np.stack([self._measurement.values[0], errors], axis=-1).reshape(len(errors), -1)

    @cached_property
    def _whole_row(self) -> Array:
        if len(self.model.bands) < 2:
            return self._table[0] if self.model.bands else np.full(len(COLUMNS), np.nan)
        found = Measurement(self.model.layout, whole=True)
        errors = self.refits.spread(self.refits.whole) if self.refits else self._covariance.errors(found.gradients())
        return np.stack([found.values[0, 0], errors[0]], axis=-1).ravel()
