"""Auto fit on hundreds of measured spectra, as ../shared/score.py judges it."""

from types import SimpleNamespace
from unittest.mock import patch

import bandwidgets as bw
from tests import measured
from tests.learning import folds
from tests.learning.samples import spectra
from tests.validation.tables import table


def scored(title, lines):
    return table(title, ["measure", "ours (target)", ""], [(*line.split(": "), _word(met)) for line, met in lines])


def _word(met):
    return "met" if met else "**short**"


def cross_validated(score):
    """The scores of "silicates", with every sample fitted by what other materials taught."""
    learned = folds.by_fold()
    names = {spectrum.value.tobytes(): name for name, spectrum in spectra().items()}
    stand_in = SimpleNamespace(Spectrum=bw.Spectrum, fit=lambda s, _: folds.unseen(names[s.value.tobytes()], learned))
    with patch.dict(score["silicates"].__globals__, bw=stand_in):
        lines = list(score["silicates"](score["known_samples"]()))
    return scored('Measured: silicates of known make-up, `"silicates"`, cross-validated by material', lines)


def report():
    score = measured.scorer()
    minerals = score["minerals"]
    parts = [
        scored('Measured: USGS minerals with a deep 3 µm band, `"3um"`', score["water"](minerals("nicolet_3um.csv"))),
        scored(
            'Measured: USGS minerals from 400 to 2500 nm, `"features"`',
            score["features"](minerals("beckman.csv") + minerals("asd.csv")),
        ),
        cross_validated(score),
        scored("Measured: ordinary chondrites, `band_parameters`", score["chondrites"](score["known_samples"]())),
    ]
    return "\n\n".join(parts)
