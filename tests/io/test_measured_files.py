"""Each measured file against numbers read from it by other means."""

import re
import shutil
import struct

import numpy as np
import pandas as pd
import pytest

import bandwidgets as bw


def matches(spectrum, nm, value, error=None, rtol=1e-9):
    order = np.argsort(nm)
    assert spectrum.wavelength == pytest.approx(nm[order], rel=max(rtol / 100, 1e-9))
    assert spectrum.value == pytest.approx(value[order], rel=rtol, abs=1e-9)
    if error is not None:
        assert spectrum.error == pytest.approx(error[order])


def test_akari_leaves_out_flagged_points(downloaded):
    for path in downloaded.glob("akari/*"):
        rows = np.loadtxt(path)
        um, value, error = rows[~rows[:, 3:].any(axis=1), :3].T
        matches(bw.read(path), 1000 * um, value, error)


def test_usgs_takes_its_wavelengths_from_the_instruments_file(downloaded):
    for path in downloaded.glob("usgs/*/*"):
        um = np.loadtxt(
            next(downloaded.glob(f"usgs/*{'BECK' if 'BECK' in path.name else 'NIC4'}*")), skiprows=1
        )
        value = np.loadtxt(path, skiprows=1)
        matches(bw.read(path), 1000 * um[value > -1], value[value > -1])


def test_usgs_alone_asks_for_its_wavelength_file(downloaded, tmp_path):
    with pytest.raises(bw.InputError, match="splib07a_Wavelengths_BECK"):
        bw.read(shutil.copy(next(downloaded.glob("usgs/*/*Olivine*")), tmp_path))


def test_a_zip_gives_what_its_folder_gives(downloaded, tmp_path):
    zipped, plain = (
        bw.read_all(shutil.make_archive(tmp_path / "usgs", "zip", downloaded / "usgs")),
        bw.read_all(downloaded / "usgs"),
    )
    assert (
        [s.name for s in zipped]
        == [s.name for s in plain]
        == sorted(path.stem for path in downloaded.glob("usgs/*/*"))
    )
    assert all(np.array_equal(a.wavelength, b.wavelength) for a, b in zip(zipped, plain))


def test_relab_tables_give_a_spectrum_a_column(data):
    for path in data.glob("relab/*"):
        frame, spectra = pd.read_csv(path, index_col=0), bw.read_all(path)
        assert [spectrum.name for spectrum in spectra] == frame.columns.tolist()
        for spectrum in spectra:
            matches(spectrum, frame.index.to_numpy(), frame[spectrum.name].to_numpy())


@pytest.mark.parametrize(
    ("name", "options", "to_nm", "scale", "quantity"),
    [
        ("bkr1mm074ws.asc", {"skiprows": 1, "max_rows": 2822}, lambda x: x, 1, "reflectance"),
        ("bkr1mm074ws.txt", {"skiprows": 2}, lambda x: 1000 * x, 1, "reflectance"),
        ("c9mb29.tab", {}, lambda x: x, 1, "reflectance"),
        ("vesta01.tab", {}, lambda x: 1000 * x, 1, "reflectance"),
        (
            "jpl.nicolet.ps21a.spectrum.txt",
            {"skiprows": 26},
            lambda x: 1000 * x,
            100,
            "reflectance",
        ),
        ("Hexa_00000.asd.rts.txt", {}, lambda x: x, 1, "reflectance"),
        ("AC4_OL49_021920_30x30_H2O_a.CSV", {"delimiter": ","}, lambda x: 1e7 / x, 1, "absorbance"),
        ("peach_juice.dpt", {"comments": ["#", ";"]}, lambda x: 1e7 / x, 1, "reflectance"),
    ],
)
def test_text_formats(data, name, options, to_nm, scale, quantity):
    axis, value, *errors = np.loadtxt(data / "formats" / name, **options).T
    spectrum = bw.read(data / "formats" / name)
    matches(spectrum, to_nm(axis), value / scale)
    assert spectrum.quantity == quantity
    assert (spectrum.error is not None) == bool(errors)
    if errors:
        assert spectrum.error[errors[0] > 0] == pytest.approx(errors[0][errors[0] > 0])


def test_mithneos_keeps_counted_points_and_averages_its_overlap(data):
    rows = pd.DataFrame(
        np.loadtxt(data / "formats" / "a000004.sp86.txt"), columns=["um", "value", "error", "count"]
    )
    rows = (
        rows[rows["count"] > 0]
        .assign(weight=lambda t: t.error**-2, weighted=lambda t: t.value * t.weight)
        .groupby("um")
        .sum()
    )
    matches(
        bw.read(data / "formats" / "a000004.sp86.txt"),
        1000 * rows.index.to_numpy(),
        (rows.weighted / rows.weight).to_numpy(),
    )


@pytest.mark.parametrize(
    ("name", "factor"), [("jtpolys.jdx", 2.384185791e-09), ("jtpolysd.jdx", 2.3884185791e-09)]
)
def test_jcamp_plain_and_compressed_hold_the_same_integers(data, name, factor):
    lines = (data / "formats" / "jtpolys.jdx").read_text().splitlines()
    integers = np.array(
        [word for line in lines if re.match(r"\d", line) for word in line.split()[1:]], dtype=float
    )
    spectrum = bw.read(data / "formats" / name)
    matches(spectrum, 1e7 / np.linspace(447.484259, 4002.284, 1844), integers * factor, rtol=1e-5)
    assert spectrum.quantity == "transmission"


def test_spc_matches_its_bytes(data):
    raw = (data / "formats" / "POLYS.SPC").read_bytes()
    exponent, count, first, last = struct.unpack_from("<bIdd", raw, 3)
    value = np.frombuffer(raw, "<i4", count, 544) * 2.0 ** (exponent - 32)
    matches(bw.read(data / "formats" / "POLYS.SPC"), 1e7 / np.linspace(first, last, count), value)


def test_opus_matches_the_instrument_softwares_own_export(data):
    wavenumber, value = np.loadtxt(data / "formats" / "peach_juice.dpt", comments=["#", ";"]).T
    matches(bw.read(data / "ftir" / "peach_juice.0"), 1e7 / wavenumber, value, rtol=1e-5)


def test_opus_absorbance_is_that_of_its_two_single_channels(downloaded):
    path = downloaded / "ftir" / "617262_1TP_C-1_A5.0"
    spectrum = bw.read(path)
    sample, reference = (
        bw.ftir.transform(bw.ftir.read(path, block)) for block in ("sample", "reference")
    )
    at = [
        np.interp(1e7 / spectrum.wavelength, one.wavenumber, one.value)
        for one in (sample, reference)
    ]
    assert spectrum.quantity == "absorbance"
    assert np.median(np.abs(spectrum.value + np.log10(at[0] / at[1]))) < 0.002
