"""Ten times the work, beside the work itself."""

import tracemalloc

import numpy as np

import bandwidgets as bw
from bandwidgets.examples import hydration
from bandwidgets.examples.papers import made_from
from tools.benchmarks.timing import Row, medians


def peak_memory(work):
    """The most bytes that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tenfold(label, baseline, large, small):
    """The time and the memory of some work, against those of a tenth of it."""
    yield Row(f"{label}: time", baseline, *medians(large, small, rounds=5), within=12)
    yield Row(
        f"{label}: memory", baseline, peak_memory(large), peak_memory(small), within=12, unit="MB"
    )


def rows():
    """Every row about large problems."""
    model = hydration.published_model(hydration.UNHEATED)
    many, few = (
        made_from(model, np.linspace(2500, 4000, n), 0.001, 0, "", "reconstruction")
        for n in (200_000, 20_000)
    )
    yield from tenfold(
        "a fit of 200,000 points",
        "20,000 points",
        lambda: bw.fit(many, model).bands,
        lambda: bw.fit(few, model).bands,
    )
    spectra = [bw.examples.pallas(seed=seed) for seed in range(200)]

    def series(count):
        return lambda: bw.fit_series(spectra[:count], "3um", bands=1, progress=False).bands

    yield from tenfold("a series of 200 spectra", "20 spectra", series(200), series(20))
