import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bandwidgets as bw
from bandwidgets.cli import main
from tests.references import X, one_emg, pallas_like


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for seed in range(3):
        np.savetxt(tmp_path / "in" / f"run{seed}.txt", np.c_[X, pallas_like(seed).value])
    return tmp_path / "in"


def run(capsys, *arguments):
    code = main(["fit", *map(str, arguments)])
    return code, *capsys.readouterr()


def test_json_lists_name_rms_warnings_and_bands(capsys, akari_file):
    code, out, _ = run(capsys, akari_file("0002_Pallas"), "--recipe", "3um", "--json")
    (entry,) = json.loads(out)
    assert (code, entry["name"]) == (0, "0002_Pallas")
    assert entry["rms"] < 0.02
    assert isinstance(entry["warnings"], list)
    assert entry["bands"][0]["position"] == pytest.approx(2739.5, abs=8)


def test_a_folder_goes_to_one_table_with_a_row_for_a_bad_file(capsys, folder):
    (folder / "spoiled.txt").write_text("")
    code, _, err = run(capsys, folder, "--out", folder.parent / "results.csv")
    table = pd.read_csv(folder.parent / "results.csv")
    assert table["Position (nm)"][:3].tolist() == pytest.approx([2739.5] * 3, abs=3)
    assert "empty" in table.Warnings[3]
    assert (code, err.count("spoiled.txt")) == (1, 1)


def test_a_saved_model_is_applied_with_its_mask(capsys, folder):
    saved = bw.save(
        bw.fit(pallas_like(9), one_emg(name="mine"), mask=[(3000, 3600)]),
        folder.parent / "model.json",
    )
    _, out, _ = run(
        capsys, folder / "run0.txt", "--model", saved, "--json", "--statistics", "--monte-carlo", 20
    )
    (entry,) = json.loads(out)
    assert entry["bands"][0]["name"] == "mine"
    assert entry["statistics"]["points"] == np.sum(X < 3000)


def test_other_fits_are_set_beside_it(capsys, folder):
    _, out, _ = run(capsys, folder / "run0.txt", "--bands", 2, "--compare", "3um:1", "--json")
    assert [row["free"] for row in json.loads(out)[0]["comparison"]] == [10, 6]


def test_a_parameter_can_be_shared(capsys, folder):
    _, out, _ = run(capsys, folder, "--share", "tau", "--json", "--statistics")
    assert (
        len({entry["statistics"]["intervals"]["tau1"]["value"] for entry in json.loads(out)}) == 1
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["absent.txt"],
        ["run0.txt", "--recipe", "water"],
        ["run0.txt", "--bands", "many"],
        ["run0.txt", "--window", "100", "200"],
        ["run0.txt", "--unit", "feet"],
        ["run0.txt", "--model", "run1.txt"],
        ["run0.txt", "--out", "table.doc"],
        [],
    ],
)
def test_bad_input_ends_with_one_line_and_exit_code_2(capsys, folder, monkeypatch, arguments):
    monkeypatch.chdir(folder)
    code, out, err = run(capsys, *arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_the_results_never_overwrite_a_spectrum(capsys, folder):
    path = (folder / "run0.txt").rename(folder / "run0.csv")
    before = path.read_bytes()
    assert run(capsys, folder, "--out", path)[0] == 2
    assert path.read_bytes() == before


@pytest.mark.slow
def test_importing_and_fitting_load_no_widget_and_no_lmfit():
    code = "import sys, bandwidgets as bw; bw.fit(bw.examples.pallas(), '3um'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bandwidgets.fitting" in loaded
    assert not {"lmfit", "ipywidgets", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("module", [bw, bw.examples, bw.ftir, bw.pages, bw.profiles, bw.widgets])
def test_every_public_name_resolves(module):
    assert all(getattr(module, name) for name in module.__all__)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "word"), [(["--json"], "area_ratio"), (["--statistics"], "Area ratio")]
)
def test_several_processes_print_what_one_does(tmp_path, capsys, flags, word):
    for percent in (15, 50, 85):
        bw.save(bw.examples.pyroxene_mixture(percent), tmp_path / f"{percent}.csv")
    printed = []
    for jobs in ("1", "2"):
        assert main(["fit", str(tmp_path), *flags, "--jobs", jobs]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert word in printed[0]
