"""The expected values are worked by hand from the tables of McDonald and Wilks (1988)."""

import numpy as np
import pytest

import bandwidgets as bw


@pytest.fixture
def read(tmp_path):
    def read(data, points=5, newline="\n", table="XYDATA=(X++(Y..Y))", **labels):
        about = {
            "JCAMP-DX": 5,
            "XUNITS": "nm",
            "YUNITS": "ABSORBANCE",
            "FIRSTX": 4000,
            "LASTX": 3999 + points,
        }
        lines = [
            f"##{key}={value}" for key, value in (about | {"NPOINTS": points} | labels).items()
        ]
        (tmp_path / "a.jdx").write_bytes(
            newline.join(["##TITLE=t", *lines, f"##{table}", *data, "##END="]).encode()
        )
        return bw.read(tmp_path / "a.jdx")

    return read


@pytest.mark.parametrize(
    ("data", "values"),
    [
        (["4000A00J0J0B00C00"], [100, 110, 120, 200, 300]),
        (["4000 100 110 120", "4003 200 300"], [100, 110, 120, 200, 300]),
        (["4000,100,110,120,200,300"], [100, 110, 120, 200, 300]),
        (["4000+100-110+120-200+300"], [100, -110, 120, -200, 300]),
        (["4000 1E2 1.1e+2 120 200 3E02"], [100, 110, 120, 200, 300]),
        (["4000E0E1E2E3E4"], [50, 51, 52, 53, 54]),
        (["4000A00J0T", "4002A20%j5", "4004A05"], [100, 110, 120, 120, 105]),
        (["4000a0UB@"], [-10, -10, -10, 2, 0]),
        (["4000,0 1,5 2,5 3,5", "4003,0 4,5 5,5"], [1.5, 2.5, 3.5, 4.5, 5.5]),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r"])
def test_every_form_of_the_numbers_is_decoded(read, data, values, newline):
    assert read(data, newline=newline).value.tolist() == values


def test_a_repeat_count_may_have_several_digits(read):
    assert read(["4000BJS2"], 13).value.tolist() == list(range(2, 15))


def test_pairs_factors_and_a_decimal_comma_in_the_header(read):
    spectrum = read(["4000, 2; 4010, 4", "4030, 6"], 3, table="XY POINTS=(XY..XY)", Y_FACTOR="0,5")
    assert (spectrum.wavelength.tolist(), spectrum.value.tolist()) == (
        [4000, 4010, 4030],
        [1, 2, 3],
    )


@pytest.mark.parametrize(
    "units", ["A", "(micromol/mol)-1m-1 (base 10)", "Logarithm epsilon", "ABSORPTION INDEX"]
)
def test_units_of_absorption_point_upward(read, units):
    assert read(["4000 1 2 3 4 5"], YUNITS=units).quantity == "absorbance"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (["4000A00J0T", "4002A21%j5"], "opens with the value 121"),
        (["4000 1 2 3", "4013 4 5"], "opens at x = 4013"),
        (["4000 1 2 3"], "states 5 points but holds 3"),
        (["4000A" + "s99999999" * 2000], "more points than the file states"),
    ],
)
def test_a_file_that_fails_its_own_checks_is_refused(read, data, message):
    with pytest.raises(bw.InputError, match=message):
        read(data)


def test_the_two_forms_of_indene_agree(data):
    plain, packed = (bw.read(data / "awkward" / name) for name in ("xyinc1.jdx", "dupinc2.jdx"))
    assert (
        np.median(
            np.abs(np.interp(plain.wavelength, packed.wavelength, packed.value) - plain.value)
        )
        < 0.001
    )
