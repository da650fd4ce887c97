"""This optfish against release 0.1, which is taken from the git history."""

import compileall
import subprocess
import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, ROUNDS, Timed, agree, optfish, python, ratios, row, seconds, spread

RELEASE = "63540ca"
RATES = ",".join(f"{rate / 100}" for rate in range(1, 10))
COMMANDS = (
    ("`run black-sea --no-report`", "run black-sea --no-report", ROUNDS, "at most 1"),
    ("`run black-sea`", "run black-sea", ROUNDS, "at most 0.7"),
    (
        "A sweep of nine discount rates",
        f"sweep black-sea economics.discount_rate={RATES}",
        3,
        "at most 0.5",
    ),
    ("`run black-sea-uncertainty --workers 2`", "run black-sea-uncertainty --workers 2", 1, "at most 0.5"),
)


def _npvs(run: Timed) -> list[float]:
    """The robust plan's is left out, since 0.1 solved it over too short a horizon."""
    return (
        [each["npv"] for each in run.results["policies"].values() if each["kind"] != "robust"]
        if run.results
        else []
    )


def release() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        compileall.compile_dir(folder, quiet=1)
        for label, line, rounds, goal in COMMANDS:
            pairs = [
                [python(*optfish(line), root=root) for root in (ROOT, Path(folder))] for _ in range(rounds)
            ]
            ours, theirs = zip(*pairs, strict=True)
            agree("the NPVs", _npvs(ours[0]), _npvs(theirs[0]))
            found = f"{spread(ratios(seconds(ours), seconds(theirs)))}; {spread(seconds(ours), ' s')}"
            row(f"{label}, over release 0.1", found, goal)
