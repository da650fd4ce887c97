"""The example notebook, run in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

EXAMPLE = Path(__file__).parents[3] / "docs/advice.ipynb"


class Watched(NotebookClient):
    """It keeps what was shown along the way."""

    shown = ""

    def process_message(self, message, cell, cell_index):
        if message["msg_type"] in ("display_data", "update_display_data"):
            self.shown += message["content"]["data"]["text/html"]
        return super().process_message(message, cell, cell_index)


def test_the_example_runs_and_shows_findings_and_progress_that_goes_away(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLE.parents[1]))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    client = Watched(nbformat.read(EXAMPLE, 4), timeout=300, resources={"metadata": {"path": tmp_path}})
    outputs = [each for cell in client.execute().cells for each in cell.get("outputs", ())]
    loaded, fit, study, plan, total, swept, _ = (
        each.data for each in outputs if each.output_type == "execute_result"
    )
    assert "not yet computed" in loaded["text/html"]
    assert "carrying capacity" in fit["text/html"]
    assert all("Quota" in each["text/html"] for each in (study, plan, swept))
    assert float(total["text/plain"]) == 10_000
    assert "<progress value=" in client.shown
    assert "policy &quot;steady&quot;" in client.shown
    assert {each.data["text/html"] for each in outputs if each.output_type == "display_data"} == {""}
