"""Fitting: the solver, the recipes, errors and statistics, and series of spectra."""

from bandwidgets.fitting.comparison import compare
from bandwidgets.fitting.minimum import band_minimum
from bandwidgets.fitting.result import Result
from bandwidgets.fitting.series import Series, fit_series
from bandwidgets.fitting.single import fit

__all__ = ["Result", "Series", "band_minimum", "compare", "fit", "fit_series"]
