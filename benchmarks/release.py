"""This optfish against release 0.2, which is taken from the git history. All are processor times."""

import compileall
import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import (
    ROOT,
    Timed,
    agree,
    optfish,
    peak,
    processor_seconds,
    python,
    ratios,
    row,
    spread,
)

RELEASE = "93a50a5"
RATES = ",".join(f"{rate / 100}" for rate in range(1, 10))
LOOP = {
    "runs": 10_000,
    "years": 30,
    "process_sd": 0.1,
    "rules": {"rule": {"kind": "quota", "quota": {"anchovy": 1.5e5}}},
}


def _stage(name: str, scenario: str, overrides: dict[str, object]) -> tuple[str, ...]:
    study = f"optfish.load({scenario!r}, json.loads({json.dumps(overrides)!r}))"
    return "-c", f"import json, optfish; {study}.{name}"


COMMANDS = (
    ("The Black Sea posterior", _stage("posterior", "black-sea-outlook", {}), 1, 0.3),
    ("`black-sea-outlook`", optfish("run black-sea-outlook"), 1, 0.45),
    ("`black-sea-uncertainty`", optfish("run black-sea-uncertainty"), 1, 0.6),
    ("A sweep of nine discount rates", optfish(f"sweep black-sea economics.discount_rate={RATES}"), 3, 0.8),
    ("`run black-sea`, with its report", optfish("run black-sea"), 5, 0.9),
)


_LOOP_ALONE = f"""
import json, time, optfish
settings = {{"policies": False, "advice.policy": "carry-on", "closed_loop": json.loads({json.dumps(LOOP)!r})}}
study = optfish.load("black-sea-advice", settings)
study.plans
began = time.process_time()
study.closed_loop
print(time.process_time() - began)
"""


def _npvs(run: Timed) -> list[float]:
    return [policy["npv"] for policy in run.results["policies"].values()] if run.results else []


@contextmanager
def _released() -> Iterator[str]:
    """A folder that holds the release."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        compileall.compile_dir(folder, quiet=1)
        yield folder


def release_loop() -> None:
    """The loop is timed by itself, and with the imports and the fit that come before it."""
    with _released() as folder:
        cache = str(Path(folder, "cache"))
        cold = python("-c", _LOOP_ALONE, cache=cache)
        ours, theirs = [], []
        for _ in range(5):
            ours.append(python("-c", _LOOP_ALONE, cache=cache))
            theirs.append(python("-c", _LOOP_ALONE, root=Path(folder)))
    warm, before = ([run.printed for run in runs] for runs in (ours, theirs))
    when_cold = cold.printed / statistics.mean(before)
    found = (
        f"{spread(ratios(warm, before))}; cold {when_cold:.2f}; {spread(warm, ' s')}, {peak([cold, *ours])}"
    )
    row("10,000 closed-loop runs under a quota, over release 0.2", found, "at most 0.5")
    whole = ratios(processor_seconds(ours), processor_seconds(theirs))
    row("The same with the imports and the fit", spread(whole), "")


def release() -> None:
    with _released() as folder:
        cache = str(Path(folder, "cache"))
        for label, command, rounds, goal in COMMANDS:
            cold = python(*command, cache=f"{cache}/{goal}")
            ours, theirs = [], []
            for _ in range(rounds):
                ours.append(python(*command, cache=f"{cache}/{goal}"))
                theirs.append(python(*command, root=Path(folder)))
            # A posterior's central case has a sampling error.
            agree("the NPVs", _npvs(ours[0]), _npvs(theirs[0]), 0.1 if "outlook" in label else 1e-3)
            warm, before = processor_seconds(ours), processor_seconds(theirs)
            when_cold = cold.processor_seconds / (sum(before) / rounds)
            found = f"{spread(ratios(warm, before))}; cold {when_cold:.2f}; {spread(warm, ' s')}"
            found = f"{found}, {peak([cold, *ours])}"
            row(f"{label}, over release 0.2", found, f"at most {goal}")


def kept_fit() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = (*optfish("run black-sea-outlook --out"), folder)
        first = python(*command)
        again = [
            python(*command, "--set", f"advice.options.new.landings.anchovy={tonnes}")
            for tonnes in (1e5, 2e5, 3e5)
        ]
    times = processor_seconds(again)
    found = f"{spread([time / first.processor_seconds for time in times])}; {spread(times, ' s')}"
    row("The outlook again with one new catch option, over its first run", found, "at most 0.15")
