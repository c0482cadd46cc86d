"""Instruments' binary files with simulated contents, so that these readers are always tested."""

import struct
from types import SimpleNamespace

import numpy as np
import pytest

import bandwidgets as bw
from bandwidgets.io import opus
from tests.ftir import forward

WAVENUMBER = np.linspace(4000, 1000, 301)
ABSORBANCE = 0.1 + 0.5 * np.exp(-(((WAVENUMBER - 2900) / 80) ** 2))
NYQUIST = 0.5 / forward.STEP  # cm⁻¹


def spc(path, values, first, last, y_type):
    """One spectrum of floats, evenly spaced in cm⁻¹, as Galactic's description lays it out."""
    floats, version, in_wavenumber = 0x80, 0x4B, 1
    head = struct.pack("<4BIddI", 0, version, 0, floats, len(values), first, last, 1)
    head += bytes([in_wavenumber, y_type])
    subhead = bytes([0, floats]).ljust(32, b"\0")
    path.write_bytes(head.ljust(512, b"\0") + subhead + np.asarray(values, "<f4").tobytes())
    return path


@pytest.fixture
def opus_file(monkeypatch, tmp_path):
    """Gives a path that opens as these blocks and settings. It stands in for brukeropus."""

    def make(settings, **blocks):
        file = SimpleNamespace(all_data_keys=list(blocks), params=settings, rf_params={}, **blocks)
        monkeypatch.setattr(opus, "open_file", lambda _: file)
        (tmp_path / "scan.0").write_bytes(b"\n\n\xfe\xfe")
        return tmp_path / "scan.0"

    return make


def block(y):
    return SimpleNamespace(x=WAVENUMBER, y=y, params={"dxu": "WN"})


def assert_is_the_absorbance(spectrum):
    assert spectrum.quantity == "absorbance"
    assert spectrum.wavelength == pytest.approx(1e7 / WAVENUMBER)
    assert spectrum.value == pytest.approx(ABSORBANCE)


def test_spc_gives_its_axis_its_values_and_its_quantity(tmp_path):
    path = spc(tmp_path / "a.spc", ABSORBANCE, 4000, 1000, y_type=2)
    assert_is_the_absorbance(bw.read(path))
    with pytest.raises(bw.InputError, match="no interferogram"):
        bw.ftir.read(path)


def test_an_interferogram_in_spc_goes_to_the_ftir_reader_with_its_step(tmp_path):
    path = spc(tmp_path / "a.spc", forward.signal(400), 0, NYQUIST, y_type=1)
    assert bw.ftir.read(path).step_cm == pytest.approx(forward.STEP)
    with pytest.raises(bw.InputError, match=r"ftir\.read"):
        bw.read(path)


def test_opus_gives_its_result_rather_than_its_single_channel(opus_file):
    assert_is_the_absorbance(bw.read(opus_file({}, sm=block(10**-ABSORBANCE), a=block(ABSORBANCE))))


def test_the_settings_of_a_transform_come_from_opus(opus_file):
    scan = forward.signal(400)
    settings = {"hfl": NYQUIST, "aqm": "DD", "apf": "NBM", "phz": "FM", "zff": "4"}
    found = bw.ftir.read(opus_file(settings, igsm=block(np.append(scan, scan[::-1]))))
    assert (found.directions, found.step_cm) == (2, pytest.approx(forward.STEP))
    assert (found.settings.apodisation, found.settings.phase) == ("norton-beer-medium", "forman")
    assert found.settings.zero_fill == 4


def test_a_nonlinear_detector_is_corrected_when_opus_asks_for_it(opus_file):
    scan = forward.signal(400) / np.abs(forward.signal(400)).max()
    path = opus_file({"hfl": NYQUIST, "nli": 1, "nla": 1.02, "nlb": 0.3}, igsm=block(scan))
    assert bw.ftir.read(path).signal == pytest.approx(1.02 * scan + 0.3 * scan**2)


def test_opus_says_which_block_it_lacks(opus_file):
    path = opus_file({"hfl": NYQUIST}, igsm=block(forward.signal(400)))
    with pytest.raises(bw.InputError, match="holds no reference interferogram"):
        bw.ftir.read(path, "reference")
    with pytest.raises(bw.InputError, match="holds no spectrum"):
        bw.read(path)
