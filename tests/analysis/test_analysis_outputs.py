"""An analysis as JSON, text and figures."""

import io
import json
from dataclasses import replace

import pytest
from rich.console import Console

from optfish.analysis.analyse import Money, Records, analyse
from optfish.analysis.settings import AnalysisSettings
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import Season
from optfish.dynamics.units import Units
from optfish.findings.analysis import analysis_findings
from optfish.models.catalogue import MODELS
from optfish.outputs.files.contents.analysis import analysis_json
from optfish.outputs.plots import plots_of
from optfish.outputs.terminal.summary import print_findings
from tests.analysis.examples import BLACK_SEA, SCHAEFER, analysed, close

NAME = r"[/bold]$\nope$"
UNITS = Units(time="day", biomass="[red]kg", money="$")


@pytest.fixture(scope="module", params=["fox", "predator-prey"])
def awkward(request):
    """With names that Rich and Matplotlib would read as markup, a gap in the records and an infinite rate."""
    model = MODELS[request.param]
    fishery = Fishery(model, {next(iter(model.states)): NAME}, {"predation": Season((10, 11, 12))})
    records = Records([2001, 2002, 2003], [900, float("nan"), 2500], [0.2, 0.3, 0.4])
    values = SCHAEFER if request.param == "fox" else BLACK_SEA | {"A_0": 7e5, "B_0": 3e4}
    settings = AnalysisSettings(licences=[0.1, 0.2])
    found = analyse(
        fishery, values, money={NAME: Money(500, 400)}, records={NAME: records}, settings=settings
    )
    return replace(found, units=UNITS)


def test_json_has_the_promised_shape():
    found = analysis_json(analysed("schaefer", SCHAEFER, money={"x": Money(500, 400)}, discount_rate=0.1))
    assert [e["stability"] for e in found["equilibria"]] == ["unstable", "stable"]
    assert found["equilibria"][1]["state"] == close({"x": 5000}, 1e-9)
    assert found["equilibria"][1]["eigenvalues"] == [close([-0.4, 0], 1e-9)]
    assert [(t["kind"], t["value"]) for t in found["thresholds"]["E"]] == [
        ("transcritical", close(2000, 1e-9))
    ]
    assert list(found["reference_points"]) == ["msy", "mey", "open_access", "osy"]
    mey = found["reference_points"]["mey"]
    assert [mey[key] for key in ("biomass", "effort", "yield", "rent")] == close(
        [6000, 800, 1920, 640_000], 1e-9
    )


def test_json_is_strict(awkward):
    found = json.loads(json.dumps(analysis_json(awkward), allow_nan=False))
    assert found["fisheries"][NAME]["accounts"]["landings"] == [900, None, 2500]


def test_text_shows_names_and_units_as_they_were_typed(awkward):
    console = Console(file=io.StringIO(), width=120)
    print_findings(analysis_findings(awkward, detail=False), console, console)
    text = console.file.getvalue()
    assert f"Fishery on {NAME}" in text
    assert "[red]kg/day" in text
    assert "The CPUE regression failed" in text


def test_figures_draw_whatever_the_names(awkward):
    figures = plots_of(awkward)
    assert ("phase-line" in figures, "stable-region" in figures) in ((True, False), (False, True))
    for draw in figures.values():
        draw().savefig(io.BytesIO(), format="svg")
