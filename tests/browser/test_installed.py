"""The product as users get it: installed outside the checkout, in JupyterLab, and as Binder builds
it.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tools.browser import CURVE, lab, serving

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(os.name == "nt", reason="these build environments the POSIX way")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files of the working tree, in a git repository of their own."""
    copy = tmp_path_factory.mktemp("source") / "repository"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".git", ".venv", "__pycache__", ".*_cache")
    )
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*who, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=copy, check=True)
    return copy


def environment(folder):
    """A new environment that borrows this one's dependencies, but neither its bandwidgets nor its
    template.
    """
    venv.create(folder, with_pip=True)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    shutil.copytree(
        Path(sys.prefix, "share", "jupyter"),
        folder / "share" / "jupyter",
        ignore=shutil.ignore_patterns("bandwidgets"),
    )
    return folder / "bin"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installation_fits_pallas_and_serves_its_page(
    visit, repository, tmp_path, akari_file, pallas_points, origin
):
    tools, package = environment(tmp_path / "env"), f"git+{repository.as_uri()}"
    if origin == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", tmp_path, repository],
            check=True,
            capture_output=True,
        )
        (package,) = tmp_path.glob("*.whl")
    subprocess.run(
        [tools / "pip", "install", "--quiet", "--no-deps", "--ignore-installed", package],
        check=True,
    )
    where = subprocess.check_output(
        [tools / "python", "-c", "import bandwidgets; print(bandwidgets.__file__)"], cwd=tmp_path
    )
    assert where.decode().startswith(str(tmp_path))

    pallas = akari_file("0002_Pallas")
    out = subprocess.check_output(
        [tools / "bandwidgets", "fit", pallas, "--recipe", "3um", "--json"], cwd=tmp_path
    )
    assert json.loads(out)[0]["bands"][0]["position"] == pytest.approx(2739.5, abs=8)
    with serving([tools / "bandwidgets", pallas, "--no-browser"], cwd=tmp_path) as address:
        visitor = visit(address)
        visitor.page.goto(address)
        expect(visitor.page.get_by_text(f"{pallas_points} points")).to_be_visible()
        visitor.press("Auto fit")
        expect(visitor.page.locator(".bw-table")).to_contain_text("OH")
        visitor.page.goto("about:blank")


def test_binders_configuration_opens_home_under_voila(visit, repository, tmp_path):
    shutil.copy(repository / "binder" / "jupyter_server_config.json", tmp_path)
    with lab(repository, JUPYTER_CONFIG_DIR=str(tmp_path)) as address:
        page = visit(address).page
        page.goto(address)
        page.locator(".bw-cards a").first.click()
        page.wait_for_selector(CURVE, state="attached")
        page.goto("about:blank")
