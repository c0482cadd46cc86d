"""Profiles and continua that a user writes as plain functions."""

import json
import math
import pickle
import subprocess
import sys
from dataclasses import dataclass

import lmfit
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf

import bandwidgets as bw
from bandwidgets.model import registry
from bandwidgets.model.band import Band
from bandwidgets.model.param import Spec, Value
from bandwidgets.model.shaping import shape_of

X = np.linspace(2300, 3400, 400)
PIVOT = np.float64(3000)


@bw.profile
def lorentzian(x, h, mu, w):
    return h / (1 + ((x - mu) / w) ** 2)


def bell(u):
    return np.exp(-u * u / 2)


@bw.profile(logarithmic=True)
def skewed(x, area, mu, width, skew=bw.Param(0.5, -5, 5)):  # noqa: B008
    u = (x - mu) / width
    return area / width * bell(u) * (1 + erf(skew * u))


@bw.profile
def one_at_a_time(x, h, mu, short, long):
    return h * math.exp((x - mu) / short if x < mu else (mu - x) / long)


@bw.profile
def log_normal(x, h, mu, w):
    return h * bell(np.log(x / mu) * mu / w)


@bw.continuum
def power_law(x, a, b):
    return a * (x / PIVOT) ** b


@dataclass(frozen=True, repr=False)
class Lorentzian(Band):
    """A subclass, as the first release had them written.

    It has the name of one of the library's.
    """

    h: Value
    mu: Value
    w: Value

    specs = (
        Spec("h", "h", "", "Depth", "strength", 0.3, low=0),
        Spec("mu", "μ", "nm", "Centre", "centre", 2900),
        Spec("w", "w", "nm", "Width", "width", 60, low=1e-6),
    )

    @staticmethod
    def terms(x, h, mu, w):
        u = (x - mu) / w
        unit = 1 / (1 + u * u)
        yield from (h * unit, unit, 2 * h * u * unit**2 / w, 2 * h * u * u * unit**2 / w)

    @staticmethod
    def reach(h, mu, w):
        return w, 0.0


def spectrum(seed=0, h=0.3):
    """A simulation: a Lorentzian on a power law."""
    curve = 0.4 * (X / 3000) ** 0.7 * (1 - h / (1 + ((X - 2750) / 60) ** 2))
    return bw.Spectrum(
        X,
        curve + np.random.default_rng(seed).normal(0, 0.001, len(X)),
        np.full(len(X), 0.001),
        f"{h}",
    )


def model(profile=lorentzian):
    return bw.Model([profile(0.2, 2730, 80)], power_law())


def measures(band):
    """Of a curve without noise, in which the fit has nothing to move."""
    return bw.fit(bw.Spectrum(X, bw.Model(band)(X)), bw.Model(band)).bands.iloc[0]


@pytest.mark.parametrize("profile", [lorentzian, Lorentzian])
def test_values_and_errors_are_those_of_lmfit(profile):
    def curve(x, h, mu, w, a, b):
        return a * (x / 3000) ** b * (1 - h / (1 + ((x - mu) / w) ** 2))

    s = spectrum()
    theirs = lmfit.Model(curve).fit(
        s.value, x=X, weights=1 / s.error, scale_covar=False, h=0.2, mu=2730, w=80, a=1, b=1
    )
    result = bw.fit(s, model(profile))
    assert result.params.value.tolist() == pytest.approx(
        [p.value for p in theirs.params.values()], rel=1e-5
    )
    assert result.params.err.tolist() == pytest.approx(
        [p.stderr for p in theirs.params.values()], rel=1e-3
    )
    h, _, w = result.model.bands[0].values
    assert (result.bands.area[0], result.bands.fwhm[0]) == pytest.approx(
        (np.pi * h * w, 2 * w), rel=1e-4
    )
    assert result.monte_carlo(300).bands.area_err[0] == pytest.approx(
        result.bands.area_err[0], rel=0.15
    )
    assert result.warnings == []


@pytest.mark.parametrize(
    "band",
    [
        bw.Lorentzian(0.3, 2800, 5),
        bw.Voigt(0.3, 2800, 30, 12),
        bw.Voigt(0.3, 2800, 30, 0),
        skewed(20, 2800, 70, 3),
        one_at_a_time(0.3, 2800, 20, 90),
        log_normal(0.3, 2800, 400),
    ],
    ids=repr,
)
def test_measures_are_those_of_a_fine_grid_and_of_scipys_integral(band):
    found, x = measures(band), np.arange(1500, 5000, 0.02)
    y = band(x)
    area = sum(
        quad(lambda x: np.nan_to_num(band(x)), *ends)[0]
        for ends in ((-np.inf, 2700), (2700, 2800), (2800, 2900), (2900, np.inf))
    )
    assert found.area == pytest.approx(area, rel=2e-4)
    assert [found.position, found.fwhm] == pytest.approx(
        [x[y.argmax()], np.ptp(x[y > y.max() / 2])], abs=0.1
    )


def test_voigt_is_lmfits():
    theirs = lmfit.lineshapes.voigt(X, 1, 2800, 30, 12)
    assert bw.Voigt(0.3, 2800, 30, 12)(X) == pytest.approx(
        0.3 * theirs / lmfit.lineshapes.voigt(2800, 1, 2800, 30, 12)
    )


def test_an_area_without_a_limit_is_left_out_with_a_warning():
    @bw.profile
    def endless(x, h, mu, w):
        return h / np.sqrt(1 + ((x - mu) / w) ** 2)

    result = bw.fit(
        bw.Spectrum(X, bw.Model(endless(0.3, 2800, 10))(X)), bw.Model(endless(0.2, 2800, 12))
    )
    assert np.isnan(result.bands.area[0])
    assert "no area" in result.verdict
    assert result.whole.area == pytest.approx(3 * (np.arcsinh(50) + np.arcsinh(60)), rel=1e-3)


def test_the_widths_and_units_of_a_function_are_found():
    units = {
        kind.__name__: [spec.unit for spec in kind.specs]
        for kind in (skewed, one_at_a_time, log_normal, bw.Voigt)
    }
    assert units == {
        "skewed": ["nm", "nm", "nm", ""],
        "one_at_a_time": ["", "nm", "nm", "nm"],
        "log_normal": ["", "nm", "nm"],
        "Voigt": ["", "nm", "nm", "nm"],
    }


def test_derivatives_that_are_given_are_used():
    @bw.profile(
        derivatives=lambda x, h, mu, w: [
            2 * slope for slope in list(Lorentzian.terms(x, h, mu, w))[1:]
        ]
    )
    def doubled(x, h, mu, w):
        return h / (1 + ((x - mu) / w) ** 2)

    right, wrong = (
        bw.fit(spectrum(), model(profile)).params.err[0] for profile in (lorentzian, doubled)
    )
    assert wrong == pytest.approx(right / 2, rel=0.01)


@pytest.mark.parametrize("band", [bw.Gaussian(20, 2750, 50), bw.MGM(0.2, 2750, 120)], ids=repr)
def test_a_polynomial_continuum_gives_back_its_cubic(band):
    u = np.linspace(-1, 1, len(X))
    s = bw.Spectrum(X, np.polyval([0.03, -0.05, 0.1, 0.5], u) * bw.Model(band)(X))
    assert bw.fit(
        s, bw.Model(band.moved(mu=2770), bw.Polynomial(c3=0))
    ).model.continuum.values == pytest.approx([0.5, 0.1, -0.05, 0.03, 0], abs=1e-6)


@pytest.mark.parametrize("profile", [lorentzian, Lorentzian])
def test_sliders_handles_and_menus_follow(profile):
    fitter = bw.Fitter(spectrum(), model(profile))
    fitter._controls.bands[0].rows["w"].typed.value = 50
    assert fitter.model.bands[0].w.value == 50
    handles = fitter._plot._handles
    for mark, x, y in ((handles.widths, 2830, 0.3), (handles.levels, 2300, 0.3)):
        handles._grab(mark, {"index": 0})
        handles._release(mark, {"point": {"x": x, "y": y}})
    assert shape_of(fitter.model.bands[0]).long == pytest.approx(2830, abs=0.1)
    assert fitter.model.continuum_at(2300) == pytest.approx(0.3)
    fitter._controls._add.choose(profile.__name__)
    assert [type(band) for band in fitter.model.bands] == [profile] * 2
    for name, kind in (("polynomial", bw.Polynomial), ("power_law", power_law)):
        fitter._controls.continuum.value = name
        assert (type(fitter.model.continuum), fitter.state.message) == (kind, "")


def test_a_series_is_fitted_shared_pickled_and_saved(tmp_path):
    series = bw.fit_series(
        [spectrum(i, h) for i, h in enumerate((0.1, 0.2, 0.3))],
        model(),
        shared=["w"],
        progress=False,
    )
    again = bw.load(bw.save(pickle.loads(pickle.dumps(series)), tmp_path / "series.json"))
    assert again.bands.depth.tolist() == pytest.approx([0.1, 0.2, 0.3], abs=0.003)


@pytest.mark.parametrize("profile", [lorentzian, Lorentzian])
def test_a_workspace_opens_where_the_shape_is_defined_and_is_refused_by_name_elsewhere(
    profile, tmp_path, monkeypatch
):
    result = bw.fit(spectrum(), model(profile))
    path = bw.save(result, tmp_path / "work.json")
    assert bw.load(path).model == result.model
    assert "return" not in json.dumps(json.loads(path.read_text())["model"])
    monkeypatch.delitem(registry.OWN, profile.__name__)
    with pytest.raises(bw.InputError, match=rf"{profile.__name__}\(h, mu, w\).*not defined here"):
        bw.load(path)


def test_a_shape_that_has_changed_since_the_fit_is_warned_of(tmp_path):
    def define(power):
        @bw.profile
        def changing(x, h, mu, w):
            return h / (1 + np.abs((x - mu) / w) ** power)

        return changing

    path = bw.save(bw.fit(spectrum(), model(define(2))), tmp_path / "work.json")
    define(3)
    assert "has changed since this fit" in bw.load(path).result.verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    "band",
    [
        lorentzian(0.2, 2730, 80),
        Lorentzian(0.2, 2730, 80),
        skewed(20, 2730, 60),
        bw.Voigt(0.2, 2730, 30),
    ],
    ids=repr,
)
def test_the_script_stands_alone_and_repeats_the_fit(band, tmp_path):
    result = bw.fit(spectrum(), bw.Model(band, power_law()))
    path = bw.save(result, tmp_path / "fit.py")
    run = subprocess.run(
        [sys.executable, "-X", "utf8", path], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert (run.stderr, run.stdout.strip()) == ("", repr(result))


def test_a_script_is_refused_for_a_shape_without_source(tmp_path):
    space = {"__name__": "__main__"}
    exec("def typed(x, h, mu, w): return h / (1 + ((x - mu) / w) ** 2)", space)
    with pytest.raises(bw.InputError, match="source of typed cannot be found"):
        bw.save(bw.fit(spectrum(), model(bw.profile(space["typed"]))), tmp_path / "fit.py")


def no_centre(x, h, w):
    return h * bell(x / w)


def normalised(x, h, mu, w):
    return h * bell((x - mu) / w) / bell((x - mu) / w).max()


def reserved(x, h, mu, name):
    return h


def broken(x, h, mu, w):
    return h * undefined  # noqa: F821


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (no_centre, "then mu"),
        (normalised, "depends on the others"),
        (reserved, "cannot be called name"),
        (broken, "fails on trial values"),
        (lambda x, h, mu: h, "written with def"),
    ],
)
def test_a_function_that_cannot_be_a_profile_is_refused_with_the_reason(function, message):
    with pytest.raises(bw.InputError, match=message):
        bw.profile(function)
