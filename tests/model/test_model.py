import pickle

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import bandwidgets as bw
from tests import references
from tests.references import PALLAS, X, one_emg


def test_emg_bands_multiply_their_line_or_are_subtracted_from_it():
    line, dip = np.interp(X, (2500, 3600), (0.5, 0.7)), references.emg(X, *PALLAS)
    assert np.allclose(
        bw.Model(bw.EMG(*PALLAS), bw.Line((2500, 3600), 0.5, 0.7))(X), line * (1 - dip)
    )
    assert np.allclose(
        bw.Model(bw.EMG(*PALLAS), bw.Line((2500, 3600), 0.5, 0.7, subtract=True))(X), line - dip
    )


def test_ego_bands_add_in_the_logarithm_under_a_continuum_straight_in_energy():
    x = np.linspace(700, 1250, 50)
    continuum = bw.Energy((700, 1250), *np.exp(-0.79 - 270 / x[[0, -1]]))
    expected = -0.79 - 270 / x - references.ego(x, 0.547, 939, 77, 0.462)
    assert np.allclose(np.log(bw.Model(bw.EGO(0.547, 939, 77, 0.462), continuum)(x)), expected)


def test_the_hull_is_qhulls_upper_hull():
    y = (1 - ((X - 3200) / 2000) ** 2) * (1 - references.emg(X, *PALLAS))
    corners = np.sort(ConvexHull(np.c_[[*X, X[0], X[-1]], [*y, -1, -1]]).vertices)[:-2]
    model = bw.fit(bw.Spectrum(X, y), one_emg("hull")).model
    assert np.allclose(model.continuum_at(X), np.interp(X, X[corners], y[corners]))


def test_the_tangent_touches_both_shoulders_and_is_straight_in_energy():
    x = np.arange(650, 1400, 2.0)
    ln_r = -(((x - 1000) / 900) ** 2) - references.ego(x, 0.8, 920, 60, 2)
    line = np.log(
        bw.fit(
            bw.Spectrum(x, np.exp(ln_r)), bw.Model(bw.EGO(1, 900, 70, 1), "tangent")
        ).model.continuum_at(x)
    )
    assert [np.min((line - ln_r)[side]) for side in (x < 920, x > 920)] == pytest.approx(
        [0, 0], abs=1e-12
    )
    assert np.allclose(np.polyval(np.polyfit(1 / x, line, 1), 1 / x), line)


def test_bands_that_add_in_different_spaces_cannot_be_mixed():
    with pytest.raises(bw.InputError, match="cannot hold both"):
        bw.Model([bw.EMG(*PALLAS), bw.MGM(0.5, 1000, 200)])


def test_a_start_outside_its_bounds_is_refused():
    with pytest.raises(bw.InputError, match="2700 is outside its bounds 2500 to 2650"):
        bw.Param(2700, min=2500, max=2650)


def three_tied():
    tied = bw.EMG(0.2, bw.Param(expr="mu2 + 200"), 50, bw.Param(expr="2 * sigma"))
    return bw.Model([bw.EMG(0.1, 2600, 30, 60), bw.EMG(*PALLAS), tied])


def test_ties_name_other_bands_by_number_and_their_own_without():
    assert three_tied().bands[2].values == pytest.approx([0.2, 2891.4, 50, 100])


def test_ties_follow_their_band_when_another_is_removed_and_are_released_with_it():
    assert three_tied().selected([1, 2]).params["mu2"].expr == "mu1 + 200"
    assert three_tied().selected([0, 2]).params["mu2"] == bw.Param(2891.4)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "open('x').read()",
        "h1.real",
        "(lambda: 1)()",
        "open(h1)",
        "abs(h1, 2)",
        "sqrt(*h1)",
        "sqrt(h1)(2)",
        "exp",
        "sqrt.real",
        "[1][0]",
        "h1 if h1 else 2",
        "9**9**9",
        "nothing",
        "tau1",
        "1/0",
        "(" * 150 + "1",
    ],
)
def test_a_tie_is_arithmetic_on_parameter_names_and_nothing_else(text):
    with pytest.raises(bw.InputError):
        one_emg(tau=bw.Param(100, expr=text))


def test_a_model_is_a_value_that_survives_pickling():
    assert pickle.loads(pickle.dumps(three_tied())) == three_tied()
