"""The released Black Sea scenarios keep their figures. They share one fit where they can."""

import pytest

from tests.release.kept import cases, check_results
from tests.release.releases import SCENARIOS


@pytest.mark.parametrize("scenario", cases(name for name in SCENARIOS if name.startswith("black-sea")))
def test_a_released_scenario_keeps_its_figures_and_keys(scenario, tmp_path):
    check_results(scenario, tmp_path)
