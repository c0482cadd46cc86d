"""The profiles and continua that users have defined, by name, for a workspace to find again."""

from __future__ import annotations

import inspect
import linecache
from collections.abc import Callable
from typing import Any, NamedTuple

# A later definition replaces an earlier one, as when a notebook's cell is run again.
OWN: dict[str, type[Any]] = {}


class Definition(NamedTuple):
    """Where a function was written.

    ``lines`` is its file as it was then, since the file may be edited later.
    """

    function: Callable[..., Any]
    lines: tuple[str, ...]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Definition:
        """A function with its source, as that stands now."""
        function = inspect.unwrap(function)
        code = getattr(function, "__code__", None)
        if code is None:
            return cls(function, ())
        linecache.checkcache(code.co_filename)
        return cls(function, tuple(linecache.getlines(code.co_filename, function.__globals__)))


def is_own(kind: type[Any]) -> bool:
    """Whether a user wrote this profile or continuum, and not the library."""
    return not kind.__module__.startswith("bandwidgets.")


def own(base: type[Any]) -> dict[str, Any]:
    """The user's profiles or continua: those that derive from ``base``."""
    return {name: kind for name, kind in OWN.items() if issubclass(kind, base)}
