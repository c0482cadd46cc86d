import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import bandwidgets as bw
from bandwidgets.model import PROFILES
from tests import references

X = np.linspace(300, 4000, 741)
DECADES = {"tau": (-5, 3.5), "sigma": (1, 2.5), "fwhm": (1.5, 2.8)}
RANGES = {"mu": (800, 3200), "t": (0, 100), "k": (-0.5, 0.5), "n": (-3, 3)}


def values_of(profile):
    def one(name):
        if name in DECADES:
            return st.floats(*DECADES[name]).map(lambda power: 10**power)
        return st.floats(*RANGES.get(name, (0.05, 3))) | st.sampled_from(
            {"t": [0.0], "n": [0.0, -1.0]}.get(name, [RANGES.get(name, (1,))[0]])
        )

    return st.tuples(*(one(spec.name) for spec in profile.specs))


@pytest.mark.parametrize("profile", PROFILES.values())
class TestEveryProfile:
    @given(data=st.data())
    def test_derivatives_agree_with_finite_differences(self, profile, data):
        values = np.array(data.draw(values_of(profile)))
        curve, *slopes = profile.terms(X, *values)
        assert len(slopes) == len(profile.specs)
        for nudge, spec, slope in zip(np.eye(len(values)), profile.specs, slopes):
            step = 1e-3 if spec.unit == "nm" else 1e-6
            at = [next(profile.terms(X, *(values + k * step * nudge))) for k in range(3)]
            # one-sided, as some values sit at their limit.
            expected = (4 * at[1] - 3 * at[0] - at[2]) / (2 * step)
            assert (
                np.abs(slope - expected).max()
                <= 1e-4 * np.abs(expected).max() + 1e-12 * curve.max() / step
            )

    @given(data=st.data())
    def test_is_finite_and_never_negative_far_from_its_centre(self, profile, data):
        curve, *slopes = profile.terms(np.geomspace(1e-2, 1e7, 200), *data.draw(values_of(profile)))
        assert np.isfinite([curve, *slopes]).all()
        assert (curve >= 0).all()

    def test_is_proportional_to_its_first_parameter_and_centred_by_its_second(self, profile):
        typical = [spec.typical for spec in profile.specs]
        assert [spec.role for spec in profile.specs[:2]] == ["strength", "centre"]
        assert np.allclose(profile(3 * typical[0], *typical[1:])(X), 3 * profile(*typical)(X))

    def test_a_negative_strength_is_refused(self, profile):
        with pytest.raises(bw.InputError, match="at least 0"):
            profile(-1, *(spec.typical for spec in profile.specs[1:]))


@pytest.mark.parametrize("tau", [5, 130, 3000])
def test_emg_is_scipys_exponentially_modified_normal(tau):
    assert np.allclose(
        bw.profiles.emg(X, 0.7, 2690, 35, tau), references.emg(X, 0.7, 2690, 35, tau), 1e-9, 1e-14
    )


@pytest.mark.parametrize("tau", [2.927, 0.5, 1e-3, 1e-9, 0])
def test_emg_is_a_gaussian_convolved_with_its_tail_where_the_printed_formula_overflows(tau):
    x = np.array([2700, 2950, 3026, 3200.0])
    expected = [
        quad(lambda v, at=at: np.exp(-v - 0.5 * ((at - tau * v - 3026) / 98.68) ** 2), 0, 50)[0]
        for at in x
    ]
    assert np.allclose(bw.profiles.emg(x, 1, 3026, 98.68, tau), expected, rtol=1e-10, atol=0)


def test_gaussian_is_a_normal_density_times_its_area():
    assert np.allclose(bw.profiles.gaussian(X, 7, 3400, 40), 7 * norm.pdf(X, 3400, 40))


@pytest.mark.parametrize(("t", "k"), [(1, 0), (30, 0), (3, 0.1), (3, -0.02)])
def test_ego_follows_the_printed_formula(t, k):
    assert np.allclose(
        bw.profiles.ego(X, 0.8, 920, 70, t, k), references.ego(X, 0.8, 920, 70, t, k)
    )


def test_ego_without_saturation_is_the_mgm_band():
    assert np.allclose(
        bw.profiles.ego(X, 0.8, 920, 70, 0), 0.8 * np.exp(-0.5 * ((X - 920) / 70) ** 2)
    )


def test_skewed_ego_is_zero_beyond_the_point_where_its_width_vanishes():
    assert not bw.profiles.ego([920 - 70 / 0.5, 700, 300], 0.8, 920, 70, 2, 0.5).any()


@pytest.mark.parametrize("n", [-2, -1, -0.2, 1, 2])
def test_mgm_is_the_papers_gaussian_in_a_power_of_energy_with_the_stated_width(n):
    mu, fwhm = 1000, 300
    short = brentq(lambda x: x**-n + (x + fwhm) ** -n - 2 * mu**-n, 600, 1000)
    expected = 0.5 ** (((X**-n - mu**-n) / (short**-n - mu**-n)) ** 2)
    assert np.allclose(bw.profiles.mgm(X, 1, mu, fwhm, n), expected)


def test_mgm_at_n_zero_is_a_gaussian_in_log_wavelength():
    assert np.allclose(
        bw.profiles.mgm(X, 1, 1000, 300, 0), 0.5 ** ((np.log(X / 1000) / np.arcsinh(0.15)) ** 2)
    )
