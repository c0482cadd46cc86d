import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandwidgets as bw

NM = np.arange(450, 2450, 25.0)
RANDOM = np.random.default_rng(0)
VALUE = np.round(0.5 + 0.3 * np.sin(NM / 170) + RANDOM.normal(0, 0.003, len(NM)), 5)
ERROR = np.round(RANDOM.uniform(0.8, 1.2, len(NM)), 3)
BAD = np.arange(len(NM)) % 17 == 5
WHITE = np.round(30_000 * np.exp(-(((NM - 900) / 900) ** 2)) + RANDOM.uniform(0, 9, len(NM)), 1)
ASIDES = {
    "Dark": np.round(RANDOM.uniform(500, 600, len(NM)), 1),
    "White Ref. (counts)": WHITE,
    "Target DN": WHITE * VALUE,
    "Reference": WHITE,
    "FWHM (nm)": np.full(len(NM), 10.5),
    "filter_width": np.linspace(0.02, 0.04, len(NM)),
    "index": np.arange(len(NM)),
    "run": np.full(len(NM), 2021),
    "observer": np.array(["a name"] * len(NM)),
    "": np.array([""] * len(NM)),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("columns") / "sample.csv"

    def read(columns, header=None, **options):
        rows = [*([header] if header else []), *zip(*columns)]
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return bw.read_all(path, **options)

    return read


@settings(max_examples=300)
@given(
    axis=st.sampled_from(["wave", "Wavelength (nm)", "lambda", "WVL"]),
    value=st.sampled_from(["refl", "Reflectance", "REFLECTANCE_FACTOR", "Reflect. %", "albedo"]),
    error=st.sampled_from(["refl_err", "sigma", "Error", "uncertainty", "std dev"]),
    size=st.sampled_from([0.01, 0.3, 0.9]),
    asides=st.sets(st.sampled_from(list(ASIDES)), max_size=5),
    flagged=st.booleans(),
    draw=st.data(),
)
@pytest.mark.slow
def test_labelled_columns_keep_their_roles_in_any_order_and_company(
    read, axis, value, error, size, asides, flagged, draw
):
    scale = 100 if "%" in value else 1
    table = {axis: NM, value: scale * VALUE, error: scale * size * ERROR} | {
        name: ASIDES[name] for name in sorted(asides)
    }
    table |= {"flag": BAD.astype(int)} if flagged else {}
    order = draw.draw(st.permutations(list(table)))
    (spectrum,) = read([table[name] for name in order], order)
    kept = ~(BAD & flagged)
    assert spectrum.wavelength == pytest.approx(NM[kept])
    assert spectrum.value == pytest.approx(VALUE[kept])
    assert spectrum.error == pytest.approx(size * ERROR[kept])


@settings(max_examples=200)
@given(
    place=st.integers(0, 2),
    numbered=st.booleans(),
    flags=st.integers(0, 3),
    fill=st.sampled_from([-0.99, -0.99999999, -9.99, -999, 0, -0.99000001]),
    padding=st.integers(0, 6),
)
@pytest.mark.slow
def test_bare_columns_are_told_by_their_numbers(read, place, numbered, flags, fill, padding):
    value = np.where(np.arange(len(NM)) >= len(NM) - padding, fill, VALUE)
    columns = [value, 0.01 * ERROR, *[np.zeros(len(NM), dtype=int)] * flags]
    columns.insert(0 if place == 0 else len(columns) if place == 1 else 2, NM)
    (spectrum,) = read([np.arange(1, len(NM) + 1), *columns] if numbered else columns)
    assert spectrum.value == pytest.approx(VALUE[: len(NM) - padding])
    assert spectrum.error == pytest.approx(0.01 * ERROR[: len(NM) - padding])
    assert any("as the axis" in text for text in spectrum.guesses) == (place > 0)


def test_counts_without_a_reflectance_are_refused_or_doubted(read):
    with pytest.raises(bw.InputError, match="no column holds a reflectance"):
        read([NM, WHITE * VALUE, ASIDES["Dark"], WHITE], ["nm", "Sample", "Dark", "Reference"])
    assert "raw" in read([NM, WHITE], ["nm", "Counts"])[0].cautions[0]
    assert "raw counts" in read([NM, WHITE])[0].cautions[0]


def test_samples_whose_names_hold_such_words_stay_samples(read):
    names = ["Dark basalt", "White marble", "Reference olivine", "Sample 1"]
    assert [spectrum.name for spectrum in read([NM, *[VALUE] * 4], ["nm", *names])] == names


def test_errors_find_their_values_by_name(read):
    spectra = read(
        [NM, 0.02 * ERROR, VALUE, VALUE / 2, 0.01 * ERROR],
        ["nm", "wet_err", "dry", "wet", "dry_err"],
    )
    assert [spectrum.error[0] / ERROR[0] for spectrum in spectra] == pytest.approx([0.01, 0.02])


def test_roles_can_be_given(read):
    (spectrum,) = read([VALUE, VALUE / 2, NM], roles=["error", "value", "axis"])
    assert (spectrum.value, spectrum.error) == (pytest.approx(VALUE / 2), pytest.approx(VALUE))
    with pytest.raises(bw.InputError, match="each of the 3 columns"):
        read([VALUE, VALUE / 2, NM], roles=["value", "axis"])


def test_a_curve_that_comes_down_to_zero_keeps_its_zeros(read):
    assert len(read([NM, np.maximum(VALUE - 0.25, 0).round(4)])[0]) == len(NM)


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!"])
def test_a_spoiled_first_cell_does_not_hide_the_header(read, cell):
    (spectrum,) = read([[cell, *VALUE[1:]], 0.01 * ERROR, NM / 1000], ["refl", "refl_err", "wave"])
    assert (spectrum.wavelength, spectrum.value) == (
        pytest.approx(NM[1:]),
        pytest.approx(VALUE[1:]),
    )
