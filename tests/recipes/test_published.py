import numpy as np
import pytest

import bandwidgets as bw
from tests.references import X
from tools import measured


def test_pallas_gives_the_papers_band(downloaded):
    (band,) = bw.fit(measured.akari("Pallas"), "3um").bands.itertuples()
    assert (band.position, band.depth) == (
        pytest.approx(2739.5, abs=8),
        pytest.approx(0.296, abs=0.02),
    )


@pytest.mark.parametrize("bands", [2, None])
def test_hermione_gives_the_papers_two_bands(downloaded, bands):
    first, second = bw.fit(measured.akari("Hermione"), "3um", bands=bands).bands.itertuples()
    assert (first.position, first.depth) == (
        pytest.approx(2769, abs=12),
        pytest.approx(0.245, abs=0.02),
    )
    assert (second.position, second.depth) == (
        pytest.approx(3037, abs=30),
        pytest.approx(0.10, abs=0.03),
    )


@pytest.mark.parametrize("name", ["Ceres", "Hygiea", "Egeria", "Themis"])
def test_hydrated_asteroids_give_bands_that_the_data_show(downloaded, name):
    result = bw.fit(measured.akari(name), "3um")
    x, y = result.curves.wavelength, result.curves.data
    assert 2700 < result.bands.position[0] < 2780
    assert result.bands.depth.max() < 1.05 * (1 - y.min() / y.max())
    for band in result.bands.itertuples():
        assert np.interp(band.position, x, y) < 0.98 * y.max()


def test_dry_hebe_gives_no_band_and_says_so(downloaded):
    result = bw.fit(measured.akari("Hebe"), "3um")
    assert result.bands.empty
    assert "no band" in result.warnings[0]


@pytest.mark.parametrize("name", ["SAz-1", "SWy-1", "Labradorite"])
def test_a_smooth_laboratory_spectrum_gets_only_bands_that_it_determines(downloaded, name):
    result = bw.fit(measured.usgs(name), "3um")
    assert (result.bands.depth > result.bands.depth_err).all()
    assert result.rms < 0.008


def test_noise_alone_gives_no_band():
    spectra = [
        bw.Spectrum(X, 1 + np.random.default_rng(seed).normal(0, 0.01, len(X)))
        for seed in range(10)
    ]
    assert all(bw.fit(spectrum, "3um").bands.empty for spectrum in spectra)


@pytest.mark.parametrize("heated", [False, True])
@pytest.mark.slow
def test_tagish_lake_gets_down_to_its_noise_in_19_of_20_draws(heated):
    fits = [
        bw.fit(bw.examples.tagish_lake(heated, 0.001, seed), "3um", bands=3) for seed in range(20)
    ]
    assert sum(result.rms < 0.0011 for result in fits) >= 19


def test_tagish_lakes_three_bands_and_its_organics_are_found_unaided():
    bands = bw.fit(bw.examples.tagish_lake(), "3um").bands
    assert bands.profile.tolist() == ["EMG"] * 3 + ["Gaussian"] * 2
    assert bands.position.tolist() == pytest.approx(
        [2752.1, 2947.3, 3185.9, 3413.6, 3508.9], abs=10
    )


@pytest.mark.parametrize("name", ["SAz-1", "SWy-1"])
def test_four_emg_fit_the_nearly_black_montmorillonites(downloaded, name):
    result = bw.fit(measured.usgs(name), "3um", bands=4)
    assert result.rms < 0.008
    assert np.sqrt(np.mean((result.curves.residual / result.curves.continuum) ** 2)) < 0.008


@pytest.mark.parametrize(
    "model", ["3um", bw.Model([bw.EMG(0.4, 2715, 54, 106), bw.EMG(0.1, 3026, 99, 3)], "line")]
)
def test_hermione_from_the_ground_warns_that_its_first_band_is_not_constrained(downloaded, model):
    result = bw.fit(measured.akari("Hermione"), model, mask=[(2500, 2850)])
    assert any(
        "not constrained" in text and ("Band 1" in text or "first band" in text)
        for text in result.warnings
    )


def test_hypersthene_saturates_as_its_grains_coarsen(downloaded):
    fits = [bw.fit(spectrum, "band1") for spectrum in measured.hypersthenes().values()]
    t = [result.saturation.t[0] for result in fits]
    assert len(fits) == 8
    assert all(908 <= result.bands.position[0] <= 920 for result in fits)
    assert np.all(np.diff(t) > 0)
    assert t[0] == pytest.approx(0.2, abs=fits[0].saturation.t_err[0])
    assert t[-1] == pytest.approx(5, abs=0.5)
    assert fits[-1].bands.depth[0] < fits[-2].bands.depth[0]
    assert fits[-1].saturation.verdict[0] == "saturated"


def test_pyroxene_bands_stay_in_place_and_follow_the_mixture(downloaded):
    fits = [bw.fit(spectrum, "pyroxene") for spectrum in measured.mixtures()]
    assert len(fits) == 7
    assert max(result.rms for result in fits) < 0.01
    for name, position, reach, trend in [
        ("orthopyroxene 1 µm", 905, 20, -1),
        ("clinopyroxene 1 µm", 1020, 20, 1),
        ("orthopyroxene 2 µm", 1840, 60, -1),
        ("clinopyroxene 2 µm", 2310, 60, 1),
    ]:
        rows = [result.bands.set_index("name").loc[name] for result in fits]
        assert [row.position for row in rows] == pytest.approx([position] * 7, abs=reach)
        assert np.all(trend * np.diff([row.depth for row in rows]) > 0)


def test_finer_sampling_does_not_outvote_the_priors(downloaded):
    coarse = measured.mixtures()[-1]
    x = np.arange(450, 2450.1, 0.5)
    fine = bw.Spectrum(x, np.interp(x, coarse.wavelength, coarse.value))
    assert bw.fit(fine, "pyroxene").bands.position.tolist() == pytest.approx(
        bw.fit(coarse, "pyroxene").bands.position.tolist(), abs=5
    )


def test_olivine_has_its_three_bands(downloaded):
    result = bw.fit(measured.end_member("C1PO25"), "olivine")
    bands = result.bands[result.bands["name"].str.startswith("olivine")]
    assert bands.position.tolist() == pytest.approx([845, 1035, 1220], abs=30)
    assert result.rms < 0.006


def test_an_unknown_recipe_lists_the_known_ones():
    with pytest.raises(bw.InputError, match="'3um', 'band1', 'pyroxene', 'olivine'"):
        bw.fit(bw.examples.pallas(), "water")


def test_errors_that_are_tiny_by_chance_do_not_decide_a_recipes_fit(data):
    spectrum = bw.read(data / "formats" / "c9mb29.tab")
    assert bw.fit(spectrum, "band1").bands.position[0] == pytest.approx(
        bw.band_minimum(spectrum, (700, 1500)).position, abs=25
    )
