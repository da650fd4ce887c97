"""The other scenarios of release 0.1 keep their figures, unless a correction says why not."""

import pytest

from tests.release.corrections import CORRECTIONS, Correction
from tests.release.kept import FIGURES, KEYS, cases, changed_figures, check_results
from tests.release.observed import SCENARIOS

OTHERS = [name for name in SCENARIOS if not name.startswith("black-sea") and name not in KEYS]


@pytest.mark.parametrize("scenario", cases(OTHERS))
def test_a_released_scenario_keeps_its_figures(scenario, tmp_path):
    check_results(scenario, tmp_path)


def test_every_correction_has_a_reason_and_moves_a_figure():
    for correction in CORRECTIONS:
        assert correction.reason
        assert changed_figures(correction.scenario, FIGURES[correction.scenario], [correction])


def test_only_a_correction_lets_a_figure_move():
    released, key = FIGURES["schaefer"], "policies.optimal.npv"
    today = {name: value * 1.001 if name.endswith("npv") else value for name, value in released.items()}
    assert key in changed_figures("schaefer", today, [])
    correction = Correction("schaefer", "an example", {key: today[key]}, moved=("policies.*.npv",))
    assert not changed_figures("schaefer", today, [correction])
    assert list(changed_figures("schaefer", released, [correction])) == [key]
