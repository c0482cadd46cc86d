import lmfit
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import bandwidgets as bw
from tests import references
from tests.references import PALLAS, X, one_emg, pallas_like


def test_statistics_agree_with_lmfits():
    spectrum = pallas_like()
    peer = lmfit.Model(lambda x, h, mu, sigma, tau: 1 - references.emg(x, h, mu, sigma, tau))
    theirs = peer.fit(spectrum.value, x=X, **dict(zip(peer.param_names, PALLAS)))
    ours = bw.fit(spectrum, one_emg()).statistics
    assert (ours.ss, ours.see**2, ours.r2) == pytest.approx(
        (theirs.chisqr, theirs.redchi, theirs.rsquared)
    )
    assert ours.aic == pytest.approx(theirs.aic + 2)  # the paper counts the variance as a parameter
    assert ours.adjusted_r2 == pytest.approx(1 - theirs.redchi / np.var(spectrum.value, ddof=1))
    assert ours.correlation.loc["h1", "tau1"] == pytest.approx(
        theirs.params["h"].correl["tau"], abs=1e-3
    )
    tau = theirs.params["tau"]
    interval = stats.t.interval(0.95, theirs.nfree, tau.value, tau.stderr)
    assert ours.intervals.loc["tau1", ["low", "high"]].tolist() == pytest.approx(interval, rel=1e-4)


@pytest.mark.parametrize(
    ("t", "verdict"), [(0.2, "not saturated"), (1.5, "undecided"), (4, "saturated")]
)
def test_saturation_is_judged_by_the_interval_of_t(t, verdict):
    x = np.arange(700, 1200, 2.0)
    value = np.exp(
        -references.ego(x, 0.8, 920, 70, t) + np.random.default_rng(0).normal(0, 0.005, len(x))
    )
    assert (
        bw.fit(bw.Spectrum(x, value), bw.Model(bw.EGO(0.5, 900, 60, 1))).saturation.verdict[0]
        == verdict
    )


def test_the_polynomial_finds_the_minimum_without_a_profile():
    minimum = bw.band_minimum(pallas_like(noise=0.001))
    assert minimum.position == pytest.approx(2739.5, abs=2)
    assert minimum.depth == pytest.approx(0.296, abs=0.005)


def test_a_comparison_prefers_the_model_that_made_the_data():
    spectrum = pallas_like()
    table = bw.compare(
        [bw.fit(spectrum, bw.Model(bw.Gaussian(60, 2750, 80))), bw.fit(spectrum, one_emg())]
    )
    assert table.delta_aic.idxmin() == "1 EMG on flat"
    assert table.free.tolist() == [3, 4]


def test_fits_of_other_points_get_no_aic_difference_and_other_spectra_are_refused():
    whole = bw.fit(pallas_like(), one_emg())
    assert (
        bw.compare([whole, bw.fit(pallas_like(), one_emg(), window=(2600, 3200))])
        .delta_aic.isna()
        .all()
    )
    with pytest.raises(bw.InputError, match="one spectrum"):
        bw.compare([whole, bw.fit(pallas_like(1), one_emg())])


def test_with_uneven_errors_aic_prefers_the_model_that_made_the_data():
    error = np.where(X < 3100, 0.001, 0.05)
    for seed in range(20):
        spectrum = pallas_like(seed, noise=error, error=error)
        rival = bw.Model(
            [bw.Gaussian(40, 2740, 60), bw.Gaussian(20, 2900, 120), bw.Gaussian(1, 3300, 30)]
        )
        assert (
            bw.compare([bw.fit(spectrum, one_emg()), bw.fit(spectrum, rival)]).delta_aic.iloc[0]
            == 0
        )


def test_aic_does_not_reward_a_band_that_only_follows_correlated_noise():
    gains, textbook_gains = [], []
    for seed in range(20):
        noise = lfilter(
            [0.3], [1, -0.95], np.random.default_rng(seed).normal(0, 0.005, 2 * len(X))
        )[len(X) :]
        spectrum = bw.Spectrum(X, 1 - references.emg(X, *PALLAS) + noise)
        extra = one_emg("line").with_band(
            1, bw.Gaussian(0.3, bw.Param(3300, 3100, 3550), bw.Param(60, 20, 150))
        )
        true, rival = (bw.fit(spectrum, model).statistics for model in (one_emg("line"), extra))
        gains.append(true.aic - rival.aic)
        textbook_gains.append(len(X) * np.log(true.ss / rival.ss) - 2 * (rival.free - true.free))
    assert np.median(gains) < 0
    assert max(gains) < max(textbook_gains) / 3
