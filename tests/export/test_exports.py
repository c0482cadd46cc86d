import ast
import csv
import re
import runpy
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bandwidgets as bw
from tests.references import NAMES, X, one_emg, pallas_like


def named(name):
    return bw.fit(pallas_like(name=name), one_emg(name=name))


def rerun(path, what):
    return runpy.run_path(str(bw.save(what, path)))


def test_the_table_has_units_and_values_rounded_to_their_errors(tmp_path):
    result = named("Pallas")
    for table in (
        pd.read_csv(bw.save(result, tmp_path / "a.csv")),
        pd.read_excel(bw.save(result, tmp_path / "a.xlsx")),
    ):
        assert table["Position (nm)"][0] == round(result.bands.position[0], 1)
        assert table["Depth error (%)"][0] == round(100 * result.bands.depth_err[0], 2)
    assert re.search(r"Pallas & \$27\d\d\.\d \\pm 0\.\d\$", bw.save(result, tmp_path / "a.tex").read_text())


def test_the_curves_hold_every_fitted_point(tmp_path):
    curves = pd.read_csv(bw.save(named("Pallas"), tmp_path / "a.csv", part="curves"))
    assert curves["Wavelength (nm)"].tolist() == pytest.approx(X)
    assert (curves.Model + curves.Residual).tolist() == pytest.approx(pallas_like().value)


@pytest.mark.parametrize(("kind", "signature"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
@pytest.mark.parametrize("part", ["bands", "histograms"])
def test_figures_are_written_whatever_the_name(tmp_path, kind, signature, part):
    result = named("$\\broken{$").monte_carlo(20)
    assert bw.save(result, tmp_path / f"a.{kind}", part).read_bytes().startswith(signature)


def test_an_example_says_in_its_exports_that_it_is_not_measured(tmp_path):
    result = bw.fit(bw.examples.pallas(), "3um")
    for kind in ("csv", "tex", "svg", "py", "json"):
        assert "reconstruction" in bw.save(result, tmp_path / f"a.{kind}").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "make",
    [
        lambda: bw.fit(bw.examples.tagish_lake(), "3um", mask=[(3700, 3750)]),
        lambda: bw.fit(bw.examples.hermione(), "3um", mask=[(2500, 2850)]),
        lambda: bw.fit(bw.examples.sieved()[2], "band1").monte_carlo(30, seed=4, convention="fwhm"),
        lambda: bw.fit(bw.examples.pyroxene_mixture(), "pyroxene"),
        lambda: bw.fit(bw.examples.olivine(), "features"),
        lambda: bw.fit(pallas_like(), one_emg(bw.Line(subtract=True), tau=bw.Param(expr="3 * sigma"))),
        lambda: bw.fit(bw.Spectrum(X, 1 - pallas_like().value, quantity="absorbance"), one_emg()),
    ],
)
def test_the_script_gives_the_same_numbers(tmp_path, make):
    result = make()
    pd.testing.assert_frame_equal(rerun(tmp_path / "a.py", result)["result"].bands, result.bands)


def test_the_script_of_a_series_gives_the_same_numbers(tmp_path):
    series = bw.fit_series(bw.examples.sieved()[:3], "band1", shared="sigma")
    pd.testing.assert_frame_equal(rerun(tmp_path / "a.py", series)["series"].bands, series.bands)


def test_the_script_reads_the_file_unless_the_data_were_changed_since(tmp_path):
    np.savetxt(tmp_path / "in.txt", np.c_[X, pallas_like().value])
    spectrum = bw.read(tmp_path / "in.txt")
    assert len(bw.save(bw.fit(spectrum, "3um"), tmp_path / "a.py").read_text(encoding="utf-8")) < 1500
    halved = bw.fit(replace(spectrum, value=spectrum.value / 2), "3um")
    assert rerun(tmp_path / "a.py", halved)["spectrum"].value == pytest.approx(spectrum.value / 2)


@pytest.mark.parametrize("name", NAMES)
class TestANameStaysText:
    def test_in_the_script(self, tmp_path, name):
        assert rerun(tmp_path / "a.py", named(name))["result"].bands["name"][0] == name
        tree = ast.parse((tmp_path / "a.py").read_text(encoding="utf-8"))
        assert sum(isinstance(node, ast.Import) for node in ast.walk(tree)) == 1

    def test_in_spreadsheets(self, tmp_path, name):
        cell = openpyxl.load_workbook(bw.save(named(name), tmp_path / "a.xlsx"))["Bands"]["A2"]
        assert (cell.value, cell.data_type) == (name, "s")
        with bw.save(named(name), tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as stream:
            assert list(csv.reader(stream))[1][0] == "'" * name.startswith("=") + name

    def test_in_latex(self, tmp_path, name):
        text = bw.save(named(name), tmp_path / "a.tex").read_text()
        (row,) = [line for line in text.splitlines() if "\\pm" in line]
        assert len(re.findall(r"(?<!\\)&", row)) == 4
        assert not re.search(r"\\input|(?<!\\)_|[<>^]", text)

    def test_in_a_notebook(self, name):
        assert "<img" not in named(name)._repr_html_()


def test_an_unknown_extension_or_folder_is_refused(tmp_path):
    with pytest.raises(bw.InputError, match="'csv', 'xlsx', 'tex'"):
        bw.save(named(""), tmp_path / "a.docx")
    with pytest.raises(bw.InputError, match="cannot be written"):
        bw.save(named(""), tmp_path / "absent" / "a.csv")
