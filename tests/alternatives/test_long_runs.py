"""An assessed loop on workers, on a cluster, after an interruption, and with its fits kept."""

import json

import pytest

from optfish.policy.closed_loop import trials
from optfish.study.kept.stages import shared_stages
from tests.alternatives.by_hand import RECORD

pytestmark = pytest.mark.long

SCENARIO = """
model = "schaefer"
data.file = "cod.csv"
stocks.cod = { landings = "catch", index = "survey", price = 10 }
parameters = { r = { min = 0.1, max = 1.5 }, K = { min = 500, max = 5000 } }
fit = { method = "index", stepping = "annual", inference = "posterior", max_steps = 8 }
uncertainty.ensemble = 40
economics = { margin = 0.3, discount_rate = 0.05 }
advice = { years = 3, beyond = 1, pool = true }
alternatives.fox.set.model = "fox"
policies.rule.kind = "ices"

[closed_loop]
runs = 24
assessment.lag = 1
rules.rule = { kind = "ices", max_rise = 0.2 }
"""


@pytest.fixture
def run(command, tmp_path):
    """As if in a new process. It gives the outcome of the command, with the figures that it wrote."""
    RECORD.to_csv(tmp_path / "cod.csv", index=False)
    (tmp_path / "cod.toml").write_text(SCENARIO)

    def run(folder, options="", code=0):
        shared_stages.clear()
        done = command(f"run cod.toml --no-report --out {folder} {options}")
        assert done.code == code, done.err
        if not code:
            results = json.loads((tmp_path / folder / "results.json").read_text("utf-8"))
            done.figures = {key: results[key] for key in ("closed_loop", "alternatives", "advice", "status")}
        return done

    return run


def test_the_figures_are_the_same_on_two_workers_and_on_dask(run):
    alone = run("one", "--workers 1").figures
    assert alone["closed_loop"]["rule"]["assessments"] == 48
    assert run("two", "--workers 2").figures == alone
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert run("dask", f"--scheduler {cluster.scheduler_address}").figures == alone


def test_an_interrupted_loop_goes_on_from_its_finished_batches(run, monkeypatch):
    whole = run("whole", "--workers 1").figures
    batches, manage = [], trials.manage

    def stopping_once(*arguments):
        batches.append(arguments)
        if len(batches) == 3:
            raise KeyboardInterrupt
        return manage(*arguments)

    monkeypatch.setattr(trials, "manage", stopping_once)
    run("parts", "--workers 1", code=130)
    assert run("parts", "--workers 1").figures == whole
    assert len(batches) == 4 + 1


def test_the_fit_of_every_alternative_is_kept(run):
    first = run("out", "--workers 1")
    assert first.err.count("warming up") >= 2
    again = run("out", "--workers 1 --set closed_loop.runs=4")
    assert "warming up" not in again.err
    assert again.figures["alternatives"] == first.figures["alternatives"]
