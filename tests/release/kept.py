"""Today's results against the releases'."""

from fnmatch import fnmatchcase

import pytest

from tests.release import observed
from tests.release.corrections import CORRECTIONS
from tests.release.releases import RELEASES

_SLOW = (
    "black-sea-uncertainty",
    "black-sea-outlook",
    "black-sea-what-if",
    "black-sea-article",
    "black-sea-landings-only",
    "black-sea-other-food",
    "food-chain",
    "predator-feedback",
)

_ERRORS_ALLOWED = 6
"""Both figures are drawn, so this is about four standard deviations of their difference. Hundreds are
compared, and each error is itself an estimate."""
_CHANCES = ("*.below_limit", "*.chance_*", "*.beats_baseline")
_LEAST_ERROR_OF_A_CHANCE = 0.005
"""An event that no seed gave may still happen in a member or two."""


def cases(scenarios):
    return [pytest.param(name, marks=[pytest.mark.long] if name in _SLOW else []) for name in scenarios]


def sampling_errors(scenario):
    """By key, how much a posterior's figure varied with the seed. Other scenarios have none."""
    for release in reversed(RELEASES):
        if scenario in release.sampled:
            return release.frozen("sampling-errors")[scenario]
    return {}


def _same(key, today, expected, errors):
    error = errors.get(key, 0.0)
    if error is None:  # The release itself gave this figure or warning with some seeds only.
        return True
    if not isinstance(expected, float):
        return today == expected
    if key in errors and any(fnmatchcase(key, pattern) for pattern in _CHANCES):
        error = max(error, _LEAST_ERROR_OF_A_CHANCE)
    # Four digits: more than a summary prints, and no more than a solver repeats on every platform.
    return today == pytest.approx(expected, rel=2e-4, abs=max(1e-9, _ERRORS_ALLOWED * error))


def expected_figures(scenario, corrections=CORRECTIONS, releases=RELEASES):
    """What each release added in turn, with the corrections that were made to it."""
    expected = {}
    for release in releases:
        expected |= release.frozen("figures").get(scenario, {})
        for correction in corrections:
            if (correction.release, correction.scenario) == (release.name, scenario):
                expected = _corrected(expected, correction)
    return expected


def _corrected(figures, correction):
    unmoved = {
        key: value
        for key, value in figures.items()
        if not any(fnmatchcase(key, pattern) for pattern in correction.moved)
    }
    return unmoved | correction.now


def released(fixture, scenario, releases=RELEASES):
    """All the `keys` or `attributes` that the releases had for a scenario."""
    return {entry for release in releases for entry in release.frozen(fixture).get(scenario, ())}


def changed_figures(scenario, today, corrections=CORRECTIONS, releases=RELEASES):
    """By key, each figure that is neither as released nor as corrected: as expected, and as found."""
    expected = expected_figures(scenario, corrections, releases)
    assert expected, f"no figures of {scenario} are frozen"
    errors = sampling_errors(scenario)
    return {
        key: (value, today.get(key))
        for key, value in expected.items()
        if not _same(key, today.get(key), value, errors)
    }


def check_results(scenario, folder):
    results = observed.results_of(scenario, folder)
    changed = changed_figures(scenario, observed.figures(results))
    assert not changed, "".join(f"\n{key}: {old} is now {new}" for key, (old, new) in changed.items())
    lost = released("keys", scenario) - observed.keys(results)
    assert not lost, f"results.json has lost {sorted(lost)}"
