"""What a reader hands over: a file's own numbers, and whatever the file says about them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bandwidgets.errors import InputError
from bandwidgets.spectrum import Columns
from bandwidgets.units import Array

Column = int | str | None
_MOST_LISTED = 12  # names in a message
INTERFEROGRAM = (
    "this is an interferogram, not a spectrum; open it with bw.ftir.read or on the FTIR page."
)
_SINGLE_BEAM = (
    "This is a single-beam spectrum, not yet divided by a background; divide it before fitting "
    "its bands."
)


@dataclass(frozen=True)
class Raw:
    """One spectrum as a reader hands it over: the file's own numbers, and what it states."""

    axis: Array
    value: Array
    error: Array | None = None
    name: str = ""  # within the file; empty for its only spectrum
    unit: str | None = None  # None where the file does not say
    quantity: str | None = None
    percent: bool | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    column: int = 1  # the value of `column=` that picks this spectrum
    guesses: tuple[str, ...] = ()
    columns: Columns | None = None
    repairs: tuple[str, ...] = ()  # the cautions that a fit only notes
    flux: bool = False  # the file says that the values are light as it arrived


def of_instrument(
    axis: Array, value: Array, unit: str | None, quantity: str | None, percent: bool
) -> Raw:
    """A spectrum in an FTIR's own format. One that names no quantity is a single beam."""
    if quantity:
        return Raw(axis, value, unit=unit, quantity=quantity, percent=percent)
    doubt = (_SINGLE_BEAM,)
    return Raw(axis, value, unit=unit, quantity="reflectance", percent=percent, cautions=doubt)


def chosen(names: list[str], column: int | str) -> int:
    """The place in ``names`` that ``column`` picks; numbers count from 1."""
    folded = [name.strip().lower() for name in names]
    if isinstance(column, str) and column.strip().lower() in folded:
        return folded.index(column.strip().lower())
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    partly = [
        i for i, name in enumerate(folded) if isinstance(column, str) and column.lower() in name
    ]
    if len(partly) == 1:
        return partly[0]
    listed = ", ".join(
        f"{i + 1} ({name})" if name else str(i + 1) for i, name in enumerate(names[:_MOST_LISTED])
    )
    raise InputError(
        f"there is no single column {column!r:.40}; choose from "
        f"{listed}{', …' if len(names) > _MOST_LISTED else ''}."
    )


def pick(raws: list[Raw], column: Column) -> list[Raw]:
    """Picks the spectrum that is asked for, in formats that hold a list and no table."""
    numbered = [replace(raw, column=i + 1) for i, raw in enumerate(raws)]
    return numbered if column is None else [numbered[chosen([raw.name for raw in raws], column)]]


def only(column: Array, rows: Array) -> Array:
    """These rows of a column. Usually they are all, and a long column is spared a copy."""
    return column if rows.all() else column[rows]
