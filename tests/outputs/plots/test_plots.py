"""Plots as Matplotlib figures, for studies, analyses and comparisons."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import optfish
from optfish.findings.chart import policy_looks
from optfish.outputs.plots import images, plots_of
from optfish.study.comparison import Comparison
from optfish.study.point import StudyPoint

SCENARIO = {
    "model": "schaefer",
    "years": [2030, 2034],
    "units": {"biomass": "kg", "money": "$"},
    "stocks": {"cod": {"price": 10, "cost_linear": 0}},
    "parameters": {"r": 0.5, "K": 1000, "q": 1, "E": 0.1, "x_0": 800},
    "economics": {"discount_rate": 0},
    "policies": {"today": {"kind": "constant"}, "_$harder$/İ": {"kind": "constant", "rate": 0.25}},
}


@pytest.fixture(scope="module")
def study():
    return optfish.load(SCENARIO)


def compared(study, keys, labels, policy="new"):
    """A comparison in which the gain is a tenth of the point's place, less 0.15, and the last point fails."""

    def point(place, own):
        row = {"stock": "cod", "mean_landings": 1.0, "final_biomass": 1.0, "below_limit": None}
        gain = place / 10 - 0.15
        old = row | {"policy": "old", "npv": 1.0, "gain": 0.0, "all_gain": None}
        return StudyPoint(
            own, (old, row | {"policy": policy, "npv": 1 + gain, "gain": gain, "all_gain": gain > 0})
        )

    points = [point(place, own) for place, own in enumerate(labels[:-1])]
    return Comparison(keys, (*points, StudyPoint(labels[-1], error="no solution")), study.inputs)


def test_each_plot_is_a_function_that_gives_a_figure_with_its_axes_labelled(study):
    plots = plots_of(study)
    assert list(plots) == ["biomass", "landings", "rates", "profit"]
    assert all(isinstance(draw(), Figure) and draw().axes[0].get_xlabel() for draw in plots.values())
    assert plots["landings"]().axes[0].get_ylabel() == "landings (kg/year)"


def test_a_stock_at_its_equilibrium_is_drawn_flat_over_the_years(study):
    line = plots_of(study)["biomass"]().axes[0].lines[0]
    assert line.get_xdata().tolist() == list(range(2030, 2036))
    assert line.get_ydata() == pytest.approx(800)


def test_a_policy_keeps_its_colour_from_plot_to_plot(study):
    plots = plots_of(study)
    colours = {plots[name]().axes[0].lines[1].get_color() for name in ("biomass", "landings", "rates")}
    assert len(colours) == 1


def test_forty_policies_each_have_a_colour_and_line_style_of_their_own():
    looks = policy_looks(map(str, range(40))).values()
    assert len({(look.colour, look.dashes) for look in looks}) == 40


def test_a_name_with_dollars_and_a_leading_underscore_stays_in_the_legend_as_text(study):
    made = plots_of(study)["biomass"]()
    made.draw_without_rendering()
    assert r"_\$harder\$/İ" in [text.get_text() for text in made.legends[0].get_texts()]


def test_an_analysis_has_its_plots():
    assert isinstance(plots_of(optfish.analyse(SCENARIO))["phase-line"](), Figure)


def test_a_sweep_of_one_number_is_a_line_in_order_with_a_gap_where_a_point_failed(study):
    sweep = compared(study, ("a",), [(3.0,), (1.0,), (2.0,)])
    line = plots_of(sweep)["gain"]().axes[0].lines[-1]
    assert line.get_xdata().tolist() == [1, 2, 3]
    assert line.get_ydata() == pytest.approx([-5, np.nan, -15], nan_ok=True)


def test_a_sweep_of_two_numbers_is_a_heat_map_marked_where_all_gain(study):
    sweep = compared(study, ("a", "b"), [(1, 5), (1, 6), (2, 5), (2, 6)])
    axes = plots_of(sweep)["gain-new"]().axes[0]
    cells = axes.images[0].get_array().filled(np.nan)
    assert cells == pytest.approx(np.array([[-15, 5], [-5, np.nan]]), nan_ok=True)
    assert axes.lines[0].get_xydata().round().tolist() == [[1, 0]]
    assert [text.get_text() for text in axes.texts] == ["-15", "5", "-5"]


def test_scenarios_are_grouped_bars_and_one_that_failed_says_so(study):
    axes = plots_of(compared(study, ("scenario",), [("x",), ("y",), ("z",)]))["npv"]().axes[0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([1, 1, 0.85, 0.95])
    assert [text.get_text() for text in axes.texts] == ["no result"]


def test_a_large_sweep_of_three_keys_is_drawn_against_each(study):
    labels = [(a, b, c) for a in range(6) for b in range(6) for c in ("up", "down")]
    plots = plots_of(compared(study, ("a", "b", "c"), labels))
    assert {"npv-by-a", "npv-by-b", "npv-by-c"} <= set(plots)
    assert [label.get_text() for label in plots["npv-by-c"]().axes[0].get_xticklabels()] == ["up", "down"]


def test_images_are_png_files_with_names_that_are_safe_and_distinct(study):
    sweep = compared(study, ("a", "b"), [(1, 5), (1, 6), (2, 5), (2, 6)], policy="../OLD")
    found = images(sweep)
    assert len({name.casefold() for name in found}) == len(plots_of(sweep))
    assert all("/" not in name and image.startswith(b"\x89PNG") for name, image in found.items())


def lettering(made):
    """The box of the heading, the legend and each panel with its labels, as the figure is drawn."""
    made.draw_without_rendering()
    parts = [*made.texts, *made.legends, *made.axes]
    return [part.get_tightbbox() for part in parts]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("caption", [True, False])
def test_at_a_journals_column_width_nothing_is_clipped_or_overlaps(study, caption):
    two_stocks = optfish.load("predator-prey", {"policies.optimal": False, "years": [2030, 2040]})
    heat_map = compared(study, ("a", "b"), [(1, 5), (1, 6), (2, 5), (2, 6)])
    for subject, name in ((study, "landings"), (two_stocks, "biomass"), (heat_map, "gain-new")):
        made = optfish.plots(subject, caption=caption)[name]()
        made.set_size_inches(3.4, 4.5)
        boxes = lettering(made)
        assert all(made.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners()), name
        assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])], name
        assert len(made.texts) == int(caption)


def test_resizing_keeps_what_the_user_has_changed(study):
    made = optfish.plots(study)["biomass"]()
    made.suptitle("Figure 2")
    made.legends[0].remove()
    made.axes[0].set_ylabel("B (kg)")
    made.set_figwidth(3.4)
    assert (made.get_suptitle(), made.legends, made.axes[0].get_ylabel()) == ("Figure 2", [], "B (kg)")
