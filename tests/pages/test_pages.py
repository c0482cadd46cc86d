import ipywidgets as w
import numpy as np
import pytest

import bandwidgets as bw
from tests import measured
from tests.ftir import forward
from tests.references import pallas_like

OWN = {
    "profiles": lambda title: [measured.akari("Pallas") if title.startswith("EMG") else measured.end_member("PYX023")],
    "tagish_lake": lambda _: [measured.akari("Hermione")],
    "humidity": lambda _: [measured.usgs("SAz-1"), measured.usgs("SWy-1")],
    "grain_size": lambda _: list(measured.hypersthenes().values()),
    "mixtures": lambda title: [measured.end_member("C1PO25")] if title == "Olivine" else measured.mixtures(),
}


def panes(page):
    for title in page.tabs.selector.options:
        page.tabs.selector.value = title
        yield title, page.tabs.current


def graphs(pane):
    return [graph for row in pane.scene.graphs for graph in row]


@pytest.mark.parametrize("name", OWN)
def test_every_control_can_go_to_its_ends_and_the_plot_says_that_it_is_not_measured(name):
    page = getattr(bw.pages, name)()
    for title, pane in panes(page):
        for label, control in pane.tab.controls.items():
            start = control.value
            ends = (control.min, control.max) if isinstance(control, w.FloatSlider) else control._options_values
            for value in (*ends, start):
                control.value = value
                assert not page.worker.message, (title, label, value)
                assert {graph.provenance for graph in graphs(pane)} & {"reconstruction", "simulation"}


@pytest.mark.parametrize("name", OWN)
def test_own_files_take_the_examples_place_and_open_in_the_fitter(data, name):
    page = getattr(bw.pages, name)()
    for title, pane in panes(page):
        page.use(own := OWN[name](title))
        assert not page.worker.message, title
        for result in pane.scene.fits.values():
            assert result.spectrum in own
            page.open_in_fitter(result)
            assert page.fitter.result is result
        page.use([])


def test_the_papers_disagreement_over_hermione_is_shown():
    pane = bw.pages.tagish_lake().tabs.current
    assert "≠" not in pane.scene.table
    pane.tab.controls["name"].value = "Hermione"
    assert '202.9 <span class="bw-differs">≠ 19' in pane.scene.table


def test_a_series_takes_typed_values_and_keeps_going_past_a_bad_spectrum():
    page = bw.pages.series()
    page.use([pallas_like(0), pallas_like(1), bw.Spectrum([400, 500], [1, 1])])
    page.asked.recipe.value = "3um"
    page.values.value = "1,5\n2,5\n4"
    page.fit_all()
    page.worker.wait()
    assert page.series.values == [1.5, 2.5, 4]
    assert page.view.targets.y == pytest.approx([29.6, 29.6], abs=1)
    assert "no points between" in page.view.table.value
    page.values.value = "1 2"
    assert "Give 3 numbers" in page.worker.message


def test_the_ftir_page_reduces_the_users_own_scans():
    tabs = bw.pages.ftir()._content.children[1]
    tabs.selector.value = "My scans"
    pane = tabs.current
    pane.options["step"].value, pane.options["blackbody"].value = forward.STEP, 400
    for upload, view in zip(pane.uploads.values(), forward.views(290, (2.4, 0, -1), theta=0.3)):
        upload.take({"scan.txt": "\n".join(map(str, view.signal)).encode()})
    assert np.abs(pane.found.value - forward.truth(1e7 / pane.found.wavelength)).max() < 0.002


def test_a_file_that_does_not_suit_a_page_leaves_no_old_picture():
    page = bw.pages.grain_size()
    page.use([pallas_like()])
    assert "where this recipe looks" in page.worker.message
    assert not page.tabs.current.scene.graphs
