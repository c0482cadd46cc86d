import json

import numpy as np
import pytest

import bandwidgets as bw
from bandwidgets.cli import main
from tests.references import PALLAS, emg, one_emg, pallas_like
from tools import measured


def near_and_water():
    x = np.arange(400, 4000, 4.0)
    value = 0.5 * (1 - emg(x, *PALLAS) - 0.2 * np.exp(-0.5 * ((x - 2200) / 20) ** 2))
    return bw.Spectrum(x, value + np.random.default_rng(0).normal(0, 0.001, len(x)))


@pytest.mark.parametrize(
    ("name", "positions"), [("Pallas", [2739.5]), ("Hermione", [2769, 3035]), ("Hebe", [])]
)
def test_the_asteroids_give_the_papers_bands_with_nothing_chosen(downloaded, name, positions):
    result = bw.fit(measured.akari(name))
    assert result.bands.position.tolist() == pytest.approx(positions, abs=8)
    assert result.notes[0].startswith('Auto fit chose "3um", because')


def test_another_region_with_bands_is_one_click_away():
    fitter = bw.Fitter(near_and_water(), "auto")
    assert fitter.result.recipe == "3um"
    (regions,) = [child for child in fitter._controls.children if type(child).__name__ == "Regions"]
    regions.children[0].children[1].click()
    fitter.state.wait()
    assert fitter.result.bands.position.tolist() == pytest.approx([2200], abs=2)


def test_the_command_keeps_3um_where_the_data_reach_it(tmp_path, capsys):
    spectrum = near_and_water()
    for name, last in (("long", 4000), ("short", 2500)):
        np.savetxt(
            tmp_path / f"{name}.txt",
            np.c_[spectrum.wavelength, spectrum.value][spectrum.wavelength < last],
        )
    assert main(["fit", str(tmp_path), "--unit", "nm", "--json"]) == 0
    assert [entry["recipe"] for entry in json.loads(capsys.readouterr().out)] == ["3um", "features"]


def test_a_recipe_of_ones_own_sees_only_its_window_and_gives_its_name():
    class Mine(bw.Recipe):
        name, window = "mine", (2550, 3300)

        def start(self, spectrum):
            assert 2550 <= spectrum.wavelength[0] < spectrum.wavelength[-1] <= 3300
            return one_emg(mu=spectrum.wavelength[spectrum.value.argmin()] - 40)

    result = bw.fit(pallas_like(), Mine())
    assert (result.recipe, result.bands.position[0]) == ("mine", pytest.approx(2739.5, abs=2))


def test_ivuna_as_a_series_is_followed_closely_by_bands_that_keep_their_names(data):
    series = bw.fit_series(measured.ivuna(), "3um")
    for result in series.results:
        curves = result.curves
        assert result.rms < 0.03 * (curves.continuum - curves.data).max()
    positions = series.bands.pivot(index="value", columns="name", values="position")
    assert positions["OH a"].tolist() == pytest.approx([2715] * len(series.results), abs=15)
    assert positions["organics 3.4 µm"].tolist() == pytest.approx(
        [3415] * len(series.results), abs=41
    )
