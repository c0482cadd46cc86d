"""Views of a ``bw.State``. Each works alone in a notebook, and several on one state stay in step."""

from bandwidgets.widgets.fitter import Fitter
from bandwidgets.widgets.plot import Plot
from bandwidgets.widgets.sliders import BandSliders
from bandwidgets.widgets.table import Table

__all__ = ["BandSliders", "Fitter", "Plot", "Table"]
