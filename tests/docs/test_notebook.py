"""The example notebook runs, and shows results as tables."""

import nbclient
import nbformat

from tests.conftest import ROOT


def test_the_tour_runs():
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(ROOT / "examples")}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in data for data in shown)
    assert ">first_slots</td>" in shown[-1]["text/html"]
