"""The dashboards. Each is one line in a notebook too: ``bw.pages.tagish_lake()``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bandwidgets.pages.fit_page import page as fit
    from bandwidgets.pages.ftir_page import page as ftir
    from bandwidgets.pages.grain_size_page import page as grain_size
    from bandwidgets.pages.home_page import page as home
    from bandwidgets.pages.humidity_page import page as humidity
    from bandwidgets.pages.mixtures_page import page as mixtures
    from bandwidgets.pages.profiles_page import page as profiles
    from bandwidgets.pages.series_page import page as series
    from bandwidgets.pages.tagish_lake_page import page as tagish_lake

__all__ = [
    "fit",
    "ftir",
    "grain_size",
    "home",
    "humidity",
    "mixtures",
    "profiles",
    "series",
    "tagish_lake",
]


def _load(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}_page").page


if not TYPE_CHECKING:  # a type checker that saw this would accept any name, even a misspelt one
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
