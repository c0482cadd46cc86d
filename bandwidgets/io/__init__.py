"""Reading spectra: one reader a format, and one place that decides what their numbers mean."""

from bandwidgets.io.opening import read, read_all

__all__ = ["read", "read_all"]
