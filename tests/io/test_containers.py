"""Formats for which no measured sample is at hand are written here, by their own libraries or
specifications.
"""

import io
import pickle
import struct
import zipfile

import numpy as np
import openpyxl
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
    header = {
        "wavelength": NM / 1000,
        "wavelength units": "Micrometers",
        "spectra names": ["first", "second"],
    }
    envi.SpectralLibrary(np.array([VALUE, VALUE / 2]), header).save(str(folder / "a"))
    return folder / "a.sli"


def asd(folder):
    header = bytearray(484)
    header[:3] = b"as5"
    struct.pack_into("<9h", header, 160, 0, 0, 12, 1, 0, 120, 0, 0, 0)
    # In reflectance; first wavelength and step; doubles.
    struct.pack_into("<blffb", header, 186, 1, 1, 400.0, 50.0, 2)
    struct.pack_into("<H", header, 204, len(NM))
    struct.pack_into("<L", header, 390, 23)  # an integration time in ms that no menu offers
    white = np.linspace(900, 30_000, len(NM))
    (folder / "a.asd").write_bytes(
        header
        + (VALUE * white).tobytes()
        + b"\xff\xff"
        + struct.pack("<ddh", 4e4, 4e4, 0)
        + white.tobytes()
    )
    return folder / "a.asd"


def pds(folder):
    columns = [("WAVENUMBER", "1/CM"), ("REFLECTANCE", "PERCENT")]
    label = "".join(
        f'OBJECT = COLUMN\n NAME = "{name}"\n UNIT = "{unit}"\nEND_OBJECT = COLUMN\n'
        for name, unit in columns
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
def test_every_reader_gives_back_what_was_written_and_leaves_no_file_behind(
    write, tmp_path, monkeypatch
):
    path = write(tmp_path)
    before = set(tmp_path.iterdir())
    monkeypatch.chdir(tmp_path)
    for spectra in (bw.read_all(path), bw.read_all(tmp_path)):
        assert len(spectra) == (1 if write in (asd, pds) else 2)
        for spectrum, value in zip(spectra, (VALUE, VALUE / 2)):
            assert spectrum.wavelength == pytest.approx(NM)
            assert spectrum.value == pytest.approx(value, rel=1e-6)
    assert set(tmp_path.iterdir()) == before


MEASURED = [
    "formats/POLYS.SPC",
    "formats/jtpolysd.jdx",
    "ftir/617262_1TP_C-1_A5.0",
    "akari/0002_Pallas.txt",
]
MEASURED += [
    f"awkward/{name}"
    for name in ("omnic_spectrum.spa", "perkinelmer.sp", "svc.sig", "envi_plot.txt")
]


@pytest.mark.slow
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


PDS3 = """OBJECT = FIELD
 NAME = "WAVELENGTH"
 UNIT = "MICRON"
END_OBJECT = FIELD
OBJECT = FIELD
 NAME = "REFLECTANCE"
 DESCRIPTION = "Here OFFSET = 7 is only words"
 SCALING_FACTOR = 0.00001
 OFFSET = 0.1
 MISSING_CONSTANT = 77777
 NOT_APPLICABLE_CONSTANT = 88888
END_OBJECT = FIELD"""
PDS4 = """<Field_Delimited><name>Wavelength</name><unit>micrometer</unit></Field_Delimited>
<Field_Delimited><name>Reflectance</name><scaling_factor>1e-5</scaling_factor><value_offset>0.1</value_offset>
<Special_Constants><saturated_constant>77777</saturated_constant><error_constant>88888</error_constant>
</Special_Constants></Field_Delimited>"""


@pytest.mark.parametrize(("name", "label"), [("a.LBL", PDS3), ("a.xml", PDS4)])
def test_a_pds_label_beside_a_csv_gives_units_scaling_and_missing_values(tmp_path, name, label):
    (tmp_path / name).write_text(label)
    stored = [77777, 88888, *((VALUE[2:] - 0.1) * 1e5)]
    np.savetxt(tmp_path / "a.csv", np.c_[NM / 1000, stored], "%g", ",")
    (spectrum,) = bw.read_all(tmp_path)
    assert (spectrum.wavelength, spectrum.value) == (
        pytest.approx(NM[2:]),
        pytest.approx(VALUE[2:]),
    )


def envi_with(folder, lines, values=VALUE):
    path = library(folder)
    path.write_bytes(np.array([values, values], dtype="<f4").tobytes())
    header = (folder / "a.hdr").read_text().replace("first", "<45 µm é") + lines
    (folder / "a.hdr").write_bytes(header.encode("cp1252"))
    return path


def test_envi_gains_a_rounded_ignore_value_and_a_windows_header_are_honoured(tmp_path):
    lines = "data gain values = {0.5}\ndata offset values = {0.1}\ndata ignore value = -1.23\n"
    spectrum = bw.read(envi_with(tmp_path, lines, [-1.23, *(2 * VALUE[1:] - 0.2)]))
    assert (spectrum.name, spectrum.value) == ("<45 µm é", pytest.approx(VALUE[1:]))


@pytest.mark.parametrize("unit", ["GHz", "Index"])
def test_an_envi_axis_that_is_no_wavelength_is_refused(tmp_path, unit):
    with pytest.raises(bw.InputError, match=f"axis is in {unit}"):
        bw.read(envi_with(tmp_path, f"wavelength units = {unit}\n"))


def test_a_hidden_xls_sheet_stays_out(tmp_path):
    book = xlwt.Workbook()
    for title, hidden in (("shown", 0), ("hidden", 1)):
        sheet = book.add_sheet(title)
        sheet.visibility = hidden
        for i, row in enumerate(zip(NM, VALUE)):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(tmp_path / "a.xls")
    assert len(bw.read_all(tmp_path / "a.xls")) == 1


@pytest.mark.slow
def test_empty_formatted_cells_in_the_last_row_and_column_change_nothing(tmp_path):
    book = openpyxl.Workbook()
    for i, row in enumerate(zip(NM, VALUE), 1):
        for j, cell in enumerate(row, 1):
            book.active.cell(i, j, cell)
        book.active.cell(i, 16_384).number_format = "0.00"
    book.active.cell(1_048_576, 1).number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert bw.read(tmp_path / "a.xlsx").value == pytest.approx(VALUE)


@pytest.mark.parametrize(
    "content", ["only words", "".join(f"{x} 0.5\n" for x in range(400, 4001, 2))]
)
def test_an_error_crosses_to_another_process_whole(tmp_path, content):
    (tmp_path / "a.txt").write_text(content)
    with pytest.raises(bw.InputError) as caught:
        bw.read(tmp_path / "a.txt")
    again = pickle.loads(pickle.dumps(caught.value))
    assert (type(again), str(again), vars(again)) == (
        caught.type,
        str(caught.value),
        vars(caught.value),
    )


def test_the_lmfit_model_can_be_pickled():
    result = bw.fit(bw.examples.pallas(), "3um")
    model, params = pickle.loads(pickle.dumps(result.to_lmfit()))
    assert model.eval(params, x=result.curves.wavelength) == pytest.approx(
        result.curves.model.to_numpy()
    )
