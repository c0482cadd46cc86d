"""A fit's result, and what is said about it: tables, statistics, the verdict and warnings."""

from bandwidgets.results.comparison import compare
from bandwidgets.results.minimum import band_minimum
from bandwidgets.results.result import Result

__all__ = ["Result", "band_minimum", "compare"]
