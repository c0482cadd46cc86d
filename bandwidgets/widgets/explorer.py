"""``bw.explore``: sliders beside a live curve, with what is measured on that curve marked on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bandwidgets.errors import InputError
from bandwidgets.fitting.points import Range, Selection
from bandwidgets.model import EGO, EMG, Band, Model, registry
from bandwidgets.model.shaping import new_band, shape_of
from bandwidgets.palette import GREY
from bandwidgets.rounding import significant
from bandwidgets.widgets.canvas import INK, extent
from bandwidgets.widgets.chart import Chart, Graph, Note, Trace, picture_of
from bandwidgets.widgets.graphs import WAVELENGTH
from bandwidgets.widgets.kit import Mirror, Part
from bandwidgets.widgets.parts import column, dispose
from bandwidgets.widgets.sliders import BandSliders, ContinuumSliders
from bandwidgets.widgets.still import Still, values_of
from bandwidgets.workspace.sketch import Sketch

# For a profile that is given without values.
_FIRST_BAND = {"position": 2000.0, "height": 0.4, "fwhm": 200.0}
_MEASURED, _GIVEN = "var(--bw-link)", "var(--bw-warn)"  # the colours of measures and of parameters
_HEADROOM = 0.3  # of the curve's range: above the continuum, where the widths are marked


def explore(
    model: Band | type[Band] | Model, window: Range | None = None, **traits: Any
) -> Explorer:
    """Sliders beside a live curve, with each band's position, depth and FWHM marked on it.

    It needs no data.

    Parameters
    ----------
    model : band, profile or Model
        Such as ``bw.EMG(h=0.7, mu=2690, sigma=35, tau=130)``, or just ``bw.EMG``, or a profile of
        your own. A ``Param`` with two bounds gives its slider that range.
    window : tuple of float, optional
        The range to show, in nm. Otherwise it follows the bands.
    **traits
        As for any ipywidget, such as ``layout=``.

    Returns
    -------
    widget
        Its ``model`` can be set and observed. ``sliders`` lists the ``BandSliders`` of its bands,
        and ``figure`` is the bqplot Figure.

    Examples
    --------
    >>> view = bw.explore(bw.EMG(h=0.7, mu=2690, sigma=35, tau=130))
    >>> view.sliders[0].tau = 200
    >>> view.model.bands[0].tau.value
    200.0
    """
    return Explorer(model, window, **traits)


class Explorer(Part):
    """Sliders beside a curve with its measures marked. ``bw.explore`` makes one."""

    model = Mirror(
        lambda self, model: self._state.set_model(_as_model(model)), "The model on screen"
    )

    def __init__(
        self, model: Band | type[Band] | Model, window: Range | None, **traits: Any
    ) -> None:
        sketch = Sketch(_as_model(model), Selection(window).window)
        super().__init__("bw-explorer", sketch, True, traits)
        self.sliders: list[BandSliders] = []
        self._chart, self._cards = Chart(), column()
        self.figure = self._chart.canvas.figure
        self._continuum = ContinuumSliders(sketch, folded=True, styled=False)
        self._y_range: Range | None = None
        self._fill(column([self._cards, self._continuum], "bw-explorer-side"), self._chart)
        self.watch(sketch, "work", self._redraw)

    def _redraw(self) -> None:
        model, span, _ = self._state.work
        self._graph = marked_curve(model, span, self._y_range)
        self._y_range = self._graph.y_range
        self._chart.show(self._graph, 6)
        count = len(model.bands)
        spare, self.sliders = self.sliders[count:], self.sliders[:count]
        self.sliders += [
            BandSliders(self._state, i, folded=i > 1, styled=False)
            for i in range(len(self.sliders), count)
        ]
        self._cards.children = self.sliders
        for card in spare:
            dispose(card)
        self._reflect("model", model)
        self._outdated()

    def _still(self) -> Still:
        return Still(picture_of([[self._graph]]), values_of(self.model))


def _as_model(given: Any) -> Model:
    if isinstance(given, type) and issubclass(given, Band):
        if registry.is_own(given) or hasattr(given, "formula"):
            given = new_band(given, **_FIRST_BAND)  # type: ignore[arg-type]
        else:
            given = given(*(spec.typical for spec in given.specs))  # type: ignore[arg-type]
    if not isinstance(given, Band | Model):
        raise InputError(
            "Give a band, such as bw.EMG(0.7, 2690, 35, 130), or a bw.Model, not a "
            f"{type(given).__name__}."
        )
    model = given if isinstance(given, Model) else Model(given)
    model.continuum_at(np.ones(1))  # refuses a continuum that only data could place
    return model


def marked_curve(
    model: Model, span: Range, y_range: Range | None = None, behind: Sequence[Trace] = ()
) -> Graph:
    """A model with its measures marked and, for one band, its parameters.

    ``y_range`` stays while it suits.
    """
    x = np.linspace(*span, 500)
    curve, base = model(x), model.continuum_at(x)
    lone = len(model.bands) == 1
    shown = np.append(curve, _strength_level(model)) if lone else curve
    y_range = _upright_range(shown, base, y_range)
    traces = [*behind, Trace(x, base, style="dashed")]
    notes: list[Note] = []
    for i, tint in enumerate(model.colours):
        if not lone:
            traces.append(Trace(x, model.band_at(i, x), model.band_label(i), tint, "thin"))
        _mark_measures(model, model.bands[i], _MEASURED if lone else tint, traces, notes)
    if lone:
        _mark_parameters(model, x, np.ptp(y_range), traces, notes)
    traces.append(Trace(x, curve, "the band" if lone else "their sum", INK, remembered=True))
    label = "Absorbance" if model.peaks else "Reflectance"
    if np.all(base == 1):
        label += " / continuum"
    return Graph(
        traces,
        WAVELENGTH,
        label,
        provenance="simulation",
        x_range=span,
        y_range=y_range,
        notes=notes,
    )


def _upright_range(curve: Any, base: Any, before: Range | None) -> Range:
    """The range of the upright axis: the one before, while the curve suits it."""
    low, high = extent([curve, base], 0.12)
    size = high - low
    if before and before[0] <= low and high + _HEADROOM * size / 2 <= before[1]:
        return before
    deeper = low - size / 4  # room for a band to grow, so that the axis seldom moves
    if curve.min() > 0:
        low = max(deeper, min(low, 0.0))
    return low, high + _HEADROOM * size


def _mark_measures(
    model: Model, band: Band, tint: str, traces: list[Trace], notes: list[Note]
) -> None:
    shape = shape_of(band)
    position, half = np.full(2, shape.position), np.array([shape.short, shape.long])
    upright = model.under_continuum(position, np.array([0, shape.height]))
    depth = float(model.space.depth(shape.height)[0])
    traces.append(Trace(position, upright, "", tint))
    size = f"height {depth:.3g}" if model.peaks else f"depth {depth:.0%}"
    texts = [f"{size} at {shape.position:.0f} nm"]
    if np.isfinite(half).all():
        across = model.under_continuum(half, shape.height / 2)
        traces.append(Trace(half, across, "", tint))
        width = f"FWHM {significant(shape.long - shape.short, 3):g} nm"
        if len(model.bands) == 1:
            notes.append(Note(shape.long, across[-1], width, tint, "right"))
        else:  # among several bands, there is no room beside the bar
            texts.append(width)
    notes.append(Note(shape.position, upright[1], ", ".join(texts), tint, "below"))


def _strength_level(model: Model) -> float:
    """Where the only band's strength would take the curve at its centre.

    An area has no such place.
    """
    (band,) = model.bands
    strength, centre, *_ = band.values
    height = strength if _strength_is_height(band) else band(centre)
    return float(model.under_continuum(centre, height))


def _strength_is_height(band: Band) -> bool:
    """A height has no unit, but an area has one."""
    strength, *_ = band.specs
    return not strength.unit


def _mark_parameters(
    model: Model, x: Any, size: float, traces: list[Trace], notes: list[Note]
) -> None:
    """The centre is an upright line, and each width a bar from it, above the continuum."""
    (band,) = model.bands
    strength, centre, *_ = band.values
    level = float(model.continuum_at(centre))
    step = -model.space.sign * size / 22
    strength_spec, centre_spec, *_ = band.specs
    bottom = _strength_level(model)
    traces.append(Trace([centre, centre], [bottom, level + 2 * step], "", _GIVEN, "dashed"))
    notes.append(Note(centre, level + 2 * step, centre_spec.symbol, _GIVEN, "above"))
    if _strength_is_height(band):
        traces.append(Trace([centre], [bottom], "", _GIVEN, "markers"))
        notes.append(
            Note(centre, bottom, f"{strength_spec.symbol} = {strength:.3g}", _GIVEN, "left")
        )
    if isinstance(band, EMG | EGO):
        gaussian = strength * np.exp(-0.5 * ((x - centre) / band.sigma.value) ** 2)
        traces.append(
            Trace(x, model.under_continuum(x, gaussian), "the Gaussian under it", GREY, "dashed")
        )
    widths = [spec for spec in band.specs if spec.role == "width"]
    for spec, side, place in zip(widths, (-1, 1), ("left", "right")):
        width = band.params[spec.name].value
        start, end = centre, centre + side * width
        if spec.name == "fwhm":
            start, end = centre + width / 2, centre - width / 2
        traces.append(Trace([start, end], [level + step] * 2, "", _GIVEN))
        notes.append(Note(end, level + step, spec.symbol, _GIVEN, place))
    shapes = [
        f"{spec.symbol} = {band.params[spec.name].value:.3g}"
        for spec in band.specs
        if spec.role == "shape"
    ]
    if shapes:
        notes.append(Note(x[-1], level + step, ", ".join(shapes).replace("-", "−"), _GIVEN, "left"))
