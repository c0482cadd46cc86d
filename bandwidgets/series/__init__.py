"""Many spectra with the same bands."""

from bandwidgets.series.series import Series, fit_series

__all__ = ["Series", "fit_series"]
