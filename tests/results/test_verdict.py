import numpy as np
import pandas as pd
import pytest

import bandwidgets as bw
from bandwidgets.examples import mixtures
from tests import references
from tests.references import X, one_emg, pallas_like


def test_a_poor_fit_says_so_first_in_print_and_in_every_export(tmp_path):
    result = bw.fit(pallas_like(), bw.Model(bw.Gaussian(60, 2750, 80)))
    assert result.verdict.startswith("Poor fit")
    assert repr(result).startswith(result.verdict)
    assert result._repr_html_().index("Poor fit") < result._repr_html_().index("<table")
    for kind in ("csv", "tex", "svg", "py", "json"):
        assert "Poor fit" in bw.save(result, tmp_path / f"a.{kind}").read_text(encoding="utf-8")


def test_a_sound_fit_is_called_good():
    assert bw.fit(pallas_like(), one_emg()).verdict.startswith("Good fit")


@pytest.mark.parametrize("recipe", ["features", "band1"])
def test_the_tip_of_a_band_is_said_to_be_cut_off(recipe):
    x = np.arange(600, 1400, 2.0)
    value = 0.5 * (1 - 0.26 * np.exp(-0.5 * ((x - 930) / 80) ** 2)) + np.random.default_rng(
        0
    ).normal(0, 3e-4, len(x))
    assert bw.fit(bw.Spectrum(x, value), recipe, window=(870, 990)).verdict.startswith("Cut off")
    whole = bw.fit(bw.Spectrum(x, value), recipe)
    assert (whole.warnings, whole.whole.depth) == ([], pytest.approx(0.26, abs=0.005))


def test_a_continuum_far_above_the_data_is_a_warning():
    wide = bw.Gaussian(
        bw.Param(1500, vary=False), bw.Param(3000, vary=False), bw.Param(2000, vary=False)
    )
    assert any(
        "floats" in text
        for text in bw.fit(pallas_like(), one_emg("line").with_band(1, wide)).warnings
    )


@pytest.mark.parametrize(
    ("mu", "mark"),
    [(bw.Param(2690, max=2690.5), "bound"), (bw.Param(2691, prior=(2691, 0.001)), "prior")],
)
def test_a_table_marks_a_position_that_the_data_did_not_decide(tmp_path, mu, mark):
    result = bw.fit(pallas_like(noise=0.001), bw.Model(bw.Gaussian(60, mu, 80)))
    assert (
        f"position: {mark}"
        in pd.read_csv(bw.save(result, tmp_path / "a.csv"))["Not decided by the data"][0]
    )
    assert "dagger" in bw.save(result, tmp_path / "a.tex").read_text()


def test_no_cell_has_an_infinite_error(tmp_path):
    result = bw.fit(pallas_like(), one_emg().with_band(1, bw.Gaussian(5, 9000, 20)))
    texts = [repr(result), result._repr_html_()]
    texts += [
        bw.save(result, tmp_path / f"a.{kind}").read_text(encoding="utf-8")
        for kind in ("csv", "tex")
    ]
    assert all("undetermined" in text and "∞" not in text and "inf" not in text for text in texts)


def test_the_whole_is_measured_inside_the_window():
    x = np.arange(700, 1300, 2.0)
    model = bw.Model(
        [bw.MGM(*(bw.Param(v, vary=False) for v in (2, 330, 300))), bw.MGM(0.4, 925, 180)]
    )
    result = bw.fit(bw.Spectrum(x, model(x)), model)
    position, height, *_ = references.on_a_grid(lambda x: -np.log(model(x)), 750, 1300)
    assert result.whole[["position", "depth"]].tolist() == pytest.approx(
        [position, 1 - np.exp(-height)], rel=1e-4
    )


def test_vestas_whole_band_is_its_band_one(data):
    result = bw.fit(bw.read(data / "formats" / "vesta01.tab"), "pyroxene")
    assert result.whole.position == pytest.approx(925, abs=10)


def test_a_model_has_no_recipe():
    assert bw.fit(bw.Spectrum(X, pallas_like().value), one_emg()).recipe is None


def test_refits_that_a_bound_holds_in_do_not_make_a_doubtful_band_look_sure(data):
    result = bw.fit(bw.read(data / "ivuna" / "Ivuna_25C.csv"))
    refitted = result.monte_carlo(40)
    assert "with care" in result.verdict
    assert refitted.verdict == result.verdict
    assert "Bounds held the refits in" in " ".join(refitted.notes)


def test_a_model_that_goes_below_zero_in_a_gap_is_not_physical():
    x, model = np.r_[2500:2690:5.0, 2815:3000:5.0], bw.Model(bw.Gaussian(150, 2750, 40))
    assert bw.fit(bw.Spectrum(x, model(x), 0.002), model).verdict.startswith("Not physical")


def test_an_orthopyroxenes_whole_band_is_its_band_one():
    spectrum = mixtures.orthopyroxene()
    inside = (spectrum.wavelength > 800) & (spectrum.wavelength < 1200)
    darkest = spectrum.wavelength[inside][spectrum.value[inside].argmin()]
    assert bw.fit(spectrum, "pyroxene").whole.position == pytest.approx(darkest, abs=15)
