"""The same figures wherever a posterior is drawn, and its knowledge of its own failure."""

import numpy as np
import pytest

from optfish import progress
from optfish.estimation.posterior import posterior
from optfish.estimation.posterior.sampler.convergence import convergence
from optfish.outputs.files.pieces import FolderStore
from optfish.parallel import Runner
from optfish.study.fitting import fit_task
from tests.estimation.made_up import CATCH, index_study, noisy, schaefer

BRIEF = {"fit.inference": "posterior", "fit.max_steps": 8, "uncertainty.ensemble": 6}


def brief(**settings):
    return index_study(BRIEF | settings, catch=CATCH[:6], index=noisy(schaefer()[:6]))


def figures(found):
    members = found.members
    return found.quantiles(0.9), found.fit.values, members.rates.tolist(), members.final_states.tolist()


def drawn(runner):
    study = brief()
    with runner:
        return figures(posterior(fit_task(study.inputs), study.scenario.history, 6, runner))


def test_two_workers_give_the_same_figures_and_another_seed_does_not():
    assert drawn(Runner(workers=2)) == figures(brief().posterior) != figures(brief(seed=1).posterior)


def test_a_dask_cluster_gives_the_same_figures():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs=quiet, **local
    ) as cluster:
        assert drawn(Runner(scheduler=cluster.scheduler_address)) == figures(brief().posterior)


def test_a_run_shows_its_progress_and_resumes_where_it_was_stopped(tmp_path):
    def stop(task, done, total):
        if "after 6 steps" in task:
            raise KeyboardInterrupt

    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        drawn(Runner(store=FolderStore(tmp_path)))
    kept = {}
    with progress.listening(lambda task, done, total: kept.setdefault(task, done)):
        assert drawn(Runner(store=FolderStore(tmp_path))) == figures(brief().posterior)
    assert next(iter(kept)).startswith("posterior: warming up")
    assert [done for task, done in kept.items() if task.endswith("steps")] == [2, 0]


def test_a_posterior_that_runs_out_of_steps_says_so():
    [warning] = [each for each in brief().warnings if each.code == "poorly-sampled"]
    assert brief().posterior.steps == 8
    assert "used the 8 steps allowed" in warning.message
    assert "of the 400 effective draws" in warning.message


def chains(correlation):
    """[snapshot, run, chain], standard normal."""
    draws = np.random.default_rng(0).standard_normal((40, 2, 500))
    for snapshot in range(1, len(draws)):
        draws[snapshot] = correlation * draws[snapshot - 1] + np.sqrt(1 - correlation**2) * draws[snapshot]
    return draws


@pytest.mark.parametrize("correlation", [0.0, 0.6])
def test_effective_draws_are_a_little_under_those_of_an_autoregression(correlation):
    found, worth = convergence({"x": chains(correlation)}), 40_000 * (1 - correlation) / (1 + correlation)
    assert found.enough
    assert 0.75 * worth < found.effective_draws < worth


def test_chains_that_never_move_are_worth_nothing():
    assert convergence({"x": chains(1.0)}).effective_draws < 2


@pytest.mark.parametrize("fault", ["shifted", "drifting", "lacking a tail"])
def test_runs_disagree_if_one_is(fault):
    draws = chains(0.3)
    draws[:, 0] = {
        "shifted": draws[:, 0] + 0.3,
        "drifting": draws[:, 0] + np.linspace(-0.5, 0.5, 40)[:, None],
        "lacking a tail": np.maximum(draws[:, 0], -1.2),
    }[fault]
    assert not convergence({"x": draws}).runs_agree


def test_members_beyond_the_number_of_chains_are_new_draws():
    members = brief(**{"uncertainty.ensemble": 1100}).posterior.members
    assert len(members) == 1100
    assert len(set(members.final_states[0])) > 1000


@pytest.mark.long
def test_a_stock_that_is_fished_to_nothing_is_not_read_as_a_noisy_index():
    biomass = [1000.0]
    for _ in range(25):
        biomass.append(biomass[-1] * (1 + 0.2 * (1 - biomass[-1] / 1000) - 0.7))
    seen = {"catch": 0.7 * np.array(biomass[:-1]), "index": noisy(biomass[:-1], 0.2)}
    quantiles = index_study({"fit.inference": "posterior"}, **seen).posterior.quantiles(0.9)
    assert quantiles["observation_sd.cod_index"][2] < 0.3
    assert quantiles["final_over_bmsy.cod"][2] < 1e-6
