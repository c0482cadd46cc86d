"""Many spectra with the same bands."""

from bandwidgets.series.many import fit_series
from bandwidgets.series.series import Series

__all__ = ["Series", "fit_series"]
