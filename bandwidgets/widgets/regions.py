"""The other parts of the spectrum where Auto fit saw bands, each one click away."""

from __future__ import annotations

from functools import partial
from typing import Any

from bandwidgets.results.origin import Region
from bandwidgets.state import State
from bandwidgets.widgets.parts import View, button, dispose, html, row, show


class Regions(View):
    """A button for each region that the latest fit offers."""

    children: Any

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._shown: tuple[Region, ...] | None = None
        self.watch(state, "work", self._redraw)

    def _redraw(self) -> None:
        result = self._state.work.result
        regions = result.regions if result else ()
        if regions == self._shown:
            return
        self._shown, old = regions, self.children
        buttons = [
            button(
                f"Fit {region.title}",
                partial(self._state.fit_region, region),
                "Auto fit from {:g} to {:g} nm".format(*region.window),
                "bw-small",
            )
            for region in regions
        ]
        self.children = [row([html("More bands:", "bw-soft"), *buttons], "bw-wrap")]
        show(self, bool(regions))
        for widget in old:
            dispose(widget)
