"""Results in a folder with no record of its files, as release 0.1 left them, told by their content.

This describes that release, so files that were added since have no place here.
"""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

Test = Callable[[bytes], bool]

_LARGEST = 500_000_000
_TOGETHER_SECONDS = 60
"""A command's files were written at once, so one that is much newer than the first has been edited."""


def _json(*keys: str) -> Test:
    def test(content: bytes) -> bool:
        document = json.loads(content)
        laid_out = (json.dumps(document, indent=1) + "\n").encode()
        return content == laid_out and isinstance(document, dict) and set(keys) <= set(document)

    return test


def _table(columns: str, labelled: bool = False) -> Test:
    """A `labelled` table starts with columns of its own. A spreadsheet saves other line ends."""

    def test(content: bytes) -> bool:
        header = content.partition(b"\n")[0].decode()
        if not (header.endswith(f",{columns}") if labelled else header == columns):
            return False
        return len({len(row) for row in csv.reader(io.StringIO(content.decode()))}) == 1

    return test


def _report(content: bytes) -> bool:
    return b'<p class="note">An optfish report.' in content and content.rstrip().endswith(b"</html>")


def _plot(content: bytes) -> bool:
    at_130_dots_per_inch = b"pHYs" + 2 * (5118).to_bytes(4, "big")
    return b"Software\0Matplotlib" in content[:300] and at_130_dots_per_inch in content[:300]


def _comparison(command: str) -> dict[str, Test]:
    figures = "npv,gain,mean_landings,mean_eaten,mean_rate,final_biomass,below_limit,all_gain"
    measures = "npv", "gain", "landings", "biomass", "risk", "parameters"
    return {
        f"{command}.csv": _table(f"policy,stock,period,{figures},warnings,error", labelled=True),
        f"{command}-parameters.csv": _table("parameter,value", labelled=True),
        **{f"{command}-{measure}{rest}.png": _plot for measure in measures for rest in ("", "-*")},
    }


_ANALYSIS_PLOTS = (
    "phase-line",
    "phase-plane",
    "run",
    "stable-region",
    "bifurcation-*",
    "yield-*",
    "accounts-*",
)
_FILES: dict[str, dict[str, Test]] = {
    "run": {
        "results.json": _json("format", "model", "policies", "provenance"),
        "annual.csv": _table(
            "policy,year,stock,biomass,harvest_rate,landings,eaten,revenue,cost,profit,gained,shortfall,"
            "shadow_price"
        ),
        "monthly.csv": _table("policy,year,month,stock,biomass,harvest_rate,landings"),
        "frontier.csv": _table("point,stock,npv"),
        "report.html": _report,
    },
    "analyse": {
        "analysis.json": _json("format", "model", "equilibria", "reference_points"),
        **{f"{plot}.png": _plot for plot in _ANALYSIS_PLOTS},
    },
    "sweep": _comparison("sweep"),
    "compare": _comparison("compare"),
}
"""By command and name. The others count only beside the first, which the command always wrote."""


def recognised(folder: Path, command: str) -> set[str]:
    """The names of the files in `folder` that `command` wrote."""
    tests = _FILES.get(command, {})
    first = next(iter(tests), None)
    if first is None or not _passes(folder / first, tests[first]):
        return set()
    latest = (folder / first).stat().st_mtime + _TOGETHER_SECONDS
    return {
        path.name
        for path in folder.iterdir()
        for pattern, test in tests.items()
        if fnmatchcase(path.name, pattern) and _passes(path, test) and path.stat().st_mtime <= latest
    }


def _passes(path: Path, test: Test) -> bool:
    with suppress(OSError, ValueError, RecursionError, csv.Error):
        if path.is_file() and not path.is_symlink() and path.stat().st_size < _LARGEST:
            return test(path.read_bytes())
    return False
