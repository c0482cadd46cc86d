"""Fitting: the solver, the recipes, errors and statistics, and series of spectra."""

from bandwidgets.fitting.compare import compare
from bandwidgets.fitting.fit import fit
from bandwidgets.fitting.minimum import band_minimum
from bandwidgets.fitting.result import Result
from bandwidgets.fitting.series import Series, fit_series

__all__ = ["Result", "Series", "band_minimum", "compare", "fit", "fit_series"]
