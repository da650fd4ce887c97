"""All the runs of the test bed, shared among the cores.

Each finished run is added to a file, so that a stopped bed goes on from there. Delete the file to start anew.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path

from benchmarks.strategies.measures import Trial
from benchmarks.strategies.stocks import CASES
from benchmarks.strategies.trial import trials


def all_trials(kept: Path, runs: int, workers: int | None = None) -> list[Trial]:
    """Those of so many `runs` of each stock and kind of history. By default there is a worker a core."""
    wanted = [(stock, fishing, run) for run in range(runs) for stock, fishing in CASES]
    done = {(own[0].stock, own[0].fishing, own[0].run): own for own in _finished_runs(kept)}
    with kept.open("a") as out, ProcessPoolExecutor(workers) as pool:
        jobs = {pool.submit(trials, *key): key for key in wanted if key not in done}
        for count, job in enumerate(as_completed(jobs), start=len(wanted) - len(jobs) + 1):
            done[jobs[job]] = job.result()
            print(json.dumps([asdict(trial) for trial in job.result()]), file=out, flush=True)
            print(f"strategies: {count} of {len(wanted)}", file=sys.stderr)
    return [trial for key in wanted for trial in done[key]]


def _finished_runs(kept: Path) -> list[list[Trial]]:
    """A last line that was cut short is taken out of the file."""
    kept.parent.mkdir(parents=True, exist_ok=True)
    whole_lines = kept.read_text().split("\n")[:-1] if kept.exists() else []
    kept.write_text("".join(f"{line}\n" for line in whole_lines))
    return [[Trial(**fields) for fields in json.loads(line)] for line in whole_lines]
