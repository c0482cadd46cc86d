"""The command line: its flags, the work of ``fit``, what that prints, and the server."""

from bandwidgets.cli.command import main

__all__ = ["main"]
