"""Fit many spectra with the same bands."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np

from bandwidgets.errors import Cancelled, InputError
from bandwidgets.fitting.progress import Progress, tracked
from bandwidgets.fitting.selection import Range, Selection
from bandwidgets.io.opening import Unread
from bandwidgets.model import Model
from bandwidgets.recipes import Recipe, resolve
from bandwidgets.recipes.recipe import Request
from bandwidgets.results import Result
from bandwidgets.results.solved import COLUMNS
from bandwidgets.series import shared as sharing
from bandwidgets.series.names import numbers_in
from bandwidgets.silicates.amounts import Amount
from bandwidgets.single import check_request, run
from bandwidgets.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """What ``bw.fit_series`` gives. Each list has an item for every spectrum, in the order in which they were given.

    Attributes
    ----------
    names : list of str
    values : list of float
        Of the quantity that varies, whose name and unit are in ``quantity``.
    results : list of Result
        None for a spectrum that could not be fitted.
    reasons : list of str
        Why it could not; otherwise empty.
    spectra : list of Spectrum

    Examples
    --------
    >>> bw.fit_series(bw.examples.sieved(), "band1").values
    [22.5, 67.5, 170.0, 375.0, 750.0]
    """

    names: list[str]
    values: list[float]
    results: list[Result | None]
    reasons: list[str]
    request: dict[str, Any]  # the arguments of `fit_series` that led here
    spectra: Sequence[Spectrum | None] = ()  # None for a file that could not be read
    quantity: str = ""  # the name and unit of what varies
    corrected: frozenset[int] = frozenset()  # the places of the fits that `with_result` put in

    @property
    def order(self) -> list[int]:
        """The places of the spectra, by rising value of the quantity. Plots and saved tables follow it."""
        return np.argsort(self.values, kind="stable").tolist()

    def with_result(self, index: int, result: Result) -> Series:
        """The same series with one fit replaced, as after correcting it by hand.

        Parameters
        ----------
        index : int
            The spectrum's place in ``names``, counted from 0.
        result : Result
            A fit of that spectrum.

        Returns
        -------
        Series

        Examples
        --------
        >>> series = bw.fit_series(bw.examples.sieved(), "band1")
        >>> series.with_result(0, bw.fit(series.spectra[0], "band1", window=(750, 1200))).results[0].window
        (750.0, 1200.0)
        """
        if not (isinstance(index, int | np.integer) and 0 <= index < len(self.names) and isinstance(result, Result)):
            raise InputError(f"with_result takes a place from 0 to {len(self.names) - 1}, and a result of bw.fit.")
        own = self.spectra[index]
        if own is not None and not np.array_equal(own.value, result.spectrum.value):
            raise InputError(f"That is a fit of {result.spectrum.label}, but place {index} holds {own.label}.")
        results, reasons, spectra = list(self.results), list(self.reasons), list(self.spectra)
        results[index], reasons[index], spectra[index] = result, "", result.spectrum
        return replace(self, results=results, reasons=reasons, spectra=spectra, corrected=self.corrected | {int(index)})

    def monte_carlo(
        self,
        count: int = 1000,
        seed: int = 0,
        *,
        progress: Progress = True,
        cancel: Event | None = None,
        **options: Any,
    ) -> Series:
        """The same series, with the errors of every fit taken from refits.

        Parameters
        ----------
        count, seed, progress, cancel, **options
            As in ``Result.monte_carlo``.

        Returns
        -------
        Series

        Examples
        --------
        >>> bw.fit_series(bw.examples.sieved(), "band1").monte_carlo(50).results[0].refits.count
        50
        """
        results = []
        with tracked(progress, len(self.results), "spectrum") as advance:
            for result in self.results:
                if result and result.model.bands:
                    result = result.monte_carlo(count, seed, progress=False, cancel=cancel, **options)
                results.append(result)
                advance(1)
        return replace(self, results=results)

    @cached_property
    def composition(self) -> pd.DataFrame:
        """Each fit's ``composition``, one under the other. ``spectrum`` names the fit, and ``name`` the row."""
        import pandas as pd

        fits = [(name, result) for name, result in zip(self.names, self.results) if result]
        rows = [(name, row, *amount) for name, result in fits for row, amount in result.solved.amounts.items()]
        return pd.DataFrame(rows, columns=["spectrum", "name", *Amount._fields])

    @cached_property
    def bands(self) -> pd.DataFrame:
        """A row a spectrum and band. A spectrum without bands has one row, with its ``reason``."""
        import pandas as pd

        rows = []
        for name, value, result, reason in zip(self.names, self.values, self.results, self.reasons):
            head: dict[str, Any] = {"spectrum": name, "value": value}
            if result is None or not result.model.bands:
                rows.append(head | {"reason": reason if result is None else " ".join(result.warnings), "warnings": ""})
                continue
            tail = {"rms": result.rms, "warnings": " ".join(result.warnings), "reason": "", "verdict": result.verdict}
            for i, row in enumerate(result.solved.band_rows):
                rows.append(head | {"band": i, "name": result.model.band_label(i)} | dict(zip(COLUMNS, row)) | tail)
        columns = ["spectrum", "value", "band", "name", *COLUMNS, "rms", "warnings", "reason", "verdict"]
        return pd.DataFrame(rows, columns=columns).astype({"band": "Int64"})

    @cached_property
    def params(self) -> pd.DataFrame:
        """Each fit's ``params``, one under the other, with the spectrum's name in front."""
        import pandas as pd

        tables = [r.params.assign(spectrum=name) for name, r in zip(self.names, self.results) if r is not None]
        columns = ["spectrum", "band", "name", "value", "err"]
        return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)

    @property
    def verdict(self) -> str:
        """One sentence: whether every fit can be used and, if not, which to look at."""
        doubtful = [name for name, result in zip(self.names, self.results) if result is None or result.warnings]
        if not doubtful:
            return f"Good fits: none of the {len(self.names)} has a warning."
        which = ", ".join(doubtful[:3]) + (", …" if len(doubtful) > 3 else "")
        return f"Check before use: {len(doubtful)} of {len(self.names)} fits failed or have a warning ({which})."

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.bands.drop(columns=['warnings', 'verdict'])!r}"


def fit_series(
    spectra: Iterable[Spectrum | Unread],
    model: Model | Recipe | str = "auto",
    *,
    bands: int | None = None,
    window: Range | None = None,
    mask: Sequence[Range] | None = None,
    misfit: float | None = None,
    values: Sequence[float] | None = None,
    quantity: str = "",
    shared: Sequence[str] | str = (),
    same_bands: bool = True,
    executor: Executor | None = None,
    progress: Progress = True,
    cancel: Event | None = None,
) -> Series:
    """Fit many spectra, so that band 1 is the same band in all of them. One that fails does not stop the rest.

    Parameters
    ----------
    spectra : list of Spectrum
        Such as ``bw.read_all`` gives.
    model, bands, window, mask, misfit, cancel
        As in ``bw.fit``. Ranges are in nm.
    values : list of float, optional
        The quantity that varies, with a value for each spectrum. Otherwise it is read from their names.
    quantity : str, optional
        Its name and unit, such as "Grain size (µm)".
    shared : list of str, optional
        Parameters that take one value throughout, such as ``["mu1", "sigma"]``.
    same_bands : bool, default True
        False lets a recipe treat each spectrum by itself.
    executor : concurrent.futures.Executor, optional
        Spreads the fits over threads or processes. A Dask client's ``get_executor()`` serves too.
    progress : bool or function, default True
        Whether to show a bar; or a function that takes the numbers done and in all.

    Returns
    -------
    Series
        Its ``bands`` table has a row for each spectrum and band.

    Examples
    --------
    >>> series = bw.fit_series(bw.examples.sieved(), "band1", quantity="Grain size (µm)")
    >>> series.bands.depth.round(1).tolist()
    [0.4, 0.6, 0.7, 0.6, 0.5]
    """
    check_request(model, bands)
    if not isinstance(spectra, Iterable) or isinstance(spectra, str) or not (spectra := list(spectra)):
        raise InputError("A series needs a list of one or more spectra; bw.read_all makes one.")
    names = [
        (getattr(s, "name", "") and getattr(s, "label", s.name)) or f"spectrum {i + 1}" for i, s in enumerate(spectra)
    ]
    if values is None:
        read = iter(numbers_in([name for name, s in zip(names, spectra) if isinstance(s, Spectrum)]) or ())
        values = [next(read, np.nan) if isinstance(s, Spectrum) else np.nan for s in spectra]
    values = _checked(values, len(names))
    selection = Selection(window, mask)  # type: ignore[arg-type]
    method = model
    if same_bands and not isinstance(model, Model):
        requests = [Request(s, selection, bands, cancel) for s in spectra if isinstance(s, Spectrum)]
        method = resolve(model).for_series(requests) if requests else model
    with tracked(progress, len(names), "spectrum") as advance:
        jobs = [(spectrum, method, selection, bands, misfit) for spectrum in spectra]
        outcomes = _each(_attempt, jobs, executor, cancel, advance)
    results = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    if shared and (fitted := [result for result in results if result]):
        each = partial(_each, executor=executor, cancel=cancel)
        joint = iter(sharing.fit_together(fitted, sharing.resolve(fitted[0].model, shared), each, cancel))
        results = [result and next(joint) for result in results]
    reasons = [outcome if isinstance(outcome, str) else "" for outcome in outcomes]
    request: dict[str, Any] = {"model": model, "bands": bands, "window": selection.window, "mask": list(selection.mask)}
    request |= {
        "misfit": misfit,
        "shared": shared if isinstance(shared, str) else list(shared or ()),
        "same_bands": same_bands,
    }
    read_spectra = [spectrum if isinstance(spectrum, Spectrum) else None for spectrum in spectra]
    return Series(names, list(values), results, reasons, request, read_spectra, str(quantity))


def _checked(values: Sequence[float], count: int) -> list[float]:
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        raise InputError("The varying quantity must be a list of numbers, one for each spectrum.") from None
    if len(numbers) != count:
        raise InputError(f"There are {len(numbers)} values for {count} spectra; give one for each.")
    return numbers


def _attempt(spectrum: Spectrum | Unread, *request: Any) -> Result | str:
    if isinstance(spectrum, Unread):
        return str(spectrum.fault)
    try:
        result = run(spectrum, *request)
        _ = result.warnings  # worked out here, where an executor spreads the cost
    except (InputError, np.linalg.LinAlgError) as fault:
        return str(fault)
    except Cancelled:
        raise
    except Exception as fault:  # one spectrum must not cost all the others
        logging.getLogger("bandwidgets").exception("Unexpected failure")
        return f"{spectrum.label}: its fit failed unexpectedly ({type(fault).__name__}: {fault})."
    return result


def _each(
    work: Callable[..., Any],
    jobs: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    cancel: Event | None,
    advance: Callable[[int], object] = int,
) -> list[Any]:
    futures = [executor.submit(work, *job) for job in jobs] if executor else []
    pending = [future.result for future in futures] if executor else [partial(work, *job) for job in jobs]
    outcomes = []
    try:
        for outcome in pending:
            if cancel is not None and cancel.is_set():
                raise Cancelled
            outcomes.append(outcome())
            advance(1)
    finally:
        for future in futures[len(outcomes) :]:
            future.cancel()
    return outcomes
