"""One row of a composition, and the table of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from bandwidgets.rounding import plus_minus

if TYPE_CHECKING:
    import pandas as pd


class Amount(NamedTuple):
    """In percent. Under a limit, the truth lies within value ± err nine times in ten."""

    value: float
    err: float
    of: str  # what it is a share of
    limit: str = ""  # "upper" or "lower"

    def __str__(self) -> str:
        if self.limit == "upper":
            return f"under {self.value + self.err:.0f}"
        return f"over {self.value - self.err:.0f}" if self.limit else plus_minus(self.value, self.err)


def as_table(amounts: Mapping[str, Amount]) -> pd.DataFrame:
    """A row for each amount."""
    import pandas as pd

    table = pd.DataFrame(list(amounts.values()), index=list(amounts), columns=list(Amount._fields))
    return table.astype({"value": float, "err": float})


def as_lines(amounts: Mapping[str, Amount]) -> list[str]:
    """Such as ``Fo: 88 ± 6 % of olivine``."""
    return [f"{row}: {amount} % of {amount.of}" for row, amount in amounts.items()]
