import numpy as np
import pytest
from astropy import units

import bandwidgets as bw
from bandwidgets.rounding import plus_minus


def test_points_are_sorted_and_those_without_a_value_are_reported():
    spectrum = bw.Spectrum([3, 1, 2, 4], [0.3, 0.1, np.inf, np.nan])
    assert (spectrum.wavelength.tolist(), spectrum.value.tolist()) == ([1, 3], [0.1, 0.3])
    assert "2 points" in spectrum.cautions[0]


def test_repeated_wavelengths_become_their_weighted_mean():
    spectrum = bw.Spectrum([1, 1, 2], [1.0, 2.0, 5.0], [1.0, 2.0, 1.0])
    assert spectrum.value[0] == pytest.approx((1 + 2 / 4) / (1 + 1 / 4))
    assert spectrum.error[0] == pytest.approx((1 + 1 / 4) ** -0.5)


def test_a_row_written_twice_keeps_its_error():
    assert bw.Spectrum([1, 1, 2], [1.0, 1.0, 5.0], 0.2).error.tolist() == [0.2, 0.2]


def test_astropy_units_are_converted():
    spectrum = bw.Spectrum(
        [4000, 5000] / units.cm, [50, 25] * units.percent, [1, 2] * units.percent
    )
    assert np.allclose(
        [spectrum.wavelength, spectrum.value, spectrum.error],
        [[2000, 2500], [0.25, 0.5], [0.02, 0.01]],
    )


@pytest.mark.parametrize(
    "arrays", [([1, 2], [1]), ([], []), (["a"], [1]), ([[1, 2]], [[1, 2]]), ([1, 2], [np.nan] * 2)]
)
def test_arrays_that_are_no_spectrum_are_refused(arrays):
    with pytest.raises(bw.InputError):
        bw.Spectrum(*arrays)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        # This and the next are the Particle Data Group's own examples.
        (0.827, 0.119, "0.83 ± 0.12"),
        (0.827, 0.367, "0.8 ± 0.4"),
        (2737.84, 47.0, "2740 ± 50"),
        (3.0, 0.0, "3"),
        (3.0, np.inf, "undetermined"),
    ],
)
def test_values_are_rounded_to_their_errors(value, error, text):
    assert plus_minus(value, error) == text


def test_removing_a_step_scales_the_errors_with_the_values():
    x = np.arange(900.0, 1100)
    value = np.where(x > 1000, 0.6, 0.5)
    assert bw.Spectrum(x, value, value / 100).joined(1000).error == pytest.approx(0.006)


@pytest.mark.parametrize("last", [50_010, 50_011, 50_012, 50_013, 119_980])
def test_a_step_is_found_once_wherever_it_lies_in_a_long_spectrum(last):
    x = np.linspace(600, 2400, 120_000)
    (step,) = bw.Spectrum(x, np.where(x > x[last], 0.52, 0.5)).steps
    assert (step.after, step.size) == (x[last], pytest.approx(0.04))
