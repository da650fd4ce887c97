"""Whole processes timed in turn, and ratios with their spread. It needs `os.wait4`: Linux or macOS."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = Path(os.environ.get("OPTFISH_PUBLISHED", ROOT.parent / "shared" / "data" / "published"))
KEPT = ROOT / "build" / "benchmarks"
ROUNDS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Timed:
    """`megabytes` is the peak of the largest process. `results` is any results.json that it wrote."""

    seconds: float
    processor_seconds: float
    megabytes: float
    out: str
    results: Any

    @property
    def printed(self) -> Any:
        return json.loads(self.out.splitlines()[-1])


def python(*arguments: str, code: int = 0, root: Path = ROOT, cache: str | None = None) -> Timed:
    """With the optfish that lies in `root`. `cache` is a folder for compiled kernels, in place of the
    user's."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        kernels = {"OPTFISH_CACHE": cache} if cache else {}
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env={**os.environ, **_ONE_THREAD, **kernels, "PYTHONPATH": str(root)},
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
        assert process.stdout is not None
        out = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if process.returncode != code:
            errors.seek(0)
            raise SystemExit(f"{' '.join(arguments)} exited with {process.returncode}:\n{errors.read()}")
        written = next(Path(folder).glob("results/*/results.json"), None)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        results = written and json.loads(written.read_text())
        return Timed(seconds, usage.ru_utime + usage.ru_stime, megabytes, out, results)


def optfish(line: str) -> tuple[str, ...]:
    return ("-m", "optfish", *line.split())


def in_turn(commands: Mapping[str, Sequence[str]], rounds: int = ROUNDS) -> dict[str, list[Timed]]:
    """Each round runs every command once, so that a slow spell of the machine falls on all alike."""
    found: dict[str, list[Timed]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            found[name].append(python(*command))
    return found


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, and the least and the greatest."""
    middle = f"{statistics.median(values):.3g}{unit}"
    return middle if len(values) == 1 else f"{middle} ({min(values):.3g}-{max(values):.3g})"


def ratios(ours: Sequence[float], theirs: Sequence[float]) -> list[float]:
    return [one / other for one, other in zip(ours, theirs, strict=True)]


def seconds(runs: Sequence[Timed]) -> list[float]:
    return [run.seconds for run in runs]


def processor_seconds(runs: Sequence[Timed]) -> list[float]:
    return [run.processor_seconds for run in runs]


def peak(runs: Sequence[Timed]) -> str:
    return f"{max(run.megabytes for run in runs):.0f} MB"


def row(measure: str, found: str, goal: str = "") -> None:
    print(f"| {measure} | {found} | {goal} |", flush=True)


def agree(what: str, ours: Sequence[float], theirs: Sequence[float], tolerance: float = 1e-3) -> None:
    """A time means nothing unless the answers are the same."""
    if any(abs(one / other - 1) > tolerance for one, other in zip(ours, theirs, strict=True)):
        raise SystemExit(f"{what} disagree: {ours} and {theirs}")


def published(name: str) -> Path | None:
    """A file of other people's data. Where it is missing, a row says so."""
    if (PUBLISHED / name).is_file():
        return (PUBLISHED / name).resolve()
    row(f"Left out: there is no {name} in the folder that OPTFISH_PUBLISHED names", "")
    return None
