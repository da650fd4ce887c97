"""The names of the files that each command may write, known before any work is done.

A new file needs one line here. Without it nothing is lost, but a clash is found only after the work.
"""

from __future__ import annotations

from dataclasses import dataclass

from optfish.inputs.loading import Inputs
from optfish.outputs.files.writing import file_name

MEASURES = (
    "quota",
    "npv",
    "gain",
    "landings",
    "biomass",
    "risk",
    "fleet",
    "rule",
    "parameters",
    "rho",
    "mase",
)
_COMPARED = ("", "-parameters", "-fleets", "-rules", "-diagnostics", "-options", "-frontier")
TO_READ = {
    "run": (
        "results.json",
        *(f"{table}.csv" for table in ("annual", "monthly", "frontier", "options", "posterior", "fleets")),
        "fleets-monthly.csv",
        "alternatives.csv",
    ),
    "analyse": ("analysis.json",),
    **{command: tuple(f"{command}{table}.csv" for table in _COMPARED) for command in ("sweep", "compare")},
}
"""By command, what is read from a folder that has no record of its files. The first is always written."""


@dataclass(frozen=True)
class FileNames:
    """`patterns` are names, in which `*` stands for any text. Each `command` looks after its own files."""

    command: str
    patterns: tuple[str, ...]


def of_run(inputs: Inputs, report: bool, xlsx: bool = False) -> FileNames:
    scenario = inputs.scenario
    fishery = inputs.fishery
    wanted = {
        "results.json": True,
        "annual.csv": True,
        "monthly.csv": True,
        "fleets.csv": bool(scenario.fleets),
        "fleets-monthly.csv": bool(scenario.fleets),
        "options.csv": scenario.advice is not None,
        "posterior.csv": scenario.fit.inference == "posterior" and scenario.has_data,
        "alternatives.csv": bool(inputs.alternatives),
        "report.html": report,
        "results.xlsx": xlsx,
        "frontier.csv": len(fishery.fleets) > 1 and (report or scenario.frontier is not None),
    }
    return FileNames("run", tuple(name for name in wanted if wanted[name]))


OF_EXPLORER = FileNames("explore", ("explore.html",))


def of_analysis(inputs: Inputs) -> FileNames:
    model = inputs.fishery.model
    plots = ["phase-line"] if len(model.states) == 1 else ["phase-plane", "run", "stable-region"]
    plots += [
        f"{kind}-{control}" for kind in ("bifurcation", "yield", "accounts") for control in model.controls
    ]
    return FileNames("analyse", ("analysis.json", *(f"{file_name(plot)}.png" for plot in plots)))


def of_comparison(command: str, plots: bool, xlsx: bool = False) -> FileNames:
    """For a `sweep` or a `compare`. A plot's name may go on with a policy or a swept key."""
    patterns = list(TO_READ[command])
    if xlsx:
        patterns.append(f"{command}.xlsx")
    if plots:
        patterns += [f"{command}-{measure}{rest}.png" for measure in MEASURES for rest in ("", "-*")]
    return FileNames(command, tuple(patterns))
