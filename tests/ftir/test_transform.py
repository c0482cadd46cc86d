import numpy as np
import pytest
from brukeropus import read_opus
from scipy.signal import get_window

import bandwidgets as bw
from bandwidgets.ftir.interferogram import APODISATIONS
from tests.ftir import forward
from tests.ftir.forward import NU, STEP

FILES = ["617262_1TP_C-1_A5.0", "peach_juice.0"]
EXPECTED = (forward.radiance(NU, 400) - forward.radiance(NU, 300)) * forward.response(NU)


def miss(found):
    return np.abs(np.interp(NU, found.wavenumber, found.value) - EXPECTED).max() / EXPECTED.max()


@pytest.mark.parametrize(("block", "key"), [("sample", "sm"), ("reference", "rf")])
@pytest.mark.parametrize("name", FILES)
def test_the_instruments_own_spectrum_comes_back(data, name, block, key):
    stored = getattr(read_opus(str(data / "ftir" / name)), key)
    found = bw.ftir.transform(bw.ftir.read(data / "ftir" / name, block=block))
    ours = np.interp(stored.x, found.wavenumber, found.value)
    scaled = ours * (ours @ stored.y) / (ours @ ours)
    assert np.sqrt(np.mean((scaled - stored.y) ** 2)) < 0.001 * stored.y.max()


@pytest.mark.parametrize("name", FILES)
def test_mertz_and_forman_agree_on_measured_scans(data, name):
    mertz, forman = (
        bw.ftir.transform(bw.ftir.read(data / "ftir" / name), phase).value
        for phase in ("mertz", "forman")
    )
    assert np.abs(mertz - forman).max() < 0.005 * mertz.max()


def test_settings_come_from_the_file(data):
    scan = bw.ftir.read(data / "ftir" / "peach_juice.0")
    assert (scan.directions, scan.laser_wavenumber, scan.settings.apodisation) == (
        2,
        15799.88,
        "norton-beer-medium",
    )
    assert scan.step_cm == pytest.approx(1 / 15799.88)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("sides", [(700, 700), (120, 1200), (1200, 120)])
@pytest.mark.parametrize("phase", ["mertz", "forman"])
def test_any_scan_gives_the_spectrum_that_made_it(phase, sides, polarity):
    scan = bw.ftir.Interferogram(
        polarity * forward.signal(400, late=0.3, before=sides[0], after=sides[1]), STEP
    )
    assert miss(bw.ftir.transform(scan, phase)) < 0.005


@pytest.mark.parametrize("apodisation", APODISATIONS)
def test_every_apodisation_keeps_a_broad_spectrum(apodisation):
    scan = bw.ftir.Interferogram(forward.signal(400), STEP)
    assert miss(bw.ftir.transform(scan, "magnitude", apodisation=apodisation)) < 0.02


def test_repeats_are_aligned_before_they_are_added():
    repeats = [
        bw.ftir.Interferogram(forward.signal(400, late=late), STEP) for late in (0, 2.4, -5.7)
    ]
    assert np.abs(bw.ftir.coadd(repeats).signal - repeats[0].scans[0]).max() < 1e-3 * np.ptp(
        repeats[0].signal
    )


@pytest.mark.parametrize("numbered", [False, True])
def test_text_needs_its_step(tmp_path, numbered):
    signal = forward.signal(400)
    np.savetxt(
        tmp_path / "a.txt",
        np.c_[np.arange(len(signal)), signal] if numbered else signal,
        header="one scan",
    )
    assert bw.ftir.read(tmp_path / "a.txt", step_cm=STEP).signal == pytest.approx(signal)
    with pytest.raises(bw.InputError, match="give the step"):
        bw.ftir.read(tmp_path / "a.txt")


def test_a_file_without_an_interferogram_says_so(data, tmp_path):
    with pytest.raises(bw.InputError, match="holds no interferogram"):
        bw.ftir.read(data / "akari" / "0002_Pallas.txt", step_cm=STEP)
    with pytest.raises(bw.InputError, match="holds no interferogram"):
        bw.ftir.read(data / "formats" / "peach_juice.dpt", step_cm=STEP)


def test_a_drifting_detector_level_is_taken_out():
    signal = forward.signal(400)
    assert (
        miss(
            bw.ftir.transform(
                bw.ftir.Interferogram(
                    signal + np.linspace(0, 2 * np.ptp(signal), len(signal)), STEP
                )
            )
        )
        < 0.005
    )


def test_two_scans_given_as_one_are_refused():
    signal = forward.signal(400)
    with pytest.raises(bw.InputError, match="directions=2"):
        bw.ftir.Interferogram(np.append(signal, signal[::-1]), STEP)


def test_omnics_own_spectrum_comes_back_from_its_interferogram(data):
    stored = bw.read(data / "awkward" / "omnic_spectrum.spa")
    found = bw.ftir.transform(bw.ftir.read(data / "awkward" / "omnic_interferogram.spa"))
    ours = np.interp(1e7 / stored.wavelength, found.wavenumber, found.value)
    scaled = ours * (ours @ stored.value) / (ours @ ours)
    assert np.sqrt(np.mean((scaled - stored.value) ** 2)) < 0.003 * stored.value.max()


@pytest.mark.parametrize(
    ("name", "window"),
    [("happ-genzel", "hamming"), ("hann", "hann"), ("blackman-harris-4", "blackmanharris")],
)
def test_apodisations_are_scipys_windows(name, window):
    expected = get_window(window, 201, fftbins=False)
    assert APODISATIONS[name](np.abs(np.linspace(-1, 1, 201))) == pytest.approx(expected, abs=1e-12)


def test_a_spectrum_in_text_is_no_interferogram(tmp_path):
    wavenumber = np.arange(400, 4000, 2.0)
    np.savetxt(tmp_path / "a.dpt", np.c_[wavenumber, forward.radiance(wavenumber, 400)])
    with pytest.raises(bw.InputError, match="holds no interferogram"):
        bw.ftir.read(tmp_path / "a.dpt", step_cm=STEP)
