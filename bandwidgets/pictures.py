"""What every matplotlib figure shares, and how one is kept in a notebook."""

from __future__ import annotations

import io
from base64 import b64encode
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from bandwidgets.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (7.1, 4.4)  # inches: two columns of a journal
_DPI = 96
_COLOURS = 48  # in a stored picture: enough for smooth lines, at a quarter of the bytes


def bare_figure(size: tuple[float, float] = SIZE) -> Figure:
    """A figure that pyplot does not know of, so that any thread may draw it."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def pyplot_figure() -> Figure:
    """A figure that ``plt.show()`` shows."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained")


def figure_of(axes: Any) -> Figure:
    """The figure that holds a user's axes."""
    from matplotlib.axes import Axes

    if not isinstance(axes, Axes):
        raise InputError(
            f"ax is a {type(axes).__name__}; give one matplotlib Axes, as plt.subplots() makes."
        )
    return axes.figure.figure


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    """Names may hold a $, which matplotlib would take for mathematics."""
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.set_title(title, parse_math=False)
    axes.tick_params(direction="in", which="both", top=True, right=True)


def legend(axes: Axes, marks: Sequence[Any], names: Sequence[str], **options: Any) -> None:
    """Every name is shown as it is written, also one that opens with an underscore."""
    made = axes.legend(
        marks, [f" {name}" for name in names], frameon=False, fontsize="small", **options
    )
    for text in made.get_texts():
        text.set_parse_math(False)


def as_png(figure: Figure) -> bytes:
    """A small picture, for a notebook to store."""
    from PIL import Image

    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=_DPI, facecolor="white")
    picture = Image.open(full).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    picture.save(small, "png", optimize=True)
    return small.getvalue()


def encoded(png: bytes) -> str:
    """A PNG as the text that a notebook stores."""
    return b64encode(png).decode()


def as_html(png: bytes, about: str) -> str:
    """A picture that needs no other file."""
    return (
        f'<img alt="{escape(about)}" style="max-width:100%" '
        f'src="data:image/png;base64,{encoded(png)}">'
    )


class Pictured:
    """A value that a notebook shows with a plot."""

    def _draw(self, figure: Figure, /) -> None:
        raise NotImplementedError

    @cached_property
    def _picture(self) -> bytes:
        figure = bare_figure()
        self._draw(figure)
        return as_png(figure)

    def _repr_png_(self) -> bytes:
        return self._picture
