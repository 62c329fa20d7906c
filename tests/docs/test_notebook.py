"""The example notebook, in a real kernel."""

import nbformat
from nbclient import NotebookClient

from tests.support.manual import ROOT


def test_the_notebook_runs_and_shows_the_decision_tables_and_figures(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PLATFORM_DIRS", "1")
    notebook = nbformat.read(ROOT / "examples/choose_a_hedge.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        out["data"] for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out
    ]
    pages = " ".join(one.get("text/html", "") for one in shown)
    assert "Farm should take" in pages
    assert "fair_strike" in pages
    assert sum("application/vnd.plotly.v1+json" in one for one in shown) >= 2
