from threading import Event

import numpy as np
import pytest
from scipy.optimize import curve_fit, least_squares

import bandwidgets as bw
from tests import references
from tests.references import PALLAS, X, one_emg, pallas_like


def dip(x, *values):
    return 1 - references.emg(x, *values)


def test_values_and_errors_are_those_of_scipy_without_errors():
    spectrum = pallas_like()
    values, covariance = curve_fit(dip, X, spectrum.value, PALLAS)
    result = bw.fit(spectrum, one_emg())
    assert result.params.value[:4].to_numpy() == pytest.approx(values, rel=1e-5)
    assert result.params.err[:4].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_points_are_weighted_by_their_errors():
    error = np.geomspace(0.002, 0.05, len(X))
    spectrum = pallas_like(noise=error, error=error)
    values, covariance = curve_fit(dip, X, spectrum.value, PALLAS, error, absolute_sigma=True)
    result = bw.fit(spectrum, one_emg())
    assert result.params.value[:4].to_numpy() == pytest.approx(values, rel=1e-5)
    assert result.params.err[:4].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_the_window_and_masks_leave_points_out():
    spectrum = pallas_like()
    kept = (X >= 2600) & (X <= 3400) & ((X < 2900) | (X > 3000))
    spoiled = bw.Spectrum(X, np.where(kept, spectrum.value, 5))
    result = bw.fit(spoiled, one_emg(), window=(2600, 3400), mask=[(2900, 3000)])
    assert result.model.bands[0].values == pytest.approx(
        curve_fit(dip, X[kept], spectrum.value[kept], PALLAS)[0], rel=1e-5
    )


def test_a_bound_that_binds_gives_scipys_optimum_and_a_note():
    spectrum = pallas_like()
    expected = least_squares(
        lambda p: dip(X, *p) - spectrum.value,
        [0.6, 2670, 40, 120],
        bounds=(0, [9, 2680, 999, 999]),
        x_scale="jac",
    )
    result = bw.fit(spectrum, one_emg(mu=bw.Param(2670, max=2680)))
    assert result.model.bands[0].values == pytest.approx(expected.x, rel=1e-4)
    assert any("μ of band 1 is on its upper bound, 2680" in text for text in result.notes)


def test_locked_and_tied_parameters_match_the_reduced_problem():
    spectrum = pallas_like()
    values, covariance = curve_fit(
        lambda x, h, sigma: dip(x, h, 2691, sigma, sigma**2 / 10), X, spectrum.value, (0.7, 36)
    )
    params = bw.fit(
        spectrum, one_emg(mu=bw.Param(2691, vary=False), tau=bw.Param(expr="sigma**2 / 10"))
    ).params
    (h, sigma), (dh, dsigma) = values, np.sqrt(np.diag(covariance))
    assert params.value[:4].tolist() == pytest.approx([h, 2691, sigma, sigma**2 / 10], rel=1e-5)
    assert params.err[:4].tolist() == pytest.approx([dh, 0, dsigma, sigma / 5 * dsigma], rel=1e-3)


def test_a_prior_counts_as_one_more_measurement_and_says_when_it_decides():
    spectrum = pallas_like(error=0.005)
    expected = least_squares(
        lambda p: [*(dip(X, *p) - spectrum.value) / 0.005, (p[3] - 134) / 0.3],
        PALLAS,
        x_scale="jac",
    )
    result = bw.fit(spectrum, one_emg(tau=bw.Param(120, prior=(134, 0.3))))
    assert result.model.bands[0].values == pytest.approx(expected.x, rel=1e-5)
    assert result.params.err[:4].to_numpy() == pytest.approx(
        np.sqrt(np.diag(np.linalg.inv(expected.jac.T @ expected.jac))), rel=0.01
    )
    assert any("prior, more than the data, decided τ of band 1" in text for text in result.notes)


def test_a_prior_without_errors_is_weighed_against_the_residual():
    model = one_emg(tau=bw.Param(120, prior=(140, 2)))
    unknown = bw.fit(pallas_like(), model)
    assert unknown.model.bands[0].values == pytest.approx(
        bw.fit(pallas_like(error=unknown.rms), model).model.bands[0].values, rel=1e-4
    )


def test_logarithmic_bands_are_fitted_in_ln_r():
    x = np.arange(700, 1250, 3.0)
    ln_r = (
        -0.5
        - 200 / x
        - references.ego(x, 0.9, 920, 70, 2)
        + np.random.default_rng(0).normal(0, 0.01, len(x))
    )

    def curve(x, c0, c1, *band):
        return c0 + c1 / x - references.ego(x, *band)

    values, _ = curve_fit(curve, x, ln_r, (-0.5, -200, 0.9, 920, 70, 2))
    result = bw.fit(bw.Spectrum(x, np.exp(ln_r)), bw.Model(bw.EGO(0.5, 900, 60, 1), "energy"))
    assert result.model.bands[0].values == pytest.approx([*values[2:], 0], rel=1e-4)
    assert result.rms == pytest.approx(np.std(ln_r - curve(x, *values)), rel=1e-6)


@pytest.mark.parametrize("model", ["3um", one_emg("line")])
@pytest.mark.parametrize(
    ("quantity", "curve"),
    [("transmission", lambda a: 0.8 * (1 - a)), ("absorbance", lambda a: 0.1 + a)],
)
def test_transmission_dips_and_absorbance_peaks(quantity, curve, model):
    value = curve(references.emg(X, *PALLAS)) + np.random.default_rng(0).normal(0, 0.001, len(X))
    result = bw.fit(bw.Spectrum(X, value, quantity=quantity), model)
    (band,) = result.bands.itertuples()
    assert (band.position, band.depth) == (
        pytest.approx(2739.5, abs=1),
        pytest.approx(0.296, abs=0.003),
    )
    assert np.abs(result.model(X) - value).max() < 0.005


@pytest.mark.parametrize("bad", [0.0, np.nan, np.inf])
@pytest.mark.parametrize("where", ["value", "error"])
def test_a_bad_point_neither_moves_the_fit_nor_passes_in_silence(bad, where):
    arrays = {"value": pallas_like().value.copy(), "error": np.full(len(X), 0.005)}
    arrays[where][45] = bad
    result = bw.fit(bw.Spectrum(X, **arrays), one_emg())
    assert result.bands.position[0] == pytest.approx(2739.5, abs=2)
    assert any("1 point" in text for text in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"window": (3700, 3800)},
            "x: no points between 3700 and 3800 nm; the data cover 2500-3600 nm.",
        ),
        ({"window": (2700, 2720)}, "3 points cannot determine 4 free parameters"),
        ({"mask": [(2000, 4000)]}, "the masks leave no points"),
        ({"window": 3}, "two different wavelengths"),
        ({"bands": 2}, "goes with a recipe"),
    ],
)
def test_a_request_that_cannot_be_met_gets_one_sentence(options, message):
    with pytest.raises(bw.InputError, match=message):
        bw.fit(pallas_like(name="x"), one_emg(), **options)


def test_a_fit_can_be_cancelled():
    cancel = Event()
    cancel.set()
    with pytest.raises(bw.Cancelled):
        bw.fit(pallas_like(), "3um", cancel=cancel)


def test_lmfit_reaches_the_same_optimum_from_the_converted_model():
    spectrum = pallas_like()
    result = bw.fit(spectrum, one_emg("line", tau=bw.Param(expr="3.6 * sigma")))
    model, params = result.to_lmfit()
    params["mu1"].value += 10
    refit = model.fit(spectrum.value, params, x=X)
    assert [p.value for p in refit.params.values()] == pytest.approx(
        result.params.value.tolist(), rel=1e-4
    )


@pytest.mark.parametrize("continuum", ["line", "energy", "hull"])
def test_a_continuum_with_no_band_follows_a_level_spectrum(continuum):
    level = bw.Spectrum(np.linspace(500, 2500, 50), np.full(50, 0.4))
    assert bw.fit(level, bw.Model([], continuum)).curves.model.to_numpy() == pytest.approx(0.4)
