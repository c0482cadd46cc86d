import numpy as np
import pytest
from scipy import constants

import bandwidgets as bw
from tests.ftir import forward
from tests.ftir.forward import STEP, radiance, truth, views


def miss(found):
    return np.abs(found.value - truth(1e7 / found.wavelength)).max()


@pytest.mark.slow
@pytest.mark.parametrize("theta", [0, 0.6])
@pytest.mark.parametrize("sample", [353, 302, 250])
@pytest.mark.parametrize("phase", ["mertz", "forman"])
def test_interferograms_give_the_true_emissivity_however_faint_or_out_of_phase(
    sample, theta, phase
):
    found = bw.ftir.emissivity(*views(sample, theta=theta), 400, sample, phase=phase)
    assert miss(found) < 0.002
    assert found.wavelength[0] < 1e7 / 1500 < 1e7 / 500 < found.wavelength[-1]
    assert (found.quantity, found.warnings) == ("emissivity", [])


def test_spectra_return_twice_the_instrument_less_a_faint_sample_and_warn():
    with pytest.warns(UserWarning, match="spectra route is wrong"):
        found = bw.ftir.emissivity(*views(280), 400, 280, route="spectra")
    nu = 1e7 / found.wavelength
    assert found.value == pytest.approx(
        2 * radiance(nu, 300) / radiance(nu, 280) - truth(nu), abs=0.002
    )


def test_spectra_go_wrong_for_a_bright_sample_only_when_the_phases_differ():
    assert miss(bw.ftir.emissivity(*views(353), 400, 353, route="spectra")) < 0.002
    with pytest.warns(UserWarning, match="spectra route is wrong"):
        assert miss(bw.ftir.emissivity(*views(353, theta=0.6), 400, 353, route="spectra")) > 0.02


@pytest.mark.slow
@pytest.mark.parametrize("lates", [(2.4, 0, 0), (0, 2.4, 0), (-7.3, 0, 11.6), (30, 4, -25)])
@pytest.mark.parametrize(
    ("sample", "theta"), [(353, 0), (301, 0), (302, 0), (304, 0), (280, 0.6), (305, 1.0)]
)
def test_drift_is_measured_and_taken_out(sample, theta, lates):
    found = bw.ftir.emissivity(*views(sample, lates, theta=theta), 400, sample)
    assert miss(found) < 0.002
    assert found.reduction.differences.shifts[0] == pytest.approx(
        np.subtract(lates, lates[1]), abs=0.02
    )


def test_drift_left_in_spoils_the_result():
    with pytest.warns(UserWarning, match="out of phase"):
        assert miss(bw.ftir.emissivity(*views(353, (2.4, 0, 0)), 400, 353, align=False)) > 0.1


@pytest.mark.parametrize(("sample", "theta"), [(280, 0.4), (303, 0)])
def test_single_sided_scans_serve_too(sample, theta):
    scans = views(sample, (2.4, 0, -1), theta=theta, before=150, after=1200)
    assert miss(bw.ftir.emissivity(*scans, 400, sample)) < 0.002


def test_each_direction_is_aligned_by_itself():
    pairs = zip(views(290, (2.4, 0, -1), theta=0.5), views(290, (-3, 1, 4), theta=0.5))
    both = [
        bw.ftir.Interferogram(np.append(a.signal, b.signal[::-1]), STEP, directions=2)
        for a, b in pairs
    ]
    assert miss(bw.ftir.emissivity(*both, 400, 290)) < 0.002


def test_a_scan_without_a_burst_is_left_where_it_is():
    _, cold, blackbody = views(300, noise=1e-4)
    flat = bw.ftir.Interferogram(forward.signal(300, noise=1e-4), STEP)
    with pytest.warns(UserWarning, match="sample cannot be aligned"):
        assert np.median(
            bw.ftir.emissivity(flat, cold, blackbody, 400, 300).value
        ) == pytest.approx(1, abs=0.002)


def test_errors_describe_the_noise_and_weak_ranges_are_left_out():
    found = bw.ftir.emissivity(*views(353, (1, 0, 2), noise=1e-3), 400, 353)
    assert np.std((found.value - truth(1e7 / found.wavelength)) / found.error) == pytest.approx(
        1, abs=0.25
    )
    assert forward.response(1e7 / found.wavelength).min() > 0.003


def test_the_samples_temperature_is_estimated():
    found = bw.ftir.emissivity(*views(322), 400)
    assert found.sample_temperature == pytest.approx(322, abs=0.1)
    assert miss(found) < 0.002


def test_the_cold_views_own_radiance_is_allowed_for():
    sample, _, blackbody = views(322)
    assert (
        miss(
            bw.ftir.emissivity(
                sample, bw.ftir.Interferogram(forward.signal(220), STEP), blackbody, 400, 322, 220
            )
        )
        < 0.002
    )


def test_planck_integrates_to_stefan_and_boltzmanns_law_and_inverts():
    nu = np.linspace(0, 20_000, 20_001)
    assert np.pi * np.trapezoid(bw.ftir.planck(nu, 300), nu) == pytest.approx(
        constants.sigma * 300**4, rel=1e-6
    )
    assert bw.ftir.brightness_temperature(1000, bw.ftir.planck(1000, 300)) == pytest.approx(300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda s, c, b: (bw.ftir.Interferogram(s.signal[:-10], STEP), c, b, 400),
            "differ in length",
        ),
        (lambda s, c, b: (s, bw.ftir.Interferogram(c.signal, 2 * STEP), b, 400), "differ in step"),
        (lambda s, c, b: (s, c, b, 400, 353, 400), "must be warmer than the cold view"),
        (lambda s, c, b: (s, c, c, 400), "does not stand out"),
        (lambda s, c, b: (s, c, b, 127), "looks like Celsius"),
        (lambda s, c, b: (s, c, b, 400, 80), "sample's temperature of 80 looks like Celsius"),
        (lambda s, c, b: (s, c, b, 400, 353, -188), "looks like Celsius"),
    ],
)
def test_a_mistake_gets_a_clear_message(change, message):
    with pytest.raises(bw.InputError, match=message):
        bw.ftir.emissivity(*change(*views(353)))
