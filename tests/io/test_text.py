import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandwidgets as bw

NM = np.linspace(1250, 2500, 26)
VALUE = np.round(0.5 + 0.3 * np.sin(NM / 170), 5)
AXES = {"nm": NM, "µm": NM / 1000, "microns": NM / 1000, "Å": NM * 10, "cm-1": 1e7 / NM}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "sample.txt"

    def read(content, reader=bw.read, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, **options)

    return read


def lines(*columns, header=""):
    return header + "".join(
        " ".join(f"{number:.10g}" for number in row) + "\n" for row in zip(*columns)
    )


@settings(max_examples=400)
@given(
    marks=st.sampled_from([(",", "."), *((d, m) for d in (";", "\t", "   ") for m in ".,")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    unit=st.sampled_from(list(AXES)),
    order=st.sampled_from([range(26), range(25, -1, -1), [*range(26), 3, 4]])
    | st.permutations(range(26)),
    extras=st.sets(st.sampled_from(["title", "notes", "blank", "percent", "fill", "errors"])),
)
@pytest.mark.slow
def test_a_spectrum_comes_back_the_same_however_it_is_spelled(
    read, marks, encoding, newline, unit, order, extras
):
    delimiter, decimal = marks
    scale = 100 if "percent" in extras else 1
    width = 3 if "errors" in extras else 2
    rows = [[AXES[unit][i], scale * VALUE[i], scale * 0.01] for i in order]
    rows[9:9] = [[AXES[unit][5:7].mean(), -999, -999]] * ("fill" in extras)
    text = [
        delimiter.join(f"{number:.12g}".replace(".", decimal) for number in row[:width])
        for row in rows
    ]
    text[5:5] = [""] * ("blank" in extras)
    text.insert(
        0,
        delimiter.join(
            [f"Wavelength ({unit})", "Reflectance" + " (%)" * (scale > 1), "Error"][:width]
        ),
    )
    text = (
        ["Olivine 45-75 µm, run 2", ""] * ("title" in extras)
        + text
        + ["", "Measured 3 May 2021; 30° incidence"] * ("notes" in extras)
    )
    spectrum = read(newline.join(text).encode(encoding))
    assert spectrum.wavelength == pytest.approx(NM)
    assert spectrum.value == pytest.approx(VALUE)
    assert spectrum.error == (pytest.approx(0.01) if width == 3 else None)


@pytest.mark.parametrize(
    ("axis", "unit"),
    [
        (np.linspace(0.35, 2.5, 100), "um"),
        (np.linspace(25, 2, 100), "um"),
        (np.arange(350, 2501), "nm"),
        (np.arange(2500, 349, -1), "nm"),
        (np.arange(2500, 4001, 5), "nm"),
        (np.arange(4000, 399, -2), "cm-1"),
        (np.arange(207, 2075) * 1.928467, "cm-1"),
        (1e7 / np.arange(4000, 399, -2), "nm"),
        (np.arange(4500, 24501, 50), "angstrom"),
    ],
)
def test_a_bare_axis_is_decided_by_range_direction_and_spacing_and_the_decision_is_shown(
    read, axis, unit
):
    spectrum = read(lines(axis, np.full(len(axis), 0.5)))
    assert spectrum.read_as == unit
    assert spectrum.notes[0].startswith("Read the axis as")


@pytest.mark.parametrize(
    "axis",
    [
        np.arange(400, 4001, 2),
        np.arange(4000, 2499, -5),
        np.arange(4000, 9001, 10),
        np.arange(3300, 174, -1),
        np.arange(2000, 6001, 4),
    ],
)
def test_where_the_evidence_is_even_the_reader_asks_and_takes_the_answer(read, axis):
    text = lines(axis, np.full(len(axis), 0.5))
    with pytest.raises(bw.InputError, match=r"could be nm or cm⁻¹.*unit="):
        read(text)
    assert read(text, unit="cm-1").wavelength[0] == pytest.approx(1e7 / axis.max())


def test_percent_is_recognised_without_a_header_and_can_be_overridden(read):
    assert read(lines(NM, 100 * VALUE)).value == pytest.approx(VALUE)
    assert read(lines(NM, 100 * VALUE), percent=False).value == pytest.approx(100 * VALUE)


def test_a_column_is_picked_by_name_or_number(read):
    text = lines(
        NM, VALUE, VALUE / 100, VALUE / 2, VALUE / 50, header="nm dry dry_err wet wet_err\n"
    )
    assert [spectrum.name for spectrum in read(text, bw.read_all)] == ["dry", "wet"]
    for column in ("wet", 3):
        assert read(text, column=column).error == pytest.approx(VALUE / 50)
    with pytest.raises(bw.InputError, match=r"1 \(dry\)"):
        read(text, column="damp")


def test_a_bare_third_column_is_errors_only_if_it_is_small(read):
    assert read(lines(NM, VALUE, VALUE / 50)).error == pytest.approx(VALUE / 50)
    assert len(read(lines(NM, VALUE, VALUE / 2), bw.read_all)) == 2


def test_spectra_in_rows_are_turned(read):
    text = "\n".join(
        ",".join([name, *map(str, row)])
        for name, row in (("nm", NM), ("a", VALUE), ("b", VALUE / 2))
    )
    assert read(text, column="b").value == pytest.approx(VALUE / 2)


def test_splib06_has_deleted_points_and_errors_of_zero(read):
    header = (
        "USGS Digital Spectral Library splib06a\n"
        + "line 15 title\n" * 13
        + "Olivine GDS70 W1R1Bb AREF\ncopy of splib05a r 7321\n"
    )
    spectrum = read(lines(NM / 1000, [-1.23e34, *VALUE[1:]], np.zeros(26), header=header))
    assert spectrum.value == pytest.approx(VALUE[1:])
    assert spectrum.error is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n1 0 obj\n2 0 obj", "a PDF"),
        ("Dear colleague,\nthe spectra follow.", "no rows with two or more numbers"),
        ("400,0,31\n405,0,32\n410,0,05\n", "both decimals and columns"),
        (lines(NM, VALUE).replace("00 0", "00 O"), "line 2 has 'O"),
        (lines(NM, VALUE) + "second sample\n" + lines(NM, VALUE / 2), "line 27"),
        (lines(NM, VALUE, header="Wavelength(micron) R\n"), "calls its axis µm"),
        (lines(NM / 1000, VALUE, header="energy_eV R\n"), "in eV"),
        (lines(NM, VALUE) + lines(NM, VALUE / 2), "one under the other"),
    ],
)
def test_what_cannot_be_read_gets_one_line_that_names_the_file(read, content, message):
    with pytest.raises(bw.InputError, match=f"^sample.txt: .*{message}[^\\n]*$"):
        read(content)


@pytest.mark.parametrize(
    "above",
    [
        "# sample A",
        "Sample T",
        "# Laser wavenumber: 15798 cm-1",
        "Olivine, grain size in microns 45-75",
        "Olivine, grain size (um): 45-75",
        "# Wavelength accuracy (um): 0.5",
        "26 2",
    ],
)
def test_a_line_about_something_else_changes_nothing(read, above):
    spectrum = read(lines(NM, VALUE, header=f"{above}\n"))
    assert (spectrum.wavelength, spectrum.value, spectrum.quantity) == (
        pytest.approx(NM),
        pytest.approx(VALUE),
        "reflectance",
    )


@pytest.mark.parametrize(
    "names",
    [
        "Kaolinite,Kaolinite (Sigma-Aldrich)",
        "coated,uncoated",
        "Wavellite,std_olivine",
        "Channel sand,Dune",
        "opx75_%,RH %70",
        "A,T",
    ],
)
def test_a_samples_name_is_not_taken_for_a_columns_role(read, names):
    spectra = read(f"nm,{names}\n" + lines(NM, VALUE, 0.9 * VALUE).replace(" ", ","), bw.read_all)
    assert [spectrum.name for spectrum in spectra] == names.split(",")
    assert [(s.value[0], s.quantity) for s in spectra] == [
        (pytest.approx(v * VALUE[0]), "reflectance") for v in (1, 0.9)
    ]


def test_a_labelled_axis_may_come_last(read):
    assert read(lines(VALUE, NM, header="R nm\n")).wavelength == pytest.approx(NM)


@pytest.mark.parametrize("fill", [9.999, 99.99, -999.999, -9999.9, 1e30, -2])
def test_fill_values_are_left_out(read, fill):
    assert read(
        lines(NM, [*VALUE[:-1], fill], header="# missing value = -2\n")
    ).value == pytest.approx(VALUE[:-1])


def test_a_true_percentage_of_nines_is_kept(read):
    assert len(read(lines(NM, [*np.linspace(90, 99.8, 25), 99.9]))) == 26


@pytest.mark.parametrize(("label", "error"), [("error(%)", 2), ("rel_error", 0.02)])
def test_relative_errors_are_shares_of_their_values(read, label, error):
    assert read(
        lines(NM, VALUE, np.full(26, error), header=f"nm R {label}\n")
    ).error == pytest.approx(0.02 * VALUE)


def test_a_first_row_without_a_wavelength_is_counted_and_not_taken_for_the_header(read):
    spectrum = read(lines(NM, VALUE, header="nm Transmittance\n").replace("1250", "n/a"))
    assert (len(spectrum), spectrum.quantity) == (25, "transmission")
    assert any("Left out 1 point" in note for note in spectrum.cautions)


def test_percent_signs_and_wide_digits_in_cells_are_understood(read):
    text = "".join(f"{x},{100 * y:.3f}%\n" for x, y in zip(NM, VALUE)).replace(
        "1250.0", "１２５０．０"
    )
    assert (read(text).wavelength, read(text).value) == (pytest.approx(NM), pytest.approx(VALUE))


@pytest.mark.parametrize(
    ("old", "new", "said"), [("1750 ", "1750 O", "line 12 has 'O0"), ("1250", "c1250", "line 2")]
)
def test_one_spoiled_cell_costs_one_point_and_is_named(read, old, new, said):
    spectrum = read(lines(NM, VALUE, header="nm %T\n").replace(old, new))
    assert (len(spectrum), spectrum.quantity) == (25, "transmission")
    assert any(said in caution for caution in spectrum.cautions)
