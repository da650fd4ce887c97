"""The look that every plot shares."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, YELLOW, BLACK = "#E69F00", "#56B4E9", "#F0E442", "#000000"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, YELLOW)
"""Okabe and Ito's palette, which stays distinct under colour blindness."""
GREY, PALE = "#666666", "#E6E6E6"


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def plain(text: object) -> str:
    """Text as Matplotlib must be given it so that a dollar sign does not start mathematics."""
    return str(text).replace("$", r"\$")


def tick(value: float, _: object = None) -> str:
    """An axis value in a few characters, such as 250k or 1.5M."""
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e13:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


def figure(
    panels: int = 1, *, columns: int = 2, title: str = "", size: tuple[float, float] = (4.6, 3.3)
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `size` is one panel's, in inches. It needs no display."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    made = Figure(figsize=(max(6.4, size[0] * columns), size[1] * rows + 0.7), layout="constrained")
    if title:
        made.suptitle(plain(title), fontsize=11, wrap=True)
    axes = [made.add_subplot(rows, columns, place + 1) for place in range(panels)]
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8.5)
        panel.grid(color=PALE, linewidth=0.6)
        panel.set_axisbelow(True)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(tick))
    return made, axes


def label(panel: Axes, x: str = "", y: str = "", title: str = "") -> None:
    """Name a panel and its axes in plain text."""
    panel.set_xlabel(plain(x), fontsize=9.5)
    panel.set_ylabel(plain(y), fontsize=9.5)
    panel.set_title(plain(title), fontsize=10, loc="left")


def legend(made: Figure, columns: int = 4) -> None:
    """One legend under the panels, with each label once. Pass labels through `plain` when drawing."""
    entries: dict[str, Any] = {}
    for panel in made.axes:
        for handle, text in zip(*panel.get_legend_handles_labels(), strict=True):
            entries.setdefault(text, handle)
    if entries:
        made.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
