"""The other released scenarios keep their figures, unless a correction says why not."""

import pytest

from tests.release import observed
from tests.release.corrections import CORRECTIONS, Correction
from tests.release.kept import cases, changed_figures, check_results, expected_figures
from tests.release.releases import OWN, RELEASES, SCENARIOS

OTHERS = [name for name in SCENARIOS if not name.startswith("black-sea") and name not in OWN]


@pytest.mark.parametrize("scenario", cases(OTHERS))
def test_a_released_scenario_keeps_its_figures(scenario, tmp_path):
    check_results(scenario, tmp_path)


def test_every_correction_has_a_reason_and_moves_a_figure():
    names = [release.name for release in RELEASES]
    for place, correction in enumerate(CORRECTIONS):
        assert correction.reason
        releases = RELEASES[: names.index(correction.release) + 1]
        before = expected_figures(correction.scenario, CORRECTIONS[:place], releases)
        assert expected_figures(correction.scenario, CORRECTIONS[: place + 1], releases) != before


def test_only_a_correction_lets_a_figure_move():
    released, key = expected_figures("schaefer", []), "policies.optimal.npv"
    today = {name: value * 1.001 if name.endswith("npv") else value for name, value in released.items()}
    assert key in changed_figures("schaefer", today, [])
    correction = Correction("0.2", "schaefer", "an example", {key: today[key]}, moved=("policies.*.npv",))
    assert not changed_figures("schaefer", today, [correction])
    assert list(changed_figures("schaefer", released, [correction])) == [key]


def test_a_correction_of_one_release_does_not_excuse_the_figures_of_the_next():
    key = "policies.optimal.fleets.fish.npv"  # release 0.1 had no fleets
    today = expected_figures("schaefer", []) | {key: 0.0}
    earlier = Correction("0.1", "schaefer", "an example", {}, moved=("policies.*",))
    assert list(changed_figures("schaefer", today, [earlier])) == [key]


def test_a_posterior_may_move_by_its_sampling_error_and_no_more(tmp_path):
    unseen_seed = observed.figures(observed.results_of("posterior", tmp_path, {"seed": 1000}))
    key = "posterior.quantiles.msy.hake.1"
    assert unseen_seed[key] != expected_figures("posterior")[key]
    assert changed_figures("posterior", unseen_seed) == {}
    biased = unseen_seed | {key: 1.1 * unseen_seed[key]}
    assert list(changed_figures("posterior", biased)) == [key]
