"""Panels and legend keys as SVG to set inside a page."""

from __future__ import annotations

import io
import re

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle

from optfish.findings.chart import Key, Look, Panel, is_area
from optfish.outputs.plots import drawing

_TOP = 0.08
_RIGHT = 0.16
# A panel's width, and its margins to the left and below.
_USUAL = (3.8, 0.66, 0.42)
_SMALL = (2.1, 0.42, 0.2)
_LETTER = 0.072
_SETTINGS = {"svg.fonttype": "none", "text.usetex": False, "text.parse_math": True}
_SPARE = re.compile(r'(?<=<g) id="[^"]*"|<style.*?</style>|<metadata.*?</metadata>', re.DOTALL)


class Sketcher:
    """Draws one panel after another on the same axes, since making axes costs more than drawing on them."""

    def __init__(self) -> None:
        self._canvas = FigureCanvasSVG(Figure(frameon=False))
        self._canvas.figure.set_layout_engine("none")
        self._axes = self._canvas.figure.add_axes((0, 0, 1, 1), facecolor="none")
        self._drawn = 0
        drawing.prepare(self._axes)

    def sketch(self, panel: Panel, small: bool = False) -> str:
        axes = self._axes
        height = panel.height
        text = io.StringIO()
        longest = min(max(map(len, panel.y.names), default=0), drawing.LONGEST_NAME)
        width, left, bottom = _SMALL if small else _USUAL
        left = max(left, 0.12 + _LETTER * longest)
        across = width - left - _RIGHT
        up = height - bottom - _TOP
        for artist in (*axes.lines, *axes.patches, *axes.collections, *axes.texts):
            artist.remove()
        self._canvas.figure.set_size_inches(width, height)
        axes.set_position((left / width, bottom / height, across / width, up / height))
        # Fixed places spare Matplotlib from measuring every tick to find room for the labels.
        axes.xaxis.set_label_coords(0.5, -0.24 / up)
        axes.yaxis.set_label_coords((0.14 - left) / across, 0.5)
        axes.set_title("", y=1)
        self._drawn += 1
        # The salt makes ids the same from run to run, and different from panel to panel.
        with rc_context({**_SETTINGS, "svg.hashsalt": str(self._drawn)}), drawing.any_letters():  # type: ignore[dict-item]
            drawing.draw(axes, panel, small)
            self._canvas.print_svg(text, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        body = text.getvalue().partition("<svg")[2].partition(">")[2]
        body = re.sub(r"<[^>]+>", _compact, _SPARE.sub("", body))
        return f'<svg viewBox="0 0 {72 * width:g} {72 * height:g}">' + re.sub(r">\s+<", "><", body).strip()


def _compact(tag: re.Match[str]) -> str:
    """The page sets the typeface, and a hundredth of a point is fine enough."""
    text = re.sub(r"font-family: [^;\"]*;?|'[^\";]*", "", tag[0]).replace("font: ", "font-size: ")
    return " ".join(re.sub(r"(\.\d\d)\d+", r"\1", text).split())


def key(mark: Key) -> str:
    """A mark's sample for a legend."""
    look = mark.look
    if is_area(mark):
        return _sample(f'<rect x="4" width="22" height="10" fill="{look.colour}" opacity="{look.opacity}"/>')
    return sample(look)


def sample(look: Look) -> str:
    dashes = " ".join(f"{length * look.width:g}" for length in look.dashes) or "none"
    shapes = (
        f'<path d="M0 5H30" stroke="{look.colour}" stroke-width="{look.width}" stroke-dasharray="{dashes}"/>'
    )
    if look.marker:
        marker = MarkerStyle(look.marker)
        scale = marker.get_transform().frozen().scale(20 * look.size)  # type: ignore[attr-defined]
        outline = np.asarray(marker.get_path().to_polygons(scale)[0])
        points = " ".join(f"{15 + x / 20:.1f},{5 - y / 20:.1f}" for x, y in outline)
        shapes += f'<polygon points="{points}" fill="{look.colour}"/>'
    return _sample(shapes)


def _sample(shapes: str) -> str:
    return f'<svg class="key" viewBox="0 0 30 10" aria-hidden="true">{shapes}</svg>'
