"""Runs the tutorials. `python run.py tutorials` stores their outputs in docs/."""

import tempfile

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

from bandwidgets.cli.server import ThisPython
from tools.docs import DOCS

NAMES = sorted(path.name for path in DOCS.glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(notebook, folder):
    """A notebook after all its cells have run in this folder."""
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=ThisPython())
    options = {
        "resources": {"metadata": {"path": folder}},
        "record_timing": False,
        "coalesce_streams": True,
    }
    return NotebookClient(notebook, kernel, **options).execute(cleanup_kc=True)


def as_committed(name, folder):
    """A notebook with its pictures and tables, but without the widgets, which need a kernel."""
    stored = nbformat.read(DOCS / name, 4)
    notebook = executed(nbformat.read(DOCS / name, 4), folder)
    notebook.metadata = stored.metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                one
                for one in cell.outputs
                if WIDGET not in one.get("data", {}) and one.get("name") != "stderr"
            ]
    return notebook


if __name__ == "__main__":
    for name in NAMES:
        with tempfile.TemporaryDirectory() as folder:
            nbformat.write(as_committed(name, folder), DOCS / name)
