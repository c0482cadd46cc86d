import re
import runpy
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

import bandwidgets as bw
from bandwidgets.cli import _fit_parser, _serve_parser
from bandwidgets.server import ThisPython
from tests import docs
from tests.validation.tables import report

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *docs.DOCS.glob("*.md")]}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def code(name):
    return "\n".join(re.findall(r"```python\n(.*?)```", text(name), re.DOTALL))


@pytest.mark.parametrize("name", [name for name in PAGES if code(name)])
def test_every_block_of_python_runs_and_shows_a_fit(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("page.py").write_text(code(name), encoding="utf-8")
    runpy.run_path("page.py")
    assert "Position (nm)" in capsys.readouterr().out


def run_notebook(name, folder):
    notebook = nbformat.read(docs.DOCS / name, 4)
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=ThisPython())
    NotebookClient(notebook, kernel, resources={"metadata": {"path": folder}}).execute(cleanup_kc=True)


def test_the_meteorite_tutorial_ends_in_two_routes_that_agree(tmp_path):
    run_notebook("meteorite.ipynb", tmp_path)
    (row,) = pd.read_csv(tmp_path / "composition.csv").to_dict("records")
    assert row["Verdict"].startswith("Good fit")
    for name in ("Olivine", "Fs"):
        assert row[f"{name} (%)"] == pytest.approx(row[f"{name}, published (%)"], abs=2 * row[f"{name} error (%)"])


def test_the_guide_says_what_to_do_about_every_verdict():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "bandwidgets").glob("[rs]e*/*.py"))
    verdicts = set(re.findall(r"""^ +(?:return )?f?["']([A-Z][a-z]+(?: [a-z]+){1,2}): """, source, re.MULTILINE))
    assert len(verdicts) > 8
    assert [verdict for verdict in verdicts if verdict.removesuffix("s") not in text("guide.md")] == []


def test_the_tutorial_ends_in_a_table_of_hermiones_two_bands(tmp_path):
    run_notebook("tutorial.ipynb", tmp_path)
    positions = re.findall(r"^[^&]*& \$(\d+)", (tmp_path / "bands.tex").read_text(), re.MULTILINE)
    assert list(map(int, positions[:2])) == pytest.approx([2769, 3035], abs=15)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files(name):
    targets = [target for target in re.findall(r"\]\(([^)#]+)", text(name)) if "://" not in target]
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_interface_page_names_all_that_is_public():
    names = [name for module in (bw, bw.examples, bw.ftir, bw.profiles, bw.widgets) for name in module.__all__]
    flags = [flag for parser in (_fit_parser(), _serve_parser()) for flag in parser._option_string_actions]
    missing = {name for name in names + flags if name not in text("interface.md")}
    assert missing <= {"__version__", "--version", "--help", "-h"}


def test_the_validation_page_shows_todays_numbers(data):
    def numbers(page):
        return [float(number) for number in re.findall(r"\d+\.?\d*", page)]

    assert numbers(docs.block("validation.md")) == pytest.approx(numbers(report()), rel=0.03, abs=0.002)
