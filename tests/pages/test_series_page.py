import threading
from unittest.mock import patch

import pytest

import bandwidgets as bw
from bandwidgets.pages import series_page


@pytest.fixture
def page():
    return bw.pages.series()


def correct(page, index):
    page.open_in_fitter(page.series.results[index])
    page.fitter.state.set_window((800, 1100))
    page.fitter.state.fit()
    page.fitter.state.wait()
    page.leave_fitter()
    return page.fitter.result


def fit_all(page):
    page.fit_all()
    page.worker.wait()


def test_a_correction_reaches_the_series_and_outlives_fit_all_until_it_is_dropped(page):
    correction = correct(page, 2)
    page.open_in_fitter(page.series.results[0])  # only looked at
    fit_all(page)
    assert (page.series.results[2], page.series.corrected) == (correction, {2})
    page._drop.click()
    assert page.series.results[2].window != (800, 1100)


def test_fits_that_end_after_the_recipe_was_changed_show_as_out_of_date(page):
    gate, fit_series = threading.Event(), series_page.fit_series
    with patch.object(
        series_page, "fit_series", lambda *a, **named: gate.wait(60) and fit_series(*a, **named)
    ):
        page.fit_all()
        page.asked.recipe.value, page.quantity.value = "features", "Sieve (µm)"
        gate.set()
        page.worker.wait()
    assert ("bw-stale" in page.view._dom_classes, page.series.quantity) == (True, "Sieve (µm)")
    page.asked.recipe.value = "band1"
    assert "bw-stale" not in page.view._dom_classes


def test_the_window_and_masks_reach_every_fit(page):
    page.asked.window.value, page.asked.mask.value = "760-1200", "1000-1020"
    fit_all(page)
    assert {(result.window, result.mask) for result in page.series.results} == {
        ((760, 1200), ((1000, 1020),))
    }


def test_the_composition_can_be_plotted_along_a_series(page):
    page.use([bw.examples.pyroxene_mixture(percent) for percent in (40, 60, 75)])
    fit_all(page)
    page.view.measure.value = "high-Ca pyroxene"
    assert page.view.targets.y == pytest.approx([40, 60, 75], abs=10)
