"""The choices that a table or a figure follows."""

from __future__ import annotations

from dataclasses import dataclass

from bandwidgets import units
from bandwidgets.fitting.selection import Range, Selection


@dataclass(frozen=True)
class Look:
    """``bw.save`` describes the first seven."""

    unit: str = "nm"
    zoom: Range | None = None
    divided: bool = False
    temperature: float | None = None
    plot: str = "depth"
    band: int | None = None
    log: bool = False
    band_parameters: bool = False  # add them to the tables also of fits that name no mineral

    def __post_init__(self) -> None:
        vars(self).update(unit=units.canonical(self.unit), zoom=Selection(self.zoom).window)
