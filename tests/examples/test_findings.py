"""The papers' experiments, repeated."""

import numpy as np
import pandas as pd
import pytest

import bandwidgets as bw
from bandwidgets.examples import humidity, hydration, saturation
from tests import references
from tools import measured
from tools.validation.relab import relab_fits


@pytest.mark.parametrize("cation", ["Na", "Ca"])
def test_three_emg_leave_structure_that_four_remove(cation):
    three, four = (
        humidity.with_count(bw.examples.montmorillonite(cation), count) for count in (3, 4)
    )
    worst = three.curves.loc[three.curves.residual.abs().idxmax()]
    assert abs(worst.residual) > 0.006
    assert 2700 < worst.wavelength < 2800
    assert [any("structure" in text for text in result.notes) for result in (three, four)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("sigma", "apart", "t"),
    [(50, 105, 6.85), (70, 105, 1.95), (70, 120, 3.18), (70, 150, 7.42), (80, 150, 4.43)],
)
def test_two_bands_pass_for_one_saturated_band(sigma, apart, t):
    assert saturation.one_ego(bw.examples.two_bands(apart, sigma, noise=0)).saturation.t[
        0
    ] == pytest.approx(t, abs=0.02)


@pytest.mark.parametrize("sample", saturation.SAMPLES)
@pytest.mark.parametrize(("number", "make"), [(2, bw.examples.sieved), (3, bw.examples.diluted)])
def test_the_rows_of_pompilios_tables_come_back_from_their_reconstructions(sample, number, make):
    for spectrum, row in zip(make(sample, noise=0), saturation.rows(sample, number), strict=True):
        printed = [row.s, 1000 * row.mu_um, 1000 * row.sigma_um, row.t, 0]
        assert saturation.recovered(spectrum, row).model.bands[0].values == pytest.approx(
            printed, rel=1e-5
        )
        x = spectrum.wavelength
        assert np.log(spectrum.value) == pytest.approx(
            row.c0 + 1000 * row.c1_um / x - references.ego(x, *printed)
        )


def test_potins_table_3_comes_back_from_its_reconstruction():
    bands = hydration.as_published(bw.examples.tagish_lake(noise=1e-5)).bands
    printed = hydration.printed(3, "organics fitted").drop("whole")
    assert bands.position.tolist() == pytest.approx(printed.position_nm.tolist(), abs=0.5)
    assert (100 * bands.depth).tolist() == pytest.approx(printed.depth_percent.tolist(), abs=0.1)


def test_the_telluric_gap_multiplies_the_first_bands_errors():
    full = hydration.as_published(bw.examples.hermione())
    before, after = (
        r.monte_carlo(100).bands.position_err[0]
        for r in (full, hydration.from_the_ground(full, True))
    )
    assert after > 5 * before


def test_one_emg_fits_measured_pallas_with_under_a_fifth_of_a_gaussians_chi_squared(downloaded):
    emg = bw.fit(measured.akari("Pallas"), "3um", bands=1)
    assert emg.statistics.chi2 < hydration.with_gaussians(emg).statistics.chi2 / 5


def test_the_simulated_silicates_rest_on_todays_fits_of_the_measured_ones(downloaded):
    pd.testing.assert_frame_equal(
        bw.examples.table("relab_fits"), relab_fits(downloaded / "relab"), rtol=2e-3, atol=2e-3
    )
