"""The models with ages: a fit, a change of mesh, a posterior, and how a plan's time grows with the ages."""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import ROOT, agree, in_turn, optfish, peak, python, ratios, row, seconds, spread

SCENARIOS = Path(os.environ.get("OPTFISH_ACCEPTANCE", ROOT.parent / "shared" / "acceptance" / "0.3"))


def ages() -> None:
    plans = in_turn({str(oldest): ("-m", "benchmarks.ages", str(oldest)) for oldest in (6, 60)}, 3)
    few, many = ([run.printed for run in runs] for runs in plans.values())
    row(
        "A plan for 60 ages, over one for 6",
        f"{spread(ratios(many, few))}; {spread(many, ' s')}",
        "at most 20",
    )
    if not (SCENARIOS / "ages.toml").is_file():
        row("Left out: there is no ages.toml in the folder that OPTFISH_ACCEPTANCE names", "")
        return

    runs = in_turn({name: _run(name) for name in ("ages", "mesh")}, 3)
    agree("B0 and its reference", [runs["ages"][0].results["parameters"]["B0"]], [5619.7])
    for name, timed in runs.items():
        row(
            f"`{name}.toml`, without its report",
            f"{spread(seconds(timed), ' s')}, {peak(timed)}",
            "under 10 s",
        )
    with tempfile.TemporaryDirectory() as cache:
        for label in ("with its kernels to compile", "with its kernels kept"):
            run = python(*_run("ages-posterior"), cache=cache)
            measured = f"{run.seconds:.0f} s ({run.processor_seconds:.0f} s of processor), {peak([run])}"
            row(f"`ages-posterior.toml`, {label}", measured, "under 60 s, 1 GB")


def _run(name: str) -> tuple[str, ...]:
    return (*optfish("run --no-report"), str((SCENARIOS / f"{name}.toml").resolve()))


def _seconds_for_a_plan(oldest_age: int) -> float:
    """Of processor time, after another plan has paid for the imports."""
    from optfish import load

    load("schaefer").plans["optimal"]
    study = load("age-structured", {"parameters.oldest_age": oldest_age})
    began = time.process_time()
    study.plans["optimal"]
    return time.process_time() - began


if __name__ == "__main__":
    print(json.dumps(_seconds_for_a_plan(int(sys.argv[1]))))
