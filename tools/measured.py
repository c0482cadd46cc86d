"""Other people's measurements, read beside the checkout or where `bandwidgets data` put them."""

import re
import runpy
from pathlib import Path

import pandas as pd

import bandwidgets as bw
from bandwidgets.examples import archive

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = _BESIDE if _BESIDE.is_dir() else archive.folder()


def akari(name):
    """AKARI's spectrum of this asteroid."""
    return bw.read(next(DATA.glob(f"akari/*_{name}.txt")))


def usgs(pattern):
    """The USGS spectrum that has this text in its file's name."""
    return bw.read(next(DATA.glob(f"usgs/*/*{pattern}*")))


def hypersthenes():
    """The sieved hypersthenes by grain size in µm, finest first."""
    spectra = [bw.read(path) for path in DATA.glob("usgs/*/*PYX02*")]
    return dict(
        sorted((int(re.search(r"(\d+)um", spectrum.name)[1]), spectrum) for spectrum in spectra)
    )


def mixtures():
    """RELAB's mixtures of two pyroxenes."""
    return bw.read_all(DATA / "relab" / "pyroxene_mixtures_45-75um.csv")


def end_member(name):
    """One of RELAB's pure minerals."""
    return bw.read(DATA / "relab" / "end_members.csv", column=name)


def mineral(word):
    """The first USGS spectrum, from the visible to 3 µm, whose name holds this word."""
    tables = (bw.read_all(DATA / "minerals" / name) for name in ("beckman.csv", "asd.csv"))
    return next(spectrum for table in tables for spectrum in table if word in spectrum.name)


def ivuna():
    """The spectra of the meteorite Ivuna."""
    return bw.read_all(DATA / "ivuna")


def scorer():
    """The functions of ../shared/score.py, by name."""
    return runpy.run_path(str(DATA.parent / "score.py"))


def chondrite():
    """The first ordinary chondrite among the silicates of known make-up that has clear bands."""
    table = pd.read_csv(DATA / "silicates" / "samples.csv")
    spectra = pd.read_csv(DATA / "silicates" / "spectra.csv", index_col=0)
    names = table.spectrum[table.type.str.contains("Ordinary")]
    name = next(name for name in names if spectra[name][750] > 1.25 * spectra[name][950])
    return bw.Spectrum(spectra.index, spectra[name], name=name)
