"""A panel drawn on Matplotlib's axes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.colors import CenteredNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from optfish.findings import colours
from optfish.findings.chart import (
    Axis,
    Band,
    Box,
    Cells,
    Contour,
    Key,
    Line,
    Look,
    Mark,
    Note,
    Panel,
    ReferenceLine,
    ShadedPeriod,
    Streams,
    is_area,
)
from optfish.outputs.printable import printable

FONT_SIZE = 9
LONGEST_NAME = 22
_MOST_NAMES = 40
_MOST_NAMES_ACROSS = 8
_SHADE = 0.1  # a period's opacity
_LANE = 0.022  # the share of the height that a period's bar takes


def short(text: str, most: int) -> str:
    """The middle goes, since names that are alike tend to differ at an end."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def plain(text: str) -> str:
    """Text as Matplotlib must be given it so that a dollar sign does not start mathematics."""
    return text.replace("$", r"\$")


def _tick(value: float, _: object = None) -> str:
    """An axis value in a few characters, such as 250k or 1.5M."""
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e13:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


@contextmanager
def any_letters() -> Iterator[None]:
    """A letter that Matplotlib's font lacks is no fault of the study's, and a browser has its own fonts."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def prepare(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(colours.GREY)
    axes.tick_params(labelsize=FONT_SIZE, bottom=False, left=False, pad=0)
    axes.grid(color=colours.PALE, linewidth=0.6)
    axes.set_axisbelow(True)


def draw(axes: Axes, panel: Panel, small: bool = False) -> None:
    """On axes that are empty, but may have held another panel. `small` ones get fewer ticks and no labels."""
    for scale, set_scale, axis in (
        (axes.get_xscale(), axes.set_xscale, panel.x),
        (axes.get_yscale(), axes.set_yscale, panel.y),
    ):
        wanted = "log" if axis.log else "linear"
        if scale != wanted:
            set_scale(wanted)
    axes.relim()
    for mark in panel.marks:
        _mark(axes, mark)
    axes.set_xlim(_limits(panel.x, *axes.dataLim.intervalx))
    low, high = _limits(panel.y, *axes.dataLim.intervaly)
    lanes = max((mark.lane + 1 for mark in panel.marks if isinstance(mark, ShadedPeriod)), default=0)
    axes.set_ylim(low, high + lanes * _LANE * (high - low))
    for drawn, axis, most in ((axes.xaxis, panel.x, _MOST_NAMES_ACROSS), (axes.yaxis, panel.y, _MOST_NAMES)):
        _ticks(drawn, axis, most, small)
    axes.set_xlabel("" if small else plain(short(panel.x.label, 48)), fontsize=FONT_SIZE)
    axes.set_ylabel(plain(short(panel.y.label, 36)), fontsize=FONT_SIZE)


def _limits(axis: Axis, low: float, high: float) -> tuple[float, float]:
    if axis.limits:
        return axis.limits
    if not math.isfinite(high - low):
        low = high = 1.0
    if axis.log:
        spare = max((high / low) ** 0.06, 1.1)
        return low / spare, high * spare
    if axis.zero:
        low, high = min(low, 0.0), max(high, 0.0)
    flat = high - low <= 1e-6 * abs(high)
    if not flat:
        room = 0.05 * (high - low)
    elif axis.whole:
        room = 1.0
    else:
        room = 0.1 * abs(high) or 1.0
    # A line along zero, as in a closed year, must stay clear of the frame.
    return low - (0.4 if axis.zero and low == 0 else 1) * room, high + room


def _ticks(drawn: XAxis | YAxis, axis: Axis, most: int, small: bool) -> None:
    drawn.set_minor_locator(ticker.NullLocator())
    if axis.names:
        places = range(0, len(axis.names), math.ceil(len(axis.names) / most))
        drawn.set_major_locator(ticker.FixedLocator(places))
        names = [plain(short(axis.names[place], LONGEST_NAME)) for place in places]
        drawn.set_major_formatter(ticker.FixedFormatter(names))
        return
    low, high = drawn.get_view_interval()
    if axis.log and high > 4 * low:
        drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,), numticks=6))
    else:
        usual_bins = 6 if axis.whole else 5
        drawn.set_major_locator(
            ticker.MaxNLocator(
                4 if small else usual_bins,
                steps=[1, 2, 5, 10],
                integer=axis.whole,
                min_n_ticks=2 if axis.whole else 3,
            )
        )
    thousands = not (axis.whole or axis.log) and 1e4 <= max(abs(low), abs(high)) < 1e6
    drawn.set_major_formatter(ticker.FuncFormatter(_thousands if thousands else _tick))


def _thousands(value: float, _: object) -> str:
    """So that an axis never has 5000 below 10k."""
    return f"{value / 1e3:.6g}k" if value else "0"


def _line_style(look: Look) -> str | tuple[int, tuple[float, ...]]:
    if not look.width:
        return "none"
    return (0, look.dashes) if look.dashes else "-"


def _marker_edge_width(look: Look) -> float:
    """A white edge would swallow a small marker."""
    if look.hollow:
        return 1.0
    return 0.5 if look.size > 5 else 0.0


def _pen(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": _line_style(look),
        "linewidth": look.width,
        "marker": look.marker or "none",
        "markersize": look.size,
        "markerfacecolor": "white" if look.hollow else look.colour,
        "markeredgecolor": look.colour if look.hollow else "white",
        "markeredgewidth": _marker_edge_width(look),
        "alpha": look.opacity,
    }


def _fill(look: Look) -> dict[str, Any]:
    return {"facecolor": look.colour, "alpha": look.opacity, "linewidth": 0}


def _mark(axes: Axes, mark: Mark) -> None:
    match mark:
        case Line():
            steps: Literal["steps-post", "default"] = "steps-post" if mark.steps else "default"
            x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
            axes.add_line(Line2D(x, y, drawstyle=steps, **_pen(mark.look)))
        case Band():
            axes.fill_between(mark.x, mark.low, mark.high, **_fill(mark.look))
        case Box((left, right), (low, high)):
            axes.add_patch(Rectangle((left, low), right - left, high - low, **_fill(mark.look)))
        case ShadedPeriod():
            _draw_period(axes, mark)
        case ReferenceLine(upright=True):
            axes.axvline(mark.value, zorder=1.5, **_pen(mark.look))
        case ReferenceLine():
            axes.axhline(mark.value, zorder=1.5, **_pen(mark.look))
        case Note():
            _draw_note(axes, mark)
        case Contour(filled=True):
            axes.contourf(mark.x, mark.y, mark.values, [0, np.inf], colors=[mark.look.colour])
        case Contour():
            axes.contour(
                mark.x, mark.y, mark.values, [0], colors=[mark.look.colour], linewidths=mark.look.width
            )
        case Streams():
            _draw_streams(axes, mark)
        case Cells():
            _draw_heat_map(axes, mark)


def _draw_period(axes: Axes, period: ShadedPeriod) -> None:
    left, right = period.x
    bar = _fill(period.look)
    shade = bar | {"alpha": _SHADE, "zorder": 0.4}
    upright = axes.get_xaxis_transform()
    for low, height, fill in ((0, 1, shade), (1 - _LANE * (period.lane + 1), _LANE, bar)):
        axes.add_artist(Rectangle((left, low), right - left, height, transform=upright, **fill))


def _draw_note(axes: Axes, note: Note) -> None:
    axes.annotate(
        plain(short(note.text, LONGEST_NAME)),
        (note.x, note.y),
        (-5 if note.left else 5, 0),
        textcoords="offset points",
        ha="right" if note.left else "left",
        va="center",
        fontsize=FONT_SIZE - 0.5,
    )


def _draw_streams(axes: Axes, streams: Streams) -> None:
    x, y, across, up = map(np.asarray, (streams.x, streams.y, streams.across, streams.up))
    axes.streamplot(x, y, across, up, color="#BBBBBB", density=0.7, linewidth=0.7, arrowsize=0.8, zorder=1)
    axes.grid(False)


def _draw_heat_map(axes: Axes, cells: Cells) -> None:
    """With each value written in its cell, where the cells are few enough."""
    values = np.ma.masked_invalid(np.asarray(cells.values, float))
    shades: dict[str, Any] = {"cmap": "RdBu", "norm": CenteredNorm()} if cells.signed else {}
    image = axes.imshow(values, origin="lower", aspect="auto", interpolation="nearest", **shades)
    bar = axes.figure.colorbar(image, format=ticker.FuncFormatter(_tick))
    bar.set_label(plain(short(cells.meaning, 36)), fontsize=FONT_SIZE)
    bar.ax.tick_params(labelsize=FONT_SIZE)
    axes.grid(False)
    axes.set_facecolor("#BBBBBB")
    if max(values.shape) > _MOST_NAMES_ACROSS:
        return
    for row, column in np.argwhere(~np.ma.getmaskarray(values)):
        brightness = np.dot(image.to_rgba(values[row, column])[:3], (0.3, 0.59, 0.11))
        ink = "black" if brightness > 0.5 else "white"
        text = _tick(float(f"{values[row, column]:.3g}"))
        axes.text(column, row, text, ha="center", va="center", color=ink, fontsize=FONT_SIZE - 1)


def legend_handle(mark: Key) -> Patch | Line2D:
    return Patch(**_fill(mark.look)) if is_area(mark) else Line2D([], [], **_pen(mark.look))
