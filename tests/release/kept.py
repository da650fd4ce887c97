"""Today's results against the release's."""

from fnmatch import fnmatchcase

import pytest

from tests.release import observed
from tests.release.corrections import CORRECTIONS

FIGURES, KEYS = observed.frozen("figures"), observed.frozen("keys")

_SLOW = (
    "black-sea-uncertainty",
    "black-sea-article",
    "black-sea-landings-only",
    "black-sea-other-food",
    "food-chain",
    "predator-feedback",
)


def cases(scenarios):
    return [pytest.param(name, marks=[pytest.mark.long] if name in _SLOW else []) for name in scenarios]


def _same(one, other):
    # Four digits: more than a summary prints, and no more than a solver repeats on every platform.
    return one == (pytest.approx(other, rel=2e-4, abs=1e-9) if isinstance(other, float) else other)


def changed_figures(scenario, today, corrections=CORRECTIONS):
    """By key, each figure that is neither as released nor as corrected: as expected, and as found."""
    expected = dict(FIGURES[scenario])
    for correction in (each for each in corrections if each.scenario == scenario):
        expected = {
            key: value
            for key, value in expected.items()
            if not any(fnmatchcase(key, pattern) for pattern in correction.moved)
        } | correction.now
    return {
        key: (value, today.get(key)) for key, value in expected.items() if not _same(today.get(key), value)
    }


def check_results(scenario, folder):
    results = observed.results_of(scenario, folder)
    changed = changed_figures(scenario, observed.figures(results))
    assert not changed, "".join(f"\n{key}: {old} is now {new}" for key, (old, new) in changed.items())
    lost = set(KEYS.get(scenario, ())) - observed.keys(results)
    assert not lost, f"results.json has lost {sorted(lost)}"
