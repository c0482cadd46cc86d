import numpy as np
import pytest

import bandwidgets as bw
from tests import references
from tools import measured

X = np.arange(1000, 2500, 2.0)
NOISE = np.random.default_rng(0).normal(0, 0.002, len(X))


def bump(mu, sigma):
    return np.exp(-0.5 * ((X - mu) / sigma) ** 2)


@pytest.mark.parametrize("quantity", ["reflectance", "transmission", "emissivity", "absorbance"])
def test_simulated_bands_are_counted_and_placed_in_any_quantity(quantity):
    absorption = 0.3 * bump(1300, 25) + 0.1 * bump(1700, 15) + 0.2 * bump(2100, 60) + NOISE
    value = 0.1 + absorption if quantity == "absorbance" else (0.5 + 1e-4 * X) * np.exp(-absorption)
    result = bw.fit(bw.Spectrum(X, value, quantity=quantity), "features")
    assert result.bands.position.tolist() == pytest.approx([1300, 1700, 2100], abs=2)
    assert result.bands.fwhm.tolist() == pytest.approx(2.355 * np.array([25, 15, 60]), rel=0.06)
    assert result.warnings == []


@pytest.mark.parametrize(("t", "k"), [(8, 0), (0.01, 0.2)])
def test_a_saturated_or_skewed_band_is_one_band(t, k):
    result = bw.fit(
        bw.Spectrum(X, np.exp(NOISE - references.ego(X, 0.8, 1700, 50, t, k))), "features"
    )
    assert result.bands.profile.tolist() == ["EGO"]
    assert result.model.bands[0].values[3:] == [pytest.approx(t, abs=1), pytest.approx(k, abs=0.02)]


def test_the_number_of_bands_can_be_given():
    value = np.exp(NOISE - 0.3 * bump(1300, 25) - 0.1 * bump(1700, 15) - 0.2 * bump(2100, 60))
    assert bw.fit(
        bw.Spectrum(X, value), "features", bands=2
    ).bands.position.tolist() == pytest.approx([1300, 2100], abs=3)


def name_near(result, position):
    return result.bands["name"][(result.bands.position - position).abs().idxmin()]


@pytest.mark.parametrize(
    ("mineral", "position", "carrier"),
    [
        ("Halloysite", 1400, "OH"),
        ("Halloysite", 2207, "Al–OH"),
        ("Calcite", 2338, "CO₃"),
        ("Gypsum", 1945, "H₂O"),
    ],
)
def test_the_textbook_bands_get_their_carriers(data, mineral, position, carrier):
    assert name_near(bw.fit(measured.mineral(mineral)), position).startswith(carrier)


def test_polystyrene_holds_no_water(data):
    result = bw.fit(bw.read(data / "formats" / "jtpolys.jdx"))
    assert result.recipe == "features"
    assert name_near(result, 3420).startswith("C–H")
    assert not result.bands["name"].str.contains("H₂O").any()


def test_a_kaolin_clay_has_no_iron_band_one(data):
    result = bw.fit(measured.mineral("Halloysite"), "band1")
    assert result.verdict.startswith("Wrong recipe")
    assert "Fe" not in result.bands["name"][0]


def test_a_wide_band_no_deeper_than_three_times_the_noise_is_still_found():
    for seed in range(5):
        value = 0.5 * np.exp(
            np.random.default_rng(seed).normal(0, 0.01, len(X)) - 0.03 * bump(1700, 100)
        )
        assert bw.fit(bw.Spectrum(X, value), "features").bands.position.tolist() == pytest.approx(
            [1700], abs=25
        )
