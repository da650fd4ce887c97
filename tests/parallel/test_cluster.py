"""Pieces on a Dask scheduler and workers that these tests start on loopback."""

import asyncio
import json
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest

from optfish import progress
from optfish.errors import InputError, NoSolutionError
from optfish.parallel import Runner

distributed = pytest.importorskip("distributed")


def start_scheduler():
    return distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 1},
    )


@pytest.fixture(scope="module")
def cluster():
    with start_scheduler() as cluster:
        yield cluster


@pytest.fixture(scope="module")
def with_workers(cluster, tmp_path_factory, environment, until):
    """Brings the cluster up to a number of workers of two threads each, and gives its address."""
    workers = []
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--host", "127.0.0.1", "--nthreads", "2", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]

    def top_up(count):
        for _ in range(count - sum(worker.poll() is None for worker in workers)):
            folder = tmp_path_factory.mktemp("worker")
            workers.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))
        until(lambda: len(cluster.scheduler.workers) == count)
        return cluster.scheduler_address

    yield top_up
    for worker in workers:
        worker.kill()
        worker.wait()


@pytest.fixture
def runner(with_workers):
    with Runner(scheduler=with_workers(2)) as runner:
        yield runner


def test_workers_that_lack_the_analysts_module_give_the_same_figures(runner, analyst):
    expected = [analyst.draw(2.0, seed) for seed in range(9)]
    np.testing.assert_equal(runner.map("draws", analyst.draw, 2.0, range(9)), expected)


def test_a_cluster_serves_a_notebook_whose_event_loop_is_running(runner):
    async def cell():
        return runner.map("powers", lambda base, power: base**power, 2, [3, 4])

    assert asyncio.run(cell()) == [8, 16]


def test_a_worker_with_two_threads_runs_one_piece_at_a_time(runner, analyst):
    visits = runner.map("visits", analyst.visits, [], range(12))
    assert all(visit["alone"] for visit in visits)
    assert max(visit["count"] for visit in visits) >= 6


@pytest.mark.parametrize(("kind", "error"), [("input", InputError), ("solution", NoSolutionError)])
def test_a_failure_keeps_its_type(runner, analyst, kind, error):
    with pytest.raises(error, match="piece 1"):
        runner.map("failing", analyst.fails, kind, range(3))


def test_workers_of_another_version_are_refused(runner, monkeypatch):
    monkeypatch.setattr("optfish.parallel.runner.__version__", "0.0.0")
    with pytest.raises(InputError, match="Install the same version"):
        runner.map("powers", pow, 2, [3])


def test_a_killed_script_resumes(with_workers, start_script, analyst, tmp_path, until):
    arguments = json.dumps({"scheduler": with_workers(2)})
    (tmp_path / "hold").touch()
    first = start_script(arguments)
    until(lambda: list(tmp_path.glob("pieces/*.piece")) and list(tmp_path.glob("began-[345]-*")))
    first.kill()
    first.wait()
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("pieces/*.piece")}

    (tmp_path / "hold").unlink()
    output, errors = start_script(arguments).communicate(timeout=60)
    assert json.loads(output) == [analyst.draw(2.0, seed)["draws"].sum() for seed in range(6)], errors
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_a_lost_workers_pieces_are_redone(runner, analyst, tmp_path):
    (tmp_path / "fuse").touch()
    results = runner.map("draws", analyst.dies_once, str(tmp_path), range(8))
    assert not (tmp_path / "fuse").exists()
    np.testing.assert_equal(results, [analyst.draw(2.0, seed) for seed in range(8)])


def test_a_piece_that_always_kills_its_worker_has_no_solution(runner, analyst):
    with pytest.raises(NoSolutionError, match="lost its worker every time"):
        runner.map("ensemble", analyst.dies, None, [0])


def test_a_cluster_without_workers_is_not_waited_on_for_ever(monkeypatch):
    monkeypatch.setattr("optfish.parallel.cluster.SECONDS_WITHOUT_WORKERS", 0.1)
    with start_scheduler() as empty, pytest.raises(NoSolutionError, match="no workers"):
        Runner(scheduler=empty.scheduler_address).map("powers", pow, 2, [3])


def test_a_scheduler_that_stops_ends_the_run(monkeypatch):
    monkeypatch.setattr("optfish.parallel.cluster.CONNECT_SECONDS", 2.0)
    with start_scheduler() as doomed:
        stop = threading.Timer(0.2, doomed.close)

        def stop_once_connected(task, done, total):
            if task.startswith("waiting"):
                stop.start()

        with (
            progress.listening(stop_once_connected),
            pytest.raises(NoSolutionError, match="stopped answering"),
        ):
            Runner(scheduler=doomed.scheduler_address).map("powers", pow, 2, [3])
        stop.join()


def test_an_address_where_nothing_answers_is_bad_input(monkeypatch):
    monkeypatch.setattr("optfish.parallel.cluster.CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answered at {address}"):
            Runner(scheduler=address).map("powers", pow, 2, [3])


@pytest.mark.parametrize("address", ["", "127.0.0.1", ":1", "http://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused_before_any_work(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        Runner(scheduler=address)


def test_without_dask_the_message_names_the_extra(cluster, monkeypatch):
    runner = Runner(scheduler=cluster.scheduler_address)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"optfish\[dask\]"):
        patch.setitem(sys.modules, "distributed", None)
        runner.map("powers", pow, 2, [3])
