"""Text measured and wrapped, in inches, before anything is drawn."""

from __future__ import annotations

from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from optfish.outputs.plots.drawing import any_letters

_POINTS_PER_INCH = 72
_HINTING = 1.06  # On a screen, letters are drawn a little wider than their outlines.


@lru_cache(maxsize=4096)
def width_of(text: str, font_size: float) -> float:
    with any_letters():
        points, _, _ = text_to_path.get_text_width_height_descent(text, FontProperties(size=font_size), False)
    return _HINTING * points / _POINTS_PER_INCH


def wrapped(text: str, font_size: float, inches: float) -> str:
    """In lines no wider than `inches`, unless a single word is."""
    lines: list[list[str]] = []
    space = width_of("n n", font_size) - width_of("nn", font_size)
    used = 0.0
    for word in text.split():
        width = width_of(word, font_size)
        if lines and used + space + width <= inches:
            lines[-1].append(word)
            used += space + width
        else:
            lines.append([word])
            used = width
    return "\n".join(" ".join(line) for line in lines)
