import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandwidgets as bw
from bandwidgets.workspace.file import VERSION
from tests.references import X, one_emg, pallas_like

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_sample_of_every_version_opens_whole(version):
    path = SAMPLES / f"version_{version}.json"
    stored, work = json.loads(path.read_text()), bw.load(path)
    assert stored["version"] == version
    assert work.spectrum.value.tolist() == stored["spectrum"]["value"]
    assert (work.window, work.mask) == ((2560, 3700), ((3400, 3450),))
    assert work.model.params["mu1"].prior == (2715, 30)
    assert work.model.params["tau2"].expr == "sigma / 10"
    table = pd.DataFrame(stored["result"]["bands"])
    pd.testing.assert_frame_equal(work.result.bands[table.columns], table, rtol=1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bw.fit(bw.examples.hermione(), "3um", mask=[(3400, 3450)]).monte_carlo(20),
        lambda: bw.fit(bw.examples.sieved()[2], "band1"),
        lambda: bw.fit(bw.examples.olivine(), "olivine"),
        lambda: bw.fit(bw.examples.olivine(), "silicates"),
        lambda: bw.fit(bw.examples.tagish_lake(), "features"),
        lambda: bw.fit(bw.Spectrum(X, np.ones(len(X))), "3um"),
        lambda: bw.fit_series([pallas_like(0), pallas_like(1)], one_emg(), shared="mu").results[0],
    ],
)
def test_a_workspace_comes_back_as_it_was_saved(tmp_path, make):
    result = make()
    work = bw.load(bw.save(result, tmp_path / "a.json"))
    assert (work.model, work.result.start, work.result.warnings) == (
        result.model,
        result.start,
        result.warnings,
    )
    pd.testing.assert_frame_equal(work.result.bands, result.bands)
    assert (work.stale, work.result.recipe, work.result.notes) == (
        False,
        result.recipe,
        result.notes,
    )


def test_a_saved_model_fits_a_darker_spectrum(tmp_path):
    saved = bw.load(bw.save(bw.fit(pallas_like(), "3um"), tmp_path / "a.json"))
    assert saved.apply(bw.Spectrum(X, 0.05 * pallas_like(1).value)).bands.depth[0] == pytest.approx(
        0.296, abs=0.01
    )


def edited(tmp_path, old, new):
    text = (SAMPLES / "version_1.json").read_text()
    assert old in text
    (tmp_path / "mine.json").write_text(text.replace(old, new))
    return tmp_path / "mine.json"


def test_a_newer_version_is_refused_by_name(tmp_path):
    with pytest.raises(bw.InputError, match=r"mine.json: .*newer bandwidgets.*version 99"):
        bw.load(edited(tmp_path, '"version": 1', '"version": 99'))


def test_a_tie_in_a_workspace_runs_no_code(tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(bw.InputError, match="not arithmetic"):
        bw.load(edited(tmp_path, "sigma / 10", f"open('{marker.as_posix()}', 'w')"))
    assert not marker.exists()


@pytest.mark.slow
def test_a_damaged_workspace_is_refused_by_name_or_opens_whole(tmp_path):
    refused = []

    @settings(max_examples=300)
    @given(st.data())
    def check(data):
        node = content = json.loads((SAMPLES / "version_1.json").read_text())
        while True:
            key = data.draw(
                st.sampled_from(list(node) if isinstance(node, dict) else range(len(node)))
            )
            if (
                not (node[key] and isinstance(node[key], dict | list))
                or data.draw(st.integers(0, 3)) == 0
            ):
                break
            node = node[key]
        node[key] = data.draw(st.sampled_from([None, "x", -1, 0, [], {}, [1], 1e300, True]))
        (tmp_path / "mine.json").write_text(json.dumps(content))
        try:
            state = bw.State(bw.load(tmp_path / "mine.json"))
        except bw.InputError as fault:
            refused.append(str(fault))
        else:
            assert np.isfinite(state.work.model(state.work.spectrum.wavelength[5:9])).all()

    check()
    assert refused
    assert all(message.startswith("mine.json: ") for message in refused)


def test_a_save_that_fails_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.json").write_text("earlier work")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bw.InputError, match="No space left"):
        bw.save(pallas_like(), tmp_path / "a.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"]


@pytest.mark.slow
def test_a_workspace_opens_however_many_refits_it_holds(tmp_path):
    result = bw.fit(bw.examples.tagish_lake(), "features").monte_carlo(10)
    arrays = {
        name: np.repeat(getattr(result.refits, name), 10_000, axis=0)
        for name in ("params", "bands", "whole")
    }
    result = replace(result, refits=replace(result.refits, count=100_000, **arrays))
    path = bw.save(result, tmp_path / "a.json")
    with path.open("a") as stream:
        stream.write(" " * 100_000_000)  # as a still larger model would
    pd.testing.assert_frame_equal(bw.load(path).result.bands, result.bands)
