"""lmfit's parameters and line shapes on the way in, and its models on the way out."""

import pickle
import subprocess
import sys

import lmfit
import numpy as np
import pytest
from lmfit import lineshapes

import bandwidgets as bw
from tests import references
from tests.references import X, one_emg, pallas_like


def test_an_lmfit_parameter_keeps_its_lock_its_bounds_and_its_tie():
    sigma, tau = (
        lmfit.Parameter("sigma", 40, vary=False),
        lmfit.Parameter("tau", 100, min=50, max=110),
    )
    left = lmfit.Parameter("left", 1.0, vary=False)
    model = bw.Model(
        bw.EMG(0.6, 2700, sigma, bw.Param(tau)),
        bw.Line(left=left, right=lmfit.Parameter("r", expr="left")),
    )
    fitted = bw.fit(pallas_like(), model).model
    assert (fitted.bands[0].values[2:], fitted.continuum.values) == ([40, 110], [1, 1])
    assert one_emg().with_params(tau1=tau).params["tau1"] == bw.Param(100, 50, 110)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gaussian", (30, 2900, 50)),
        ("lorentzian", (30, 2900, 50)),
        ("voigt", (30, 2900, 30)),
        ("voigt", (30, 2900, 30, 12)),
        ("pvoigt", (30, 2900, 50, 0.4)),
        ("pearson7", (30, 2900, 50, 2)),
        ("moffat", (0.2, 2900, 50, 2)),
        ("split_lorentzian", (30, 2900, 30, 60)),
        ("skewed_gaussian", (30, 2900, 60, 2)),
        ("skewed_voigt", (30, 2900, 40, 15, 1)),
        ("expgaussian", (30, 2900, 40, 0.01)),
    ],
)
def test_a_line_shape_of_lmfits_fits_as_it_is(name, values):
    function = getattr(lineshapes, name)
    truth, profile = function(X, *values), bw.profile(function)
    start = profile(*(1.1 * value if i != 1 else value + 9 for i, value in enumerate(values)))
    result = bw.fit(bw.Spectrum(X, 1 - truth), bw.Model(start))
    assert result.model.bands[0].values[: len(values)] == pytest.approx(values, rel=1e-3)
    fine = np.linspace(2500, 3600, 110_001)
    assert result.bands.position[0] == pytest.approx(
        fine[function(fine, *values).argmax()], abs=0.1
    )
    assert pickle.loads(pickle.dumps(result.model)) == result.model


def test_a_line_shape_is_called_once_for_a_curve_and_not_for_each_point():
    calls = []

    def counted(x, amplitude=1.0, center=0.0, sigma=1.0):
        calls.append(x)
        return lineshapes.gaussian(x, amplitude, center, sigma)

    band = bw.profile(counted)(30, 2900, 50)
    calls.clear()
    band(X)
    assert len(calls) == 1


@pytest.mark.slow
def test_the_script_of_a_line_shape_imports_it(tmp_path):
    result = bw.fit(pallas_like(), bw.Model(bw.profile(lineshapes.voigt)(50, 2750, 40)))
    printed = subprocess.check_output(
        [sys.executable, bw.save(result, tmp_path / "fit.py")], encoding="utf-8"
    )
    assert printed.splitlines()[3] == repr(result).splitlines()[3]


def test_to_lmfit_has_a_component_for_each_band_and_makes_its_own_parameters():
    bands = [
        bw.EMG(*references.PALLAS, name="OH"),
        bw.Gaussian(1, bw.Param(expr="mu1 + 600"), bw.Param(40, vary=False)),
    ]
    result = bw.fit(pallas_like(error=0.005), bw.Model(bands, "line"))
    model, params = result.to_lmfit()
    parts = model.eval_components(params=params, x=X)
    assert list(parts) == ["continuum", "OH", "band 2"]
    assert parts["OH"] == pytest.approx(references.emg(X, *result.model.bands[0].values), abs=1e-9)
    assert model.eval(model.make_params(), x=X) == pytest.approx(
        parts["continuum"] * (1 - parts["OH"] - parts["band 2"])
    )
    assert (model.make_params()["mu2"].expr, model.make_params()["sigma2"].vary) == (
        "mu1 + 600",
        False,
    )
    again = pickle.loads(pickle.dumps(model)).fit(
        result.spectrum.value, params, x=X, weights=1 / result.spectrum.error
    )
    assert again.chisqr == pytest.approx(result.statistics.chi2, rel=1e-5)


def test_to_lmfit_warns_of_the_priors_that_it_leaves():
    result = bw.fit(pallas_like(), one_emg().with_params(tau1=bw.Param(120, prior=(120, 5))))
    with pytest.warns(UserWarning, match="tau1 are left behind"):
        _, params = result.to_lmfit()
    assert bw.Param(params["tau1"]).prior == (120, 5)


def test_a_tie_may_use_four_functions():
    band = bw.EMG(0.5, 2700, 36, bw.Param(expr="sqrt(σ) + exp(log(h)) + abs(-2)"))
    assert bw.Model([bw.Gaussian(1, 3000, 4), band]).without(0).params[
        "tau1"
    ].value == pytest.approx(8.5)
    with pytest.raises(bw.InputError, match="too long"):
        bw.Model(band.replace(tau=bw.Param(expr="1+" * 200 + "1")))
    with pytest.raises(bw.InputError, match="linear"):
        bw.Param(1, prior=("abs(mu1)", 1))
