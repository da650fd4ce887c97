"""An analyst's module of pieces that leave a trace, and ways to run them in other processes."""

import importlib.util
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ANALYST = '''
import os, time
from pathlib import Path
from numpy.random import default_rng
from optfish import progress
from optfish.errors import InputError, NoSolutionError

def draw(scale, seed):
    return {"seed": seed, "draws": scale * default_rng(seed).normal(size=3)}

def traced(folder, seed):
    """Records that it began, and holds from seed 3 on for as long as the file "hold" exists."""
    (Path(folder) / f"began-{seed}-{os.getpid()}-{time.time_ns()}").touch()
    while seed >= 3 and (Path(folder) / "hold").exists():
        time.sleep(0.02)
    return draw(2.0, seed)

def dies_once(folder, seed):
    fuse = Path(folder) / "fuse"
    if seed == 2 and fuse.exists():
        fuse.unlink()
        os._exit(9)
    return draw(2.0, seed)

def dies(shared, seed):
    os._exit(9)

def fails(kind, seed):
    if seed == 1:
        time.sleep(0.2)
    if seed >= 1:
        raise {"input": InputError, "solution": NoSolutionError}[kind]("fit", f"piece {seed}")

def chatters(shared, seed):
    progress.report("inner", 1, 2)

def visits(seen, seed):
    """Tells how often this copy of the shared list has been used, and whether anyone else was using it."""
    seen.append(seed)
    count = len(seen)
    time.sleep(0.03)
    return {"pid": os.getpid(), "count": count, "alone": len(seen) == count}

def blas_threads(shared, seed):
    return os.environ["OPENBLAS_NUM_THREADS"]
'''

SCRIPT = """
import json, signal, sys
from pathlib import Path
import analyst
from optfish.outputs.files.pieces import FolderStore
from optfish.parallel import Runner

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it as ignored.

def summed(folder, seed):
    return float(analyst.traced(folder, seed)["draws"].sum())

try:
    with Runner(store=FolderStore(Path("pieces")), **json.loads(sys.argv[1])) as runner:
        print(json.dumps(runner.map("draws", summed, str(Path.cwd()), range(6))))
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.fixture
def import_analyst(tmp_path, monkeypatch):
    """Imports source text as the module `analyst`, from a folder that is on no worker's path."""

    def load(source):
        path = tmp_path / "analyst.py"
        path.write_text(source)
        module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("analyst", path))
        monkeypatch.setitem(sys.modules, "analyst", module)
        exec(compile(source, str(path), "exec"), vars(module))
        return module

    return load


@pytest.fixture
def analyst(import_analyst):
    return import_analyst(ANALYST)


@pytest.fixture(scope="session")
def until():
    """Waits for a condition, and fails only if it never comes."""

    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def environment():
    return {**os.environ, "PYTHONPATH": str(Path(__file__).resolve().parents[2])}


@pytest.fixture
def start_script(tmp_path, analyst, environment):
    """Starts a script that has no __main__ guard, given the runner's arguments as JSON."""
    (tmp_path / "script.py").write_text(SCRIPT)
    started = []

    def start(arguments):
        process = psutil.Popen(
            [sys.executable, "script.py", arguments],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    (tmp_path / "hold").unlink(missing_ok=True)
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
