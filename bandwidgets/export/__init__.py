"""What a user leaves with: tables, figures, a script and the workspace file."""

from bandwidgets.export.files import load, save

__all__ = ["load", "save"]
