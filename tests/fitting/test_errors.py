from threading import Event

import numpy as np
import pytest
from scipy.signal import lfilter

import bandwidgets as bw
from bandwidgets.examples import hydration
from bandwidgets.fitting import montecarlo, solver
from tests import references
from tests.references import PALLAS, X, one_emg, pallas_like

TRUTH = dict(
    zip(
        ("position", "depth"),
        references.on_a_grid(lambda x: references.emg(x, *PALLAS), 2500, 3600),
    )
)


def coverage(spectra):
    """How often one standard deviation holds the truth: position and depth, by covariance and then
    by refits.
    """
    hits = []
    for seed, spectrum in enumerate(spectra):
        result = bw.fit(spectrum, one_emg("line"))
        rows = [r.bands.iloc[0] for r in (result, result.monte_carlo(100, seed))]
        hits.append(
            [abs(row[name] - TRUTH[name]) < row[f"{name}_err"] for row in rows for name in TRUTH]
        )
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("error", [0.005, None])
@pytest.mark.slow
def test_one_sigma_holds_the_truth_two_times_in_three(error):
    shares = coverage(pallas_like(seed, error=error) for seed in range(200))
    assert np.all((shares >= 0.60) & (shares <= 0.76))


def correlated(seed):
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(seed).normal(0, 0.005, 2 * len(X)))[
        len(X) :
    ]
    return bw.Spectrum(X, 1 - references.emg(X, *PALLAS) + noise)


@pytest.mark.slow
def test_errors_allow_for_correlated_noise_and_say_so():
    assert np.all(coverage(map(correlated, range(200))) >= 0.55)
    assert any(
        "correlated" in text and "allow for it" in text
        for text in bw.fit(correlated(0), one_emg()).notes
    )


def test_a_sound_fit_has_no_warnings():
    assert bw.fit(pallas_like(error=0.005), one_emg()).warnings == []


def test_errors_that_are_too_small_are_widened():
    honest, boastful = (bw.fit(pallas_like(error=error), one_emg()) for error in (None, 0.001))
    assert boastful.bands.depth_err[0] == pytest.approx(honest.bands.depth_err[0], rel=1e-3)
    assert any("times as far" in text for text in boastful.notes)


def test_refits_are_seeded_and_the_papers_convention_is_their_fwhm():
    result = bw.fit(pallas_like(), one_emg())
    first, again, other = (result.monte_carlo(50, seed).bands for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert result.monte_carlo(50, 1, convention="fwhm").bands.depth_err[0] == pytest.approx(
        2.3548 * first.depth_err[0], rel=1e-4
    )


@pytest.mark.slow
def test_refits_agree_with_a_loop_of_single_fits():
    spectrum = pallas_like(error=0.01)
    noise = np.random.default_rng(5).normal(0, 0.01, (400, len(X)))
    looped = np.std(
        [bw.fit(bw.Spectrum(X, spectrum.value + one), one_emg()).bands.fwhm[0] for one in noise]
    )
    assert bw.fit(spectrum, one_emg()).monte_carlo(2000).bands.fwhm_err[0] == pytest.approx(
        looped, rel=0.12
    )


def test_the_bold_steps_of_refits_end_where_steps_downhill_do(monkeypatch):
    result = hydration.as_published(bw.examples.tagish_lake())
    assert result.solved.covariance.noise.run == 1  # only white noise is refitted boldly
    bold = result.monte_carlo(200, progress=False).refits
    monkeypatch.setattr(montecarlo, "refine", solver.solve)
    careful = result.monte_carlo(200, progress=False).refits
    assert bold.failed == careful.failed == 0
    ours, theirs = (refits.params[:, result.model.layout.free] for refits in (bold, careful))
    assert not np.array_equal(ours, theirs)
    apart = np.abs(ours - theirs) / theirs.std(axis=0)
    assert np.percentile(apart.max(axis=1), 95) < 0.1
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.03)


def test_refits_report_progress_and_stop_when_cancelled():
    cancel, seen = Event(), []
    with pytest.raises(bw.Cancelled):
        bw.fit(pallas_like(), one_emg()).monte_carlo(
            1000, progress=lambda *step: (seen.append(step), cancel.set()), cancel=cancel
        )
    assert len(seen) == 1
    assert 0 < seen[0][0] < seen[0][1] == 1000


def twins():
    model = bw.Model([bw.Gaussian(20, 2990, 80), bw.Gaussian(20, 3010, 80)])
    return bw.fit(
        bw.Spectrum(X, model(X) + np.random.default_rng(0).normal(0, 0.003, len(X))), model
    )


def test_bands_that_the_data_cannot_tell_apart_are_named_and_their_swaps_counted():
    assert any("cannot tell band 1 from band 2" in text for text in twins().notes)
    model = bw.Model(
        [
            bw.Gaussian(10, 2980, bw.Param(60, vary=False)),
            bw.Gaussian(10, 3020, bw.Param(60, vary=False)),
        ]
    )
    refitted = bw.fit(bw.Spectrum(X, model(X), 0.03), model).monte_carlo(200)
    assert refitted.refits.swapped > 0
    assert any(
        f"swapped places in {refitted.refits.swapped} of 200" in text for text in refitted.notes
    )


def test_a_band_that_is_not_there_is_no_deeper_than_its_error():
    extra = bw.Gaussian(1, bw.Param(3400, vary=False), bw.Param(40, vary=False))
    result = bw.fit(pallas_like(1), one_emg().with_band(1, extra))
    assert any("Band 2 is no deeper than" in text for text in result.notes)


def test_a_band_outside_the_window_is_not_constrained():
    assert any(
        "not constrained" in text
        for text in bw.fit(pallas_like(), one_emg(), window=(2850, 3600)).warnings
    )


def test_a_position_keeps_a_finite_error_where_mu_and_tau_trade_exactly():
    value = (
        1
        - 0.2 * np.exp(-0.5 * ((X - 3000) / 90) ** 2)
        + np.random.default_rng(3).normal(0, 0.003, len(X))
    )
    result = bw.fit(bw.Spectrum(X, value), one_emg(mu=2990, tau=bw.Param(0.1, 0.01, 0.2)))
    assert result.params.err[1] > 100
    assert 0.3 < result.bands.position_err[0] < 3


def test_a_spike_is_named():
    value = pallas_like().value.copy()
    value[100] = 2
    assert any(
        f"at {X[100]:.0f} nm" in text for text in bw.fit(bw.Spectrum(X, value), one_emg()).warnings
    )


def test_a_tie_that_a_bound_breaks_a_mask_in_the_wrong_unit_and_a_hull_on_noise_are_named():
    result = bw.fit(
        pallas_like(), one_emg("hull", tau=bw.Param(expr="3 * sigma", max=70)), mask=[(2.7, 2.8)]
    )
    assert any("mask from 2.7 to 2.8 nm lies outside" in text for text in result.warnings)
    for phrase in ("not its tie", "tops of the noise"):
        assert any(phrase in text for text in result.notes)


@pytest.mark.parametrize("where", [20, 45, 150])
def test_one_error_bar_nine_times_too_small_leaves_the_errors_as_they_were(where):
    error = np.full(len(X), 0.005)
    honest = bw.fit(pallas_like(3, error=error), one_emg()).bands
    error[where] /= 9
    spoiled = bw.fit(pallas_like(3, error=error), one_emg())
    assert spoiled.bands.depth_err[0] == pytest.approx(honest.depth_err[0], rel=0.05)
    assert any("neighbours' error to 1 point" in text for text in spoiled.notes)


def test_errors_are_carried_into_ln_r():
    """For one free strength, least squares gives the error in closed form."""
    x = np.linspace(800, 1200, 81)
    shape = np.exp(-4 * np.log(2) * ((x - 1000) / 150) ** 2)
    spectrum = bw.Spectrum(x, 0.2 * np.exp(-1.5 * shape), 0.001)
    band = bw.MGM(1, bw.Param(1000, vary=False), bw.Param(150, vary=False))
    expected = 1 / np.linalg.norm(shape * spectrum.value / 0.001)
    assert bw.fit(spectrum, bw.Model(band, bw.Flat(0.2))).params.err[0] == pytest.approx(
        expected, rel=1e-4
    )


def test_the_whole_of_one_band_has_that_bands_monte_carlo_errors():
    result = bw.fit(bw.examples.pallas(), "3um").monte_carlo(200)
    errors = ["position_err", "depth_err", "fwhm_err"]
    assert result.whole[errors].tolist() == pytest.approx(
        result.bands.loc[0, errors].tolist(), rel=0.01
    )


def test_refits_of_what_only_a_prior_holds_spread_as_that_prior():
    x = np.linspace(2500, 3000, 60)
    unseen = bw.Gaussian(
        bw.Param(5, vary=False), bw.Param(4000, prior=(4000, 25)), bw.Param(20, vary=False)
    )
    model = bw.Model([bw.Gaussian(20, 2750, 40), unseen])
    result = bw.fit(bw.Spectrum(x, model(x), 0.002), model)
    assert result.monte_carlo(400).bands.position_err[1] == pytest.approx(25, rel=0.12)


def test_the_polynomial_minimums_error_is_its_scatter_over_fresh_noise():
    x = np.linspace(700, 1200, 500)
    model = bw.Model(bw.MGM(0.5, 950, 200))
    spectra = [
        bw.Spectrum(x, model(x) + np.random.default_rng(seed).normal(0, 0.002, 500))
        for seed in range(80)
    ]
    position, error, _ = np.transpose(
        [bw.band_minimum(bw.fit(spectrum, model)) for spectrum in spectra]
    )
    assert np.median(error) == pytest.approx(np.std(position), rel=0.25)


def test_reduced_chi_squared_is_lmfits():
    x = np.linspace(2600, 2900, 14)
    spectrum = bw.Spectrum(x, bw.Model(bw.Gaussian(20, 2750, 40))(x) + 0.004 * np.sin(x), 0.003)
    result = bw.fit(spectrum, bw.Model(bw.Gaussian(18, 2745, 35), "line"))
    model, params = result.to_lmfit()
    theirs = model.fit(spectrum.value, params, x=x, weights=1 / spectrum.error)
    assert (result.statistics.reduced_chi2, result.statistics.dof) == pytest.approx(
        (theirs.redchi, theirs.nfree), rel=1e-4
    )


def test_a_misfit_adds_to_the_errors_in_quadrature():
    x, model = np.linspace(2600, 2900, 60), bw.Model(bw.Gaussian(20, 2750, 40))
    with_misfit = bw.fit(bw.Spectrum(x, model(x), 0.003), model, misfit=0.004)
    assert with_misfit.params.err.tolist() == pytest.approx(
        bw.fit(bw.Spectrum(x, model(x), 0.005), model).params.err.tolist()
    )
