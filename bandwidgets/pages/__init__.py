"""The dashboards. Each is one line in a notebook too: ``bw.pages.tagish_lake()``."""

from importlib import import_module
from typing import Any

__all__ = ["fit", "ftir", "grain_size", "home", "humidity", "mixtures", "profiles", "series", "tagish_lake"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}_page").page


def __dir__() -> list[str]:
    return __all__
