"""A whole chart as a Matplotlib figure, which lays itself out again when it is resized."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from optfish.findings.chart import Cells, Chart, Panel
from optfish.outputs.plots.drawing import FONT_SIZE, LONGEST_NAME, draw, legend_handle, plain, prepare, short
from optfish.outputs.plots.lettering import width_of, wrapped
from optfish.outputs.printable import printable

_MOST_KEYS = 42
_TITLE_SIZE = 10

# These are in multiples of the font's size.
_HANDLE_LENGTH = 3
_KEY_SPACING = 1.2

# These are in inches.
_USUAL_PANEL_WIDTH = 4.6
_LEAST_USUAL_WIDTH = 6.4
_ROOMY_PANEL_WIDTH = 3.0
_EDGES = 0.2
_BESIDE_AXES = 0.7
_ABOVE_AND_BELOW_AXES = 0.6
_COLOUR_BAR = 0.9
_TEXT_LINE = 0.16
_LEGEND_LINE = 0.2
_PER_TICK_ACROSS = 0.5
_PER_TICK_UP = 0.25
_HANDLE = (_HANDLE_LENGTH + 0.8) * FONT_SIZE / 72
_BETWEEN_KEYS = _KEY_SPACING * FONT_SIZE / 72

_PLEASING_SHAPE = 1.3
"""The width of axes over their height."""


class ChartFigure(Figure):
    """It needs no display, and Matplotlib keeps no hold on it.

    Without `caption` it has no title and no caption, as for a paper that sets its own.
    """

    def __init__(self, chart: Chart, caption: bool = True) -> None:
        super().__init__(layout="constrained")
        self._chart = chart
        self._heading = self.suptitle("", fontsize=FONT_SIZE, x=0.01, ha="left") if caption else None
        self._legend: Legend | None = None
        self._keys = list(chart.keys.items())[:_MOST_KEYS]
        count = len(chart.panels)
        self._usual_columns = 3 if count % 3 == 0 else min(count, 2)
        rows = math.ceil(count / self._usual_columns)
        self._panel_axes = [self.add_subplot(rows, self._usual_columns, place + 1) for place in range(count)]
        for axes, panel in zip(self._panel_axes, chart.panels, strict=True):
            prepare(axes)
            draw(axes, panel)
        self._titles = [
            axes.set_title(plain(short(panel.title, 44)), fontsize=_TITLE_SIZE, loc="left")
            for axes, panel in zip(self._panel_axes, chart.panels, strict=True)
        ]
        width = max(_LEAST_USUAL_WIDTH, _USUAL_PANEL_WIDTH * self._usual_columns)
        of_panels = rows * (_ABOVE_AND_BELOW_AXES + max(panel.height for panel in chart.panels))
        height = of_panels + _EDGES + self._wrap_heading(width) + self._place_legend(width)
        super().set_size_inches(width, height)

    def set_size_inches(self, w: Any, h: float | None = None, forward: bool = True) -> None:
        before = tuple(self.get_size_inches())
        super().set_size_inches(w, h, forward)
        width, height = self.get_size_inches()
        if (width, height) != before:
            self._arrange_panels(width, height - self._wrap_heading(width) - self._place_legend(width))

    def _wrap_heading(self, width: float) -> float:
        """Gives the height that it takes. A heading that the user has changed keeps their words."""
        if self._heading is None:
            return 0.0
        paragraphs = [plain(short(self._chart.title, 90)), plain(printable(self._chart.caption))]
        shown = self._heading.get_text()
        if shown and shown.split() != " ".join(paragraphs).split():
            paragraphs = [shown]
        size = float(self._heading.get_fontsize())
        text = "\n".join(wrapped(paragraph, size, width - _EDGES) for paragraph in paragraphs if paragraph)
        self._heading.set_text(text)
        return _TEXT_LINE * (text.count("\n") + 1.5)

    def _place_legend(self, width: float) -> float:
        """In as many columns as fit. Gives the height that it takes. One that was removed stays so."""
        if not self._keys or (self._legend is not None and self._legend not in self.legends):
            return 0.0
        if self._legend is not None:
            self._legend.remove()
        room = width - _EDGES
        labels = [wrapped(plain(short(label, 40)), FONT_SIZE, room - _HANDLE) for label, _ in self._keys]
        columns = _legend_columns(labels, room)
        # Older Matplotlib drops a label that starts with an underscore, so the words go in afterwards.
        self._legend = self.legend(
            [legend_handle(mark) for _, mark in self._keys],
            ["key"] * len(labels),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=FONT_SIZE,
            handlelength=_HANDLE_LENGTH,
            columnspacing=_KEY_SPACING,
        )
        for text, label in zip(self._legend.get_texts(), labels, strict=True):
            text.set_text(label)
        lines = sum(label.count("\n") + 1 for label in labels)
        return _LEGEND_LINE * (math.ceil(lines / columns) + 0.5)

    def _arrange_panels(self, width: float, height: float) -> None:
        """In the room that the heading and the legend leave."""
        panels = self._chart.panels
        margin = max(map(_margin_beside, panels))

        def axes_size(columns: int) -> tuple[float, float]:
            rows = math.ceil(len(panels) / columns)
            return width / columns - margin, height / rows - _ABOVE_AND_BELOW_AXES

        def room(columns: int) -> float:
            across, up = axes_size(columns)
            return min(across / _PLEASING_SHAPE, up)

        columns = self._usual_columns
        if width / columns < _ROOMY_PANEL_WIDTH:
            columns = max(range(1, columns + 1), key=room)
        grid = self.add_gridspec(math.ceil(len(panels) / columns), columns)
        for place, (axes, title) in enumerate(zip(self._panel_axes, self._titles, strict=True)):
            axes.set_subplotspec(grid[place])
            _fit_lettering(axes, title, *axes_size(columns))


def _legend_columns(labels: list[str], room: float) -> int:
    """The most that fit in this width. Matplotlib fills one column after another."""
    widths = [_HANDLE + max(width_of(line, FONT_SIZE) for line in label.split("\n")) for label in labels]
    for columns in range(len(labels), 1, -1):
        of_keys = sum(max(column) for column in np.array_split(widths, columns))
        if of_keys + (columns - 1) * _BETWEEN_KEYS <= room:
            return columns
    return 1


def _margin_beside(panel: Panel) -> float:
    """The width that a panel needs besides its axes."""
    names = max((width_of(short(name, LONGEST_NAME), FONT_SIZE) for name in panel.y.names), default=0.0)
    has_bar = any(isinstance(mark, Cells) for mark in panel.marks)
    return max(_BESIDE_AXES, names + _EDGES) + (_COLOUR_BAR if has_bar else 0.0)


def _fit_lettering(axes: Axes, title: Text, across: float, up: float) -> None:
    """Wrap the labels and thin the ticks of axes of this size."""
    for text, inches in ((title, across), (axes.xaxis.label, across), (axes.yaxis.label, up + _EDGES)):
        text.set_text(wrapped(text.get_text(), float(text.get_fontsize()), inches))
    _thin_ticks(axes.xaxis, across / _PER_TICK_ACROSS)
    _thin_ticks(axes.yaxis, up / _PER_TICK_UP)
    formatter = axes.xaxis.get_major_formatter()
    if isinstance(formatter, ticker.FixedFormatter):
        widest = max(width_of(name, FONT_SIZE) for name in formatter.seq)
        axes.tick_params(axis="x", labelrotation=90 if widest * len(formatter.seq) > across else 0)


def _thin_ticks(axis: XAxis | YAxis, room_for: float) -> None:
    locator = axis.get_major_locator()
    if isinstance(locator, ticker.MaxNLocator):
        locator.set_params(nbins=min(max(int(room_for), 2), 6), min_n_ticks=2)
