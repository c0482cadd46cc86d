"""No output replaces an input, no killed process ends a run, and a script repeats all that was
done.
"""

import csv
import io
import math
import os
import runpy
import shutil
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bandwidgets as bw
from bandwidgets import processes
from bandwidgets.cli import main
from bandwidgets.series import many
from tests.references import one_emg, pallas_like


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    bw.save(bw.examples.pallas(), "in/a.csv")
    bw.save(bw.fit(bw.examples.pallas()), "model.json")
    (tmp_path / "in/b.csv").write_text("a year's notes, and no spectrum")
    (tmp_path / "splib07a_Wavelengths_BECK.csv").write_text(
        "splib07a Record=1: Wavelengths BECK\n2.5\n2.6\n2.7\n"
    )
    (tmp_path / "in/splib07a_x.txt").write_text("splib07a Record=2: X BECKa AREF\n0.5\n0.4\n0.5\n")
    os.link("in/b.csv", "hard.csv")
    os.symlink("in", "link")
    return tmp_path


@pytest.mark.parametrize(
    ("inputs", "out"),
    [
        ("in/a.csv in/b.csv", "in/b.csv"),
        ("in/a.csv in/b.csv", "link/../in/./b.csv"),
        ("in/a.csv in/b.csv", "hard.csv"),
        ("in", "link/b.csv"),
        ("in", "in/a.csv"),
        ("in/a.csv in/splib07a_x.txt", "splib07a_Wavelengths_BECK.csv"),
        ("in/a.csv --model model.json", "model.json"),
    ],
)
def test_no_output_replaces_an_input(folder, inputs, out, capsys):
    before = (folder / out).read_bytes()
    assert main(["fit", *inputs.split(), "--out", out]) == 2
    assert "one of the input files" in capsys.readouterr().err
    assert (folder / out).read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "xlsx", "tex", "png", "py"])
def test_the_report_of_an_earlier_run_in_the_folder_is_written_again(folder, kind):
    (folder / "one").mkdir()
    shutil.copy("in/a.csv", "one")
    assert [main(["fit", "one", "--out", f"one/report.{kind}"]) for _ in range(2)] == [0, 0]


def test_a_fit_is_not_saved_over_its_own_spectrum(folder):
    with pytest.raises(bw.InputError, match="one of the input files"):
        bw.save(bw.fit(bw.read("in/a.csv")), "link/a.csv")


@pytest.mark.slow
@pytest.mark.skipif(
    processes.ProcessPoolExecutor()._mp_context.get_start_method() != "fork", reason="needs fork"
)
@pytest.mark.parametrize("always", [True, False], ids=["every time", "once"])
def test_after_a_killed_worker_the_other_results_are_written(tmp_path, monkeypatch, capsys, always):
    (tmp_path / "in").mkdir()
    for seed in range(6):
        bw.save(pallas_like(seed), tmp_path / "in" / f"s{seed}.csv")
    run, died = many.run, tmp_path / "died"

    def deadly(spectrum, *request):
        if spectrum.name == "s2" and (always or not died.exists()):
            died.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return run(spectrum, *request)

    monkeypatch.setattr(many, "run", deadly)
    assert main(
        ["fit", str(tmp_path / "in"), "--jobs", "2", "--out", str(tmp_path / "out.csv")]
    ) == int(always)
    positions = pd.read_csv(tmp_path / "out.csv").set_index("Spectrum")["Position (nm)"].dropna()
    assert list(positions.index) == [f"s{seed}" for seed in range(6) if seed != 2 or not always]
    assert positions.tolist() == pytest.approx([2739.5] * len(positions), abs=3)
    assert ("s2: its process was killed" in capsys.readouterr().err) == always


def test_the_workers_fit_into_a_containers_memory(tmp_path, monkeypatch):
    (tmp_path / "limit").write_text(str(2 * 10**9))
    monkeypatch.setattr(processes, "cores", lambda: 64)
    monkeypatch.setattr(processes, "_MEMORY_LIMITS", [tmp_path / "limit"])
    assert 2 <= processes.most_workers() <= 2000 / 75 / 2


def test_a_series_script_keeps_missing_values_and_each_seed(tmp_path):
    series = bw.fit_series(
        [pallas_like(seed) for seed in range(3)], one_emg(), values=[5, math.nan, 1]
    )
    series = series.monte_carlo(20, seed=None)
    again = runpy.run_path(bw.save(series, tmp_path / "again.py"))["series"]
    np.testing.assert_array_equal(again.values, [5, math.nan, 1])
    assert again.bands.position_err.tolist() == pytest.approx(
        series.bands.position_err.tolist(), rel=1e-9
    )


def test_a_script_carries_a_global_whose_name_a_comprehension_reuses(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import bandwidgets as bw\nk = 2\n@bw.profile\ndef shape(x, h, mu, w):\n"
        "    return h / (sum(k for k in (0.25, 0.75)) + abs((x - mu) / w) ** k)\n"
    )
    result = bw.fit(
        pallas_like(), bw.Model(runpy.run_path(tmp_path / "mine.py")["shape"](0.3, 2750, 60))
    )
    assert runpy.run_path(bw.save(result, tmp_path / "again.py"))["result"].rms == pytest.approx(
        result.rms
    )


@pytest.mark.parametrize("name", ["a;=1+1", "a\t=1+1", 'a";=1+1', "a; @SUM(1)", "a\n=1+1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_however_a_spreadsheet_splits_the_table(tmp_path, name, delimiter):
    result = bw.fit(replace(pallas_like(), name=name), one_emg(name=name))
    text = bw.save(result, tmp_path / "a.csv").read_bytes().decode("utf-8-sig")
    cells = [
        cell
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        for cell in row
    ]
    assert [cell for cell in cells if cell.lstrip().startswith(("=", "@"))] == []
