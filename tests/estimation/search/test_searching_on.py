"""The search goes on while few starts agree."""

from dataclasses import replace

import numpy as np
import pytest

from optfish.estimation import fit
from optfish.estimation.search import optima, screening, solving
from optfish.estimation.search.landscape import Landscape
from optfish.study.fitting import fit_task
from tests.estimation.made_up import codes, index_study, noisy, schaefer

INDEX = noisy(schaefer()[:-1])


def rugged(monkeypatch, screenings):
    """Make each start its own optimum. `screenings` lists, for each, its basins as (K, number of starts)."""

    def screen(task, repeat=0):
        landscape = Landscape(task)
        for capacity, starts in screenings[repeat]:
            point = landscape.point({"r": 0.4, "K": capacity})
            yield screening.Basin(landscape.sample(point[:, None]).guess(0), point, 100.0, starts)

    monkeypatch.setattr(fit, "screen", lambda *given: list(screen(*given)))
    monkeypatch.setattr(optima.Optima, "_same_valley", lambda *_: False)
    for name in ("solve", "tried_briefly"):
        monkeypatch.setattr(optima, name, solving.replay)


def test_fresh_starts_find_the_better_fit_that_a_lone_start_missed(monkeypatch):
    rugged(monkeypatch, [[(3000, 1)], [(2000, 1)], [(1000, 2), (3000, 5)]])
    found = fit.fit(fit_task(index_study(index=INDEX).inputs))
    assert found.values["K"] == pytest.approx(1000)
    assert (found.agreed, found.starts, found.confirmed) == (2, 3 * 32, True)


def test_starts_that_never_agree_are_warned_of(monkeypatch):
    rugged(monkeypatch, [[(capacity, 1)] for capacity in (3000, 1100, 1500)])
    study = index_study({"seed": 987}, index=INDEX)  # a seed of its own, since studies share their fits
    assert study.fit.values["K"] == pytest.approx(1100)
    assert "search" in codes(study)


def test_starts_that_agree_are_screened_once():
    assert index_study(index=INDEX).fit.starts == 32


def test_each_screening_has_starts_of_its_own():
    task = fit_task(index_study({"fit.starts": 1}, index=INDEX).inputs)
    first, again, other = (screening.screen(task, repeat)[0].point for repeat in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.filterwarnings("error")
def test_a_start_whose_slopes_would_overflow_is_dropped_in_silence(monkeypatch):
    landscape = Landscape(fit_task(index_study(index=INDEX).inputs))
    points = np.full((2, 1), 0.6)
    sample = landscape.sample

    def steep(*given):
        found = sample(*given)
        return replace(found, score=replace(found.score, residuals=found.score.residuals * 1e100))

    monkeypatch.setattr(landscape, "sample", steep)
    objectives, gradients, curvatures = screening._slopes(landscape, points, 0.6)
    assert objectives == np.inf
    assert (screening._step(points, gradients, curvatures, np.ones(1)) == points).all()
