"""The chains give the same draws however they are shared out, and as machine code or in NumPy."""

import numpy as np
import pytest

import optfish
from optfish.estimation.posterior import posterior
from optfish.estimation.posterior.histories import density
from optfish.parallel import Runner
from optfish.study.fitting import fit_task


class AsIfMany(Runner):
    """Cuts the work as for seven workers, and does it here."""

    most_pieces = 0

    def count_workers(self):
        return 7

    def map(self, task, function, shared, pieces):
        self.most_pieces = max(self.most_pieces, len(pieces))
        return super().map(task, function, shared, pieces)


def draws(runner):
    settings = {"fit.inference": "posterior", "fit.max_steps": 10, "years": [2000, 2011]}
    study = optfish.load(
        "simulated-stock", settings | {"priors": {"mean_pressure.hake": {"median": 1, "log_sd": 1}}}
    )
    density._compiled.clear()
    return np.array(list(posterior(fit_task(study.inputs), study.scenario.history, 5, runner).draws.values()))


def test_a_posterior_has_a_piece_for_every_worker_and_the_same_draws():
    many = AsIfMany()
    np.testing.assert_array_equal(draws(many), draws(Runner()))
    assert many.most_pieces >= 7


def test_numpy_gives_the_draws_of_the_machine_code(monkeypatch):
    compiled = draws(Runner())
    monkeypatch.setenv("OPTFISH_KERNELS", "numpy")
    try:
        assert np.median(draws(Runner()), axis=1) == pytest.approx(np.median(compiled, axis=1), rel=1e-6)
    finally:
        density._compiled.clear()
