"""A spectrum, and what is done to one: joins, splicing, the air and the thermal tail."""

from bandwidgets.spectrum.spectrum import MAX_POINTS, PROVENANCES, QUANTITIES, Columns, Spectrum

__all__ = ["MAX_POINTS", "PROVENANCES", "QUANTITIES", "Columns", "Spectrum"]
