import ast
import csv
import os
import re
import runpy
import shutil
import subprocess
import sys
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
    assert re.search(
        r"Pallas & \$27\d\d\.\d \\pm 0\.\d\$", bw.save(result, tmp_path / "a.tex").read_text()
    )


def test_the_curves_hold_every_fitted_point(tmp_path):
    curves = pd.read_csv(bw.save(named("Pallas"), tmp_path / "a.csv", part="curves"))
    assert curves["Wavelength (nm)"].tolist() == pytest.approx(X)
    assert (curves.Model + curves.Residual).tolist() == pytest.approx(pallas_like().value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "signature"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
@pytest.mark.parametrize("part", ["bands", "histograms"])
def test_figures_are_written_whatever_the_name(tmp_path, kind, signature, part):
    result = named("$\\broken{$").monte_carlo(20)
    assert bw.save(result, tmp_path / f"a.{kind}", part).read_bytes().startswith(signature)


def test_an_example_says_in_its_exports_that_it_is_not_measured(tmp_path):
    result = bw.fit(bw.examples.pallas(), "3um")
    for kind in ("csv", "tex", "svg", "py", "json"):
        assert "reconstruction" in bw.save(result, tmp_path / f"a.{kind}").read_text(
            encoding="utf-8"
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: bw.fit(bw.examples.tagish_lake(), "3um", mask=[(3700, 3750)]),
        lambda: bw.fit(bw.examples.hermione(), "3um", mask=[(2500, 2850)]),
        lambda: bw.fit(bw.examples.sieved()[2], "band1").monte_carlo(30, seed=4, convention="fwhm"),
        lambda: bw.fit(bw.examples.pyroxene_mixture(), "pyroxene"),
        lambda: bw.fit(bw.examples.olivine(), "features"),
        lambda: bw.fit(bw.examples.pyroxene_mixture(), "silicates").monte_carlo(20),
        lambda: bw.fit(
            pallas_like(), one_emg(bw.Line(subtract=True), tau=bw.Param(expr="3 * sigma"))
        ),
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
    assert (
        len(bw.save(bw.fit(spectrum, "3um"), tmp_path / "a.py").read_text(encoding="utf-8")) < 1500
    )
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
        with bw.save(named(name), tmp_path / "a.csv").open(
            encoding="utf-8-sig", newline=""
        ) as stream:
            assert list(csv.reader(stream))[1][0] == "'" * name.startswith("=") + name

    def test_in_latex(self, tmp_path, name):
        text = bw.save(named(name), tmp_path / "a.tex").read_text()
        (row,) = [line for line in text.splitlines() if "\\pm" in line]
        assert len(re.findall(r"(?<!\\)&", row)) == 4
        assert not re.search(r"\\input|(?<!\\)_|[<>^]", text)

    def test_in_a_notebook(self, name):
        assert named(name)._repr_html_().count("<img") == 1  # the plot


def test_an_unknown_extension_or_folder_is_refused(tmp_path):
    with pytest.raises(bw.InputError, match="'csv', 'xlsx', 'tex'"):
        bw.save(named(""), tmp_path / "a.docx")
    with pytest.raises(bw.InputError, match="cannot be written"):
        bw.save(named(""), tmp_path / "absent" / "a.csv")


def corrected_series():
    series = bw.fit_series(
        bw.examples.sieved()[:3], "band1", values=[30, 10, 20], quantity="Size (µm)"
    )
    narrower = bw.fit(series.spectra[1], "band1", window=(800, 1100))
    return series.monte_carlo(20, seed=3).with_result(1, narrower)


def test_the_script_of_a_series_repeats_its_refits_and_corrections(tmp_path):
    series = corrected_series()
    pd.testing.assert_frame_equal(rerun(tmp_path / "a.py", series)["series"].bands, series.bands)


def test_the_table_of_a_series_has_every_parameter_in_the_order_of_its_quantity(tmp_path):
    series = corrected_series()
    t = [series.results[i].saturation.t[0] for i in (1, 2, 0)]
    for table in (
        pd.read_csv(bw.save(series, tmp_path / "a.csv")),
        pd.read_excel(bw.save(series, tmp_path / "a.xlsx")),
    ):
        assert table["Size (µm)"].tolist() == [10, 20, 30]
        assert table["t"].tolist() == pytest.approx(t, abs=0.06)
        assert table["Notes"].str.contains("corrected by hand").tolist() == [True, False, False]
    assert "& t &" in bw.save(series, tmp_path / "a.tex").read_text()


def test_a_series_comes_back_from_its_workspace(tmp_path):
    series = corrected_series()
    again = bw.load(bw.save(series, tmp_path / "a.json"))
    pd.testing.assert_frame_equal(again.bands, series.bands)
    assert (again.quantity, again.request, again.corrected) == ("Size (µm)", series.request, {1})


def test_tables_follow_the_unit(tmp_path):
    result = named("Pallas")
    table = pd.read_csv(bw.save(result, tmp_path / "a.csv", unit="cm-1"))
    assert table["Position (cm⁻¹)"][0] == pytest.approx(1e7 / 2739.5, abs=3)
    assert table["mu (cm⁻¹)"][0] == pytest.approx(1e7 / 2691.4, abs=3)
    curves = pd.read_csv(bw.save(result, tmp_path / "a.csv", "curves", unit="um"))
    assert curves["Wavelength (µm)"].tolist() == pytest.approx(X / 1000)


@pytest.mark.slow
def test_a_script_and_the_command_print_on_a_windows_console(tmp_path):
    script = bw.save(bw.fit(bw.examples.hermione(), "3um"), tmp_path / "a.py")
    spectrum = bw.save(bw.examples.hermione(), tmp_path / "a.csv")
    for command in ([script], ["-m", "bandwidgets", "fit", spectrum]):
        out = subprocess.check_output(
            [sys.executable, *command], env=os.environ | {"PYTHONIOENCODING": "cp1252"}
        )
        assert "structural H?O" in out.decode("cp1252")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_compiles_whatever_the_names(tmp_path):
    names = [*NAMES, "α-quartz ν₂ Δσ Ω", "Åsa’s Fe²⁺ ≥ 5 ‰ þ 玄武岩 ά"]
    series = bw.fit_series(
        [bw.fit(pallas_like(name=name), one_emg()).spectrum for name in names], one_emg(name="τ₁")
    )
    bw.save(series, tmp_path / "series.tex", unit="cm-1")
    bw.save(bw.fit(bw.examples.olivine(), "silicates"), tmp_path / "one.tex")
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\begin{document}\input{series}\input{one}\end{document}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"], cwd=tmp_path
    )
    assert run.returncode == 0
    assert r"$\alpha$-quartz $\nu$$_2$" in (tmp_path / "series.tex").read_text()


def test_widths_and_errors_are_converted_to_the_chosen_unit(tmp_path):
    x, model = np.linspace(500, 1500, 300), bw.Model(bw.MGM(0.5, 1000, 400))
    result = bw.fit(bw.Spectrum(x, model(x), 0.01), model)
    (wavenumbers,) = pd.read_csv(bw.save(result, tmp_path / "a.csv", unit="cm-1")).to_dict(
        "records"
    )
    assert wavenumbers["FWHM (cm⁻¹)"] == pytest.approx(1e7 / 800 - 1e7 / 1200, abs=1)
    (microns,) = pd.read_csv(bw.save(result, tmp_path / "b.csv", unit="um")).to_dict("records")
    assert microns["mu error (µm)"] == pytest.approx(result.params.err[1] / 1000, rel=0.15)
