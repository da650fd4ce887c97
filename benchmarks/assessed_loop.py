"""The closed loop with an assessment in every year: its time, how that grows, and how near its quotas are.

OPTFISH_LOOP_RUNS gives fewer runs than the 200 of the goal, and a tenth as many records, for a quick trial.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.ages import SCENARIOS
from benchmarks.measure import Timed, optfish, peak, python, row

SCENARIO = (SCENARIOS / "assessed-loop.toml").resolve()
RUNS = int(os.environ.get("OPTFISH_LOOP_RUNS", "200"))
NEAR = 0.15


def assessed_loop() -> None:
    if not SCENARIO.is_file():
        row("Left out: there is no assessed-loop.toml in the folder that OPTFISH_ACCEPTANCE names", "")
        return
    tenth = max(RUNS // 10, 1)
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, 4)  # which makes the fits and the kernels, for the others to reuse
        few, _ = _run(folder, tenth)
        many, rule = _run(folder, RUNS)
        ratios = python("-m", "benchmarks.assessed_loop", folder, str(tenth)).printed
    row(
        f"`assessed-loop.toml` with {RUNS} runs, two workers and its fits kept",
        f"{many.seconds:.0f} s, {peak([many])} in the largest process; {rule['assessments']:,} assessments "
        f"after the first year's, of which {rule['failed_assessments']} failed",
        "under 120 s, 1 GB",
    )
    row(f"{RUNS} runs over {tenth}", f"{many.seconds / few.seconds:.1f}", "at most 12")
    near = sum(abs(ratio - 1) <= NEAR for ratio in ratios)
    row(
        f"Records in which the loop's quota is within {NEAR:.0%} of a full run's",
        f"{near} of {len(ratios)}; it is {min(ratios):.2f} to {max(ratios):.2f} times that",
        "16 of 20",
    )


def _run(folder: str, runs: int) -> tuple[Timed, dict]:
    """The whole command, and the figures of the rule that is assessed."""
    timed = python(*optfish(f"run --workers 2 --set closed_loop.runs={runs} --out"), folder, str(SCENARIO))
    return timed, json.loads((Path(folder) / "results.json").read_text("utf-8"))["closed_loop"]["rule"]


def _quota_ratios(folder: str, records: int) -> list[float]:
    from benchmarks.loop_agreement import ratios
    from optfish import load

    return ratios(load(SCENARIO, resume=folder), records)[:, 0].tolist()


if __name__ == "__main__":
    print(json.dumps(_quota_ratios(sys.argv[1], int(sys.argv[2]))))
