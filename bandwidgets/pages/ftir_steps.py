"""The graphs that follow a reduction to emissivity, step by step."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bandwidgets.ftir import Emissivity, Interferogram
from bandwidgets.palette import GREY, colour
from bandwidgets.units import Array
from bandwidgets.widgets.canvas import extent
from bandwidgets.widgets.chart import Graph, Trace

STEPS = [
    "All steps",
    "1 Centre bursts",
    "2 Subtraction",
    "3 Phase",
    "4 Spectra",
    "5 Emissivity",
    "6 Difference",
    "Response",
    "Brightness temperature",
]
_NU, _SAMPLES = "Wavenumber (cm⁻¹)", "Samples from the burst"


def steps(
    found: Emissivity, bursts: Mapping[str, Interferogram], step: str, truth: Array | None = None
) -> list[list[Graph]]:
    """``truth`` is a simulation's own emissivity, on the reduction's wavenumbers."""
    reduction, parts = found.reduction, found.reduction.differences
    low, high = extent([reduction.wavenumber[reduction.trusted]], 0.04)
    shown = (reduction.wavenumber > max(low, 0)) & (reduction.wavenumber < high)
    nu, good = reduction.wavenumber[shown], reduction.trusted[shown]
    edges = nu[np.flatnonzero(np.diff(np.concatenate([[0], ~good, [0]]).astype(int))).clip(max=len(nu) - 1)]
    weak = list(zip(edges[::2], edges[1::2]))
    near = np.abs(parts.offset) <= 40
    unit = np.abs(parts.scans).max()

    def spectral(title: str, label: str, curves: Mapping[str, Array], masked: bool = False) -> Graph:
        traces = [
            Trace(nu, np.where(good | (not masked), y[shown], np.nan), name, colour(i))
            for i, (name, y) in enumerate(curves.items())
        ]
        if label == "Emissivity" and truth is not None:
            traces.append(Trace(nu, truth[shown], "true", style="dashed"))
        return Graph(traces, _NU, label, title, found.provenance, weak, reverse=True)

    def temporal(title: str, curves: Mapping[str, Array]) -> Graph:
        traces = [
            Trace(parts.offset[near], y[near] / unit, name, colour(i)) for i, (name, y) in enumerate(curves.items())
        ]
        return Graph(
            [Trace([-40, 40], [0, 0], colour=GREY, style="thin"), *traces],
            _SAMPLES,
            "Signal (relative)",
            title,
            found.provenance,
        )

    sample, cold, _ = parts.scans
    scale = parts.blackbody[shown].max()
    graphs = [
        temporal("1 Bursts", {name: view.scans[0] for name, view in bursts.items()}),
        temporal("2 Subtraction", {"sample": sample, "cold": cold, "sample − cold": sample - cold}),
        spectral(
            "3 Phase",
            "Phase (rad)",
            {"blackbody − cold": _unwrapped(parts.phase, shown), "cold": _unwrapped(parts.cold_phase, shown)},
            True,
        ),
        spectral(
            "4 Spectra",
            "Signal (relative)",
            {"sample − cold": parts.sample / scale, "|sample| + |cold|": parts.magnitudes[:2].sum(axis=0) / scale},
        ),
        spectral(
            "5 Emissivity",
            "Emissivity",
            {"by interferograms": reduction.emissivity["interferogram"], "by spectra": reduction.emissivity["spectra"]},
            True,
        ),
        spectral(
            "6 Difference",
            "Difference (%)",
            {"between routes": 100 * reduction.route_difference, "out of phase": 100 * reduction.imaginary},
            True,
        ),
        spectral(
            "Response", "Response (relative)", {"": reduction.response / reduction.response[reduction.trusted].max()}
        ),
        spectral("Brightness temperature", "Temperature (K)", {"": reduction.brightness_temperature}, True),
    ]
    return [graphs[:3], graphs[3:6]] if step == STEPS[0] else [[graphs[STEPS.index(step) - 1]]]


def _unwrapped(phase: Array, shown: Array) -> Array:
    """Continuous across the band, and within −π/2 to 3π/2 at its middle."""
    curve = np.unwrap(phase)
    middle = curve[shown][shown.sum() // 2]
    return curve - 2 * np.pi * np.floor((middle + np.pi / 2) / (2 * np.pi))
