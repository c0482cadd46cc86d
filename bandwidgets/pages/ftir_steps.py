"""The graphs that follow a reduction to emissivity, step by step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bandwidgets.ftir import Emissivity, Interferogram, transform
from bandwidgets.ftir.reduction import ROUTES
from bandwidgets.palette import GREY, colour
from bandwidgets.units import Array
from bandwidgets.widgets.canvas import extent
from bandwidgets.widgets.chart import Graph, Trace

STEPS = (
    "Bursts",
    "Subtraction",
    "Phase",
    "Spectra",
    "Emissivity",
    "Difference",
    "Response",
    "Brightness temperature",
)
WAVENUMBER, SAMPLES = "Wavenumber (cm⁻¹)", "Samples from the burst"
_BY = {"interferogram": "by interferograms", "spectra": "by spectra"}
_LIT = 0.01  # of a spectrum's peak: where it falls below this for good, its plot ends
_NEAR = 40  # samples to either side of the burst that are drawn


def single(
    scan: Interferogram, phase: str | None = None, apodisation: str | None = None
) -> tuple[Graph, Graph]:
    """An interferogram, and its spectrum."""
    signal, spectrum = scan.scans[0], transform(scan, phase, apodisation=apodisation)
    path = 10 * scan.step_cm * (np.arange(len(signal)) - scan.centre)
    lit = np.flatnonzero(spectrum.value > _LIT * spectrum.value.max())
    shown = slice(int(0.8 * lit[0]), int(1.1 * lit[-1]) + 1)
    badge = f"measured: {scan.credit}" if scan.credit else scan.provenance
    curve = Trace(
        spectrum.wavenumber[shown],
        spectrum.value[shown] / spectrum.value.max(),
        "",
        colour(0),
        remembered=True,
    )
    burst = Trace(path, signal / np.abs(signal).max(), "", colour(1), "thin")
    return (
        Graph(
            [burst], "Path difference (mm)", "Signal (relative)", "Interferogram", badge, height=0.7
        ),
        Graph([curve], WAVENUMBER, "Signal (relative)", "Its spectrum", reverse=True),
    )


def steps(
    found: Emissivity,
    bursts: Mapping[str, Interferogram],
    truth: Array | None = None,
    routes: Sequence[str] = ROUTES,
) -> dict[str, Graph]:
    """A graph for each of ``STEPS``.

    ``truth`` is a simulation's own emissivity, on the reduction's wavenumbers.
    """
    reduction, parts = found.reduction, found.reduction.differences
    low, high = extent([reduction.wavenumber[reduction.trusted]], 0.04)
    shown = (reduction.wavenumber > max(low, 0)) & (reduction.wavenumber < high)
    nu, good = reduction.wavenumber[shown], reduction.trusted[shown]
    changes = np.flatnonzero(np.diff(good, prepend=True, append=True))
    edges = nu[changes.clip(max=len(nu) - 1)]
    weak = list(zip(edges[::2], edges[1::2]))  # where each stretch of weak signal starts and ends
    near = np.abs(parts.offset) <= _NEAR
    unit = np.abs(parts.scans).max()

    def spectral(
        title: str, label: str, curves: Mapping[str, Array], masked: bool = False
    ) -> Graph:
        traces = [
            Trace(nu, np.where(good | (not masked), y[shown], np.nan), name, colour(i))
            for i, (name, y) in enumerate(curves.items())
        ]
        if label == "Emissivity" and truth is not None:
            traces.append(Trace(nu, truth[shown], "true", style="dashed"))
        return Graph(traces, WAVENUMBER, label, title, found.provenance, weak, reverse=True)

    def temporal(title: str, curves: Mapping[str, Array]) -> Graph:
        traces = [
            Trace(parts.offset[near], y[near] / unit, name, colour(i))
            for i, (name, y) in enumerate(curves.items())
        ]
        return Graph(
            [Trace([-_NEAR, _NEAR], [0, 0], colour=GREY, style="thin"), *traces],
            SAMPLES,
            "Signal (relative)",
            title,
            found.provenance,
        )

    sample, cold, _ = parts.scans
    scale = parts.blackbody[shown].max()
    sample_size, cold_size, *_ = parts.magnitudes
    subtraction = {"sample": sample, "cold": cold, "sample − cold": sample - cold}
    phases = {
        "blackbody − cold": _unwrapped(parts.phase, shown),
        "cold": _unwrapped(parts.cold_phase, shown),
    }
    spectra = {
        "sample − cold": parts.sample / scale,
        "|sample| + |cold|": (sample_size + cold_size) / scale,
    }
    emissivities = {_BY[route]: reduction.emissivity[route] for route in routes}
    differences = {
        "between routes": 100 * reduction.route_difference,
        "out of phase": 100 * reduction.imaginary,
    }
    response = reduction.response / reduction.response[reduction.trusted].max()
    brightness = reduction.brightness_temperature
    graphs = [
        temporal("Bursts", {name: view.scans[0] for name, view in bursts.items()}),
        temporal("Subtraction", subtraction),
        spectral("Phase", "Phase (rad)", phases, masked=True),
        spectral("Spectra", "Signal (relative)", spectra),
        spectral("Emissivity", "Emissivity", emissivities, masked=True),
        spectral("Difference", "Difference (%)", differences, masked=True),
        spectral("Response", "Response (relative)", {"": response}),
        spectral("Brightness temperature", "Temperature (K)", {"": brightness}, masked=True),
    ]
    return dict(zip(STEPS, graphs))


def overview(graphs: Mapping[str, Graph]) -> list[list[Graph]]:
    """The chief of the graphs that ``steps`` gives, in two rows."""
    rows = ("Bursts", "Subtraction", "Phase"), ("Spectra", "Emissivity", "Difference")
    return [[graphs[title] for title in row] for row in rows]


def _unwrapped(phase: Array, shown: Array) -> Array:
    """Continuous across the band, and within −π/2 to 3π/2 at its middle."""
    curve = np.unwrap(phase)
    middle = curve[shown][shown.sum() // 2]
    return curve - 2 * np.pi * np.floor((middle + np.pi / 2) / (2 * np.pi))
