"""A stock that swings far more than its fishing does, and data that allow either reading."""

import numpy as np
import pytest

import optfish
from optfish.estimation.posterior.sampler.chains import STRIDES, tuned
from optfish.estimation.posterior.sampler.state import CHAINS


@pytest.mark.long
@pytest.mark.parametrize("log_sd", [0.2, 0.5])
def test_the_bonitos_year_classes_are_well_sampled(log_sd):
    overrides = {
        'priors."process_sd.bonito"': {"median": 1, "log_sd": log_sd},
        'priors."rate_sd.bonito"': {"median": 0.2, "log_sd": log_sd},
    }
    assert not optfish.load("black-sea-outlook", overrides, workers=2).posterior.poorly_sampled


def test_a_long_leg_gives_many_unknowns_more_components_than_a_short_one():
    random = np.random.default_rng(0)
    unknowns = 12
    snapshots = list(random.standard_normal((8, unknowns + 1, CHAINS)))
    run = {"coordinates": snapshots[-1][:-1], "acceptance": np.full(len(STRIDES), 0.5)}

    def components(steps):
        mixtures = tuned(run, snapshots, np.zeros((2, len(STRIDES))), random, steps)["mixtures"]
        return [len(shares) for shares, _, _ in mixtures]

    assert (components(32), components(42)) == ([2, 2], [5, 5])
