"""Pieces in this process and in local workers."""

import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

from optfish import progress
from optfish.errors import InputError, NoSolutionError
from optfish.parallel import Runner


@pytest.fixture(scope="module")
def two_workers():
    with Runner(workers=2) as runner:
        yield runner


@pytest.fixture(params=[1, 2], ids=["in-process", "two-workers"])
def runner(request, two_workers):
    return Runner() if request.param == 1 else two_workers


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_figures_are_those_of_a_plain_loop(runner, analyst):
    expected = [analyst.draw(2.0, seed) for seed in range(9)]
    np.testing.assert_equal(runner.map("draws", analyst.draw, 2.0, range(9)), expected)


def test_progress_counts_pieces_and_is_silent_inside_them(runner, analyst):
    heard = []
    with progress.listening(lambda *event: heard.append(event)):
        runner.map("outer", analyst.chatters, None, range(3))
    assert heard == [("outer", done, 3) for done in range(4)]


def test_a_worker_unpickles_shared_once_and_stays_between_calls(two_workers, analyst):
    visits = [visit for _ in range(2) for visit in two_workers.map("visits", analyst.visits, [], range(4))]
    pids = {visit["pid"] for visit in visits}
    assert len(pids) <= 2 and os.getpid() not in pids
    for pid in pids:
        counts = sorted(visit["count"] for visit in visits if visit["pid"] == pid)
        assert counts == list(range(1, len(counts) + 1))


def test_a_result_that_could_not_be_stored_is_refused_everywhere(runner):
    with pytest.raises(TypeError, match="set that is not plain data"):
        runner.map("sets", lambda shared, piece: {piece}, None, [1])


@pytest.mark.parametrize(("kind", "error"), [("input", InputError), ("solution", NoSolutionError)])
def test_the_first_failure_in_order_is_raised_with_its_type(runner, analyst, kind, error):
    with pytest.raises(error, match="piece 1") as caught:
        runner.map("failing", analyst.fails, kind, range(6))
    assert caught.value.args == ("fit", "piece 1")


def test_work_that_cannot_be_pickled_is_bad_input(two_workers, analyst):
    with pytest.raises(InputError, match="cannot be sent"):
        two_workers.map("draws", analyst.draw, threading.Lock(), [1])


def test_workers_keep_blas_to_one_thread(analyst, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Runner(workers=2) as runner:
        assert runner.map("threads", analyst.blas_threads, None, [0]) == ["1"]


def test_a_lost_workers_pieces_are_redone(two_workers, analyst, tmp_path):
    (tmp_path / "fuse").touch()
    results = two_workers.map("draws", analyst.dies_once, str(tmp_path), range(8))
    assert not (tmp_path / "fuse").exists()
    np.testing.assert_equal(results, [analyst.draw(2.0, seed) for seed in range(8)])


def test_a_worker_killed_between_calls_is_replaced(two_workers, analyst, until):
    worker = psutil.Process(two_workers.map("visits", analyst.visits, [], [0])[0]["pid"])
    worker.kill()
    until(lambda: gone(worker))
    np.testing.assert_equal(two_workers.map("draws", analyst.draw, 2.0, [5]), [analyst.draw(2.0, 5)])


def test_a_piece_that_always_kills_its_worker_has_no_solution(two_workers, analyst):
    with pytest.raises(NoSolutionError, match="ensemble: a worker process died"):
        two_workers.map("ensemble", analyst.dies, None, [0])


def test_no_workers_is_bad_input():
    with pytest.raises(InputError, match="workers: 0"):
        Runner(workers=0)


def test_a_script_without_a_main_guard_runs_once(start_script, analyst):
    script = start_script('{"workers": 2}')
    output, errors = script.communicate(timeout=60)
    expected = [analyst.draw(2.0, seed)["draws"].sum() for seed in range(6)]
    assert (script.returncode, errors) == (0, "")
    assert [json.loads(line) for line in output.splitlines()] == [expected]


def test_a_killed_script_leaves_no_workers_and_resumes(start_script, analyst, tmp_path, until):
    (tmp_path / "hold").touch()
    first = start_script('{"workers": 2}')
    until(lambda: len(list(tmp_path.glob("pieces/*.piece"))) == 3)
    children = first.children(recursive=True)
    assert len(children) >= 2
    first.kill()
    until(lambda: all(gone(child) for child in children))

    (tmp_path / "hold").unlink()
    output, errors = start_script('{"workers": 1}').communicate(timeout=60)
    assert json.loads(output) == [analyst.draw(2.0, seed)["draws"].sum() for seed in range(6)], errors
    assert len(list(tmp_path.glob("began-[012]-*"))) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group, as a terminal does")
def test_ctrl_c_stops_pieces_that_would_never_end(start_script, tmp_path, until):
    (tmp_path / "hold").touch()
    script = start_script('{"workers": 2}')
    until(lambda: len(list(tmp_path.glob("began-[34]-*"))) == 2)
    children = script.children(recursive=True)
    os.killpg(script.pid, signal.SIGINT)
    _, errors = script.communicate(timeout=60)
    assert (script.returncode, errors) == (130, "")
    until(lambda: all(gone(child) for child in children))


def test_one_worker_imports_no_process_machinery(environment):
    code = (
        "import sys; from optfish.parallel import Runner; Runner().map('powers', pow, 2, [3]);"
        "print(sorted({'loky', 'distributed', 'multiprocessing'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == "[]"
