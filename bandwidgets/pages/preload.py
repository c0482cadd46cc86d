"""Importing this imports all that any page needs, ahead of its visitor."""

import gc
from importlib import import_module

from bandwidgets import pages

_LATE = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "latex2mathml.converter",
    "scipy.optimize",
    "scipy.ndimage",
    "joblib",
)

for _name in (*_LATE, *(f"bandwidgets.pages.{page}_page" for page in pages.__all__)):
    import_module(_name)
# Or the collector would touch these objects, and each fork would get its own copy of them.
gc.freeze()
