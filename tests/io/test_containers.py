"""Formats for which no measured sample is at hand are written here, by their own libraries or specifications."""

import io
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from astropy import units
from astropy.table import QTable
from hypothesis import given, settings
from hypothesis import strategies as st
from spectral.io import envi

import bandwidgets as bw
from bandwidgets.io import source

NM = np.arange(400, 2400, 50.0)
VALUE = np.round(0.5 + 0.3 * np.sin(NM / 170), 5)
FRAME = pd.DataFrame({"Wavelength (µm)": NM / 1000, "first": VALUE, "second": VALUE / 2})


def csv(folder):
    FRAME.to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


def xlsx(folder):
    with pd.ExcelWriter(folder / "a.xlsx") as book:
        pd.DataFrame(["Measured in May"]).to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, index=False, startrow=2, startcol=1)
    return folder / "a.xlsx"


def xls(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([FRAME.columns, *FRAME.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(folder / "a.xls")
    return folder / "a.xls"


def library(folder):
    header = {"wavelength": NM / 1000, "wavelength units": "Micrometers", "spectra names": ["first", "second"]}
    envi.SpectralLibrary(np.array([VALUE, VALUE / 2]), header).save(str(folder / "a"))
    return folder / "a.sli"


def asd(folder):
    header = bytearray(484)
    header[:3] = b"as5"
    struct.pack_into("<9h", header, 160, 0, 0, 12, 1, 0, 120, 0, 0, 0)
    struct.pack_into("<blffb", header, 186, 1, 1, 400.0, 50.0, 2)  # reflectance; first wavelength and step; doubles
    struct.pack_into("<H", header, 204, len(NM))
    struct.pack_into("<L", header, 390, 17)
    white = np.linspace(900, 30_000, len(NM))
    (folder / "a.asd").write_bytes(
        header + (VALUE * white).tobytes() + b"\xff\xff" + struct.pack("<ddh", 4e4, 4e4, 0) + white.tobytes()
    )
    return folder / "a.asd"


def pds(folder):
    columns = [("WAVENUMBER", "1/CM"), ("REFLECTANCE", "PERCENT")]
    label = "".join(
        f'OBJECT = COLUMN\n NAME = "{name}"\n UNIT = "{unit}"\nEND_OBJECT = COLUMN\n' for name, unit in columns
    )
    (folder / "a.lbl").write_text(f"PDS_VERSION_ID = PDS3\n{label}END\n")
    np.savetxt(folder / "a.tab", np.c_[1e7 / NM, 100 * VALUE])
    return folder / "a.tab"


def zipped(folder):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run/a.csv", FRAME.to_csv(index=False))
        archive.writestr("__MACOSX/run/._a.csv", b"\0\5")
    return folder / "a.zip"


WRITERS = [csv, xlsx, xls, library, asd, pds, zipped]


@pytest.mark.parametrize("write", WRITERS)
def test_every_reader_gives_back_what_was_written_and_leaves_no_file_behind(write, tmp_path, monkeypatch):
    path = write(tmp_path)
    before = set(tmp_path.iterdir())
    monkeypatch.chdir(tmp_path)
    for spectra in (bw.read_all(path), bw.read_all(tmp_path)):
        assert len(spectra) == (1 if write in (asd, pds) else 2)
        for spectrum, value in zip(spectra, (VALUE, VALUE / 2)):
            assert spectrum.wavelength == pytest.approx(NM)
            assert spectrum.value == pytest.approx(value, rel=1e-6)
    assert set(tmp_path.iterdir()) == before


MEASURED = ["formats/POLYS.SPC", "formats/jtpolysd.jdx", "ftir/617262_1TP_C-1_A5.0", "akari/0002_Pallas.txt"]


@pytest.mark.parametrize("origin", [*WRITERS, *MEASURED])
def test_a_damaged_file_gives_an_input_error_and_nothing_else(origin, tmp_path, request):
    path = origin(tmp_path) if callable(origin) else request.getfixturevalue("data") / origin
    whole, target, refused = path.read_bytes(), tmp_path / path.name, []

    @settings(max_examples=60)
    @given(
        st.integers(0, len(whole)),
        st.lists(st.tuples(st.integers(0, 600), st.binary(max_size=6)), max_size=5),
        st.booleans(),
    )
    def check(length, blots, cut):
        content = bytearray(whole[:length] if cut else whole)
        for place, blot in blots:
            content[place : place + len(blot)] = blot
        target.write_bytes(content)
        try:
            assert np.isfinite(bw.read(target).value).all()
        except bw.InputError as fault:
            refused.append(str(fault))

    check()
    assert refused
    assert not any("\n" in message for message in refused)


@pytest.mark.parametrize(
    "given",
    [
        (NM, VALUE),
        (NM, VALUE, None),
        (NM, VALUE, 0.01),
        FRAME[::-1].set_axis(range(400, 440)),
        np.c_[NM, VALUE],
        np.array([NM / 1000, VALUE]),
        FRAME,
        FRAME.set_index("Wavelength (µm)"),
        pd.Series(VALUE, index=NM),
        (NM * 10 * units.AA, VALUE * 100 * units.percent),
        QTable({"k": 1e7 / NM / units.cm, "r": VALUE}),
    ],
)
def test_arrays_frames_and_astropy_objects_are_read(given):
    spectrum = bw.read(given)
    assert (spectrum.wavelength, spectrum.value) == (pytest.approx(NM), pytest.approx(VALUE))


def test_one_bad_file_in_a_folder_is_named_and_the_rest_are_read(tmp_path):
    csv(tmp_path)
    (tmp_path / "b.txt").write_text("")
    with pytest.warns(UserWarning, match="b.txt: the file is empty"):
        assert len(bw.read_all(tmp_path)) == 2


def test_a_file_over_100_mb_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(100_000_001)
    with pytest.raises(bw.InputError, match="limit of 100 MB"):
        bw.read(tmp_path / "big.csv")


def test_a_spectrum_over_a_million_points_is_refused(tmp_path):
    (tmp_path / "long.txt").write_text("1 2\n" * 1_100_000)
    with pytest.raises(bw.InputError, match="limit of 1,000,000"):
        bw.read(tmp_path / "long.txt")


def test_a_zip_that_would_unpack_past_the_limit_is_refused_unopened(tmp_path):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.txt", "1 2")
        archive.infolist()[0].file_size = source.MAX_UNPACKED + 1
    (tmp_path / "a.zip").write_bytes(stream.getvalue())
    with pytest.raises(bw.InputError, match="limit of 500 MB"):
        bw.read_all(tmp_path / "a.zip")
