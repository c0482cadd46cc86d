"""What the numbers of one column say about its role."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bandwidgets.io.fills import is_fill
from bandwidgets.spectrum import outline
from bandwidgets.units import Array

# The share of cells that may break a rule without changing a column's role; at least one may.
_SPOILED = 0.02
_FEW, _REPEATS = 4, 4  # distinct values, and how often each must come on average
_ENOUGH = 20_000  # values, to judge their size or their spacing by


def thinned(values: Array) -> Array:
    """Enough of them to judge by, from all along."""
    return values[:: len(values) // _ENOUGH + 1]


class Evidence:
    """Each fact is worked out once, when it is first asked for."""

    def __init__(self, cells: Array) -> None:
        self.cells = cells

    @cached_property
    def values(self) -> Array:
        """Without the missing ones."""
        missing = is_fill(self.cells)
        return self.cells[~missing] if missing.any() else self.cells

    def _nearly_all(self, holds: Array) -> bool:
        allowed = max(_SPOILED * len(holds), 1) if len(holds) > 5 else 0
        return bool(np.sum(~holds) <= allowed)

    @cached_property
    def size(self) -> float:
        """How large a usual value is."""
        return float(np.median(np.abs(thinned(self.values)))) if len(self.values) else 0.0

    @cached_property
    def whole(self) -> bool:
        """Whether it holds whole numbers, as flags and counts do."""
        return self._nearly_all((self.values == np.round(self.values)) & (self.values >= 0))

    @cached_property
    def constant(self) -> bool:
        """Whether it has one size throughout."""
        return self._nearly_all(np.abs(self.values) == self.size)

    @cached_property
    def few(self) -> bool:
        """Whether it has only a few distinct values, as a setting of the instrument has."""
        most = min(_FEW, len(self.values) // _REPEATS)
        return 0 < len(np.unique(self.values[:: len(self.values) // 5000 + 1])) <= most

    @cached_property
    def rough(self) -> bool:
        """Whether its values differ widely, and as much from row to row as over all the rows."""
        if len(self.values) <= 8:
            return False
        low, high = np.percentile(thinned(self.values), [25, 75])
        return bool(
            np.median(np.abs(thinned(np.diff(self.values)))) > (high - low) / 3 > self.size / 12
        )

    @cached_property
    def positive(self) -> bool:
        """Errors are, though an archive may hold a few that are not."""
        return bool(np.sum(self.values < 0) <= max(0.15 * len(self.values), 1))

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows."""
        return (
            len(self.values) > 1
            and self.values[0] in (0, 1)
            and self._nearly_all(np.diff(self.values) == 1)
        )

    @cached_property
    def ordered(self) -> bool:
        """Whether it could be an axis: positive, and rising or falling but for a few detector
        joins.
        """
        steps = np.diff(self.values)
        rising, falling = np.sum(steps > 0), np.sum(steps < 0)
        one_way = min(rising, falling) <= 0.01 * len(steps) and max(rising, falling) > 0.7 * len(
            steps
        )
        return bool(one_way and self._nearly_all(self.values > 0))

    @cached_property
    def step(self) -> float:
        """The usual change from row to row."""
        return float(np.median(np.abs(np.diff(self.values)))) if len(self.values) > 1 else 0.0

    @cached_property
    def even(self) -> bool:
        """Whether it rises or falls in equal steps."""
        return self.ordered and self._nearly_all(
            np.abs(np.abs(np.diff(self.values)) - self.step) < 0.05 * self.step
        )

    @cached_property
    def normalised(self) -> bool:
        """Whether it looks like an asteroid's reflectance, which is scaled to pass through 1."""
        return bool(
            len(self.values)
            and self.values.min() < 1.7
            and self.values.max() >= 1
            and 0.6 < self.size < 8
        )

    @cached_property
    def scatter(self) -> float:
        """Its noise from row to row."""
        return outline.scatter(self.values)
