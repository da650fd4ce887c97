"""Seasons, and the grid that is cut at their edges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Grid
from optfish.dynamics.seasons import Season, parse_month
from optfish.models.catalogue import MODELS

seasons = st.builds("{}-{}".format, st.integers(1, 12), st.integers(1, 12)).map(Season.parse)


@pytest.mark.parametrize(
    ("text", "months"),
    [("Nov-Jan", {11, 12, 1}), ("sept", {9}), ("March to May", {3, 4, 5}), ("all year", set(range(1, 13)))],
)
def test_a_season_is_open_in_the_months_that_it_names(text, months):
    assert {month for month in range(1, 13) if Season.parse(text).profile(month)} == months


def test_a_mistyped_month_gets_a_suggestion():
    with pytest.raises(ValueError, match='Did you mean "Nov-Jan"'):
        Season.parse("Nov-Jam")
    with pytest.raises(ValueError, match="not a month"):
        parse_month(13)


@given(seasons)
def test_a_profile_integrates_to_one_and_its_name_reads_back(season):
    assert sum(season.profile(month) for month in range(1, 13)) / 12 == pytest.approx(1)
    assert Season.parse(str(season)) == season


@given(seasons, seasons, st.integers(1, 12))
def test_no_season_changes_inside_a_segment(fishing, predation, start_month):
    fishery = Fishery(
        MODELS["predator-prey"], {}, {"fishing A": fishing, "predation": predation}, start_month
    )
    cuts = [int(cut) for cut in Grid.seasonal(fishery, 1).cuts]
    for name in fishery.season_names:
        assert all(len(set(part)) == 1 for part in np.split(np.array(fishery.profile(name)), cuts[1:]))


@given(st.lists(st.integers(0, 11)), st.floats(0.3, 12))
def test_splitting_keeps_the_cuts_and_bounds_the_length(cuts, longest):
    grid = Grid(3, (0.0,)).with_cuts(cuts)
    fine = grid.split([longest] * grid.per_year)
    assert set(grid.cuts) <= set(fine.cuts)
    assert np.diff(fine.edges).max() * 12 <= longest * (1 + 1e-6)
    assert fine.yearly(np.diff(fine.edges)) == pytest.approx([1, 1, 1])
