"""Fixtures and settings for the whole suite."""

import gc
import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# Compiled kernels are kept beside the clone, and not in the user's own cache.
os.environ.setdefault("OPTFISH_CACHE", str(Path(__file__).resolve().parents[1] / "build" / "cache"))
gc.set_threshold(50_000, 20, 20)

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and os.environ.get("OPTFISH_LONG") != "1":
        pytest.skip("slow: set OPTFISH_LONG=1")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference scenarios and other people's data, which lies beside a developer's clone."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "acceptance").is_dir():
        pytest.skip("needs the reference folder beside the clone")
    return folder


@pytest.fixture(scope="session")
def advised():
    """Advice on one stock after an interim year, from the best fit alone."""
    from tests.findings.examples import advice_settings, surveyed

    return surveyed(**advice_settings())


@pytest.fixture(scope="session")
def sampled():
    """The same advice from a posterior."""
    from tests.findings.examples import advice_settings, surveyed

    fit = {"method": "index", "stepping": "annual", "inference": "posterior"}
    return surveyed(fit=fit, uncertainty={"ensemble": 200}, **advice_settings(percentile=35))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs an `optfish` command line in this process, in an empty folder."""
    from optfish.cli import exit_code

    monkeypatch.chdir(tmp_path)

    def run(line):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["optfish", *shlex.split(line)])
        code = exit_code()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run
