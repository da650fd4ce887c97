"""What a plot shows, apart from how it is laid out: as one figure, or as panels that a page can reflow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from optfish.findings import colours

_COLOURS = (colours.BLUE, colours.VERMILION, colours.GREEN, colours.PURPLE, colours.ORANGE, colours.SKY)
_DASHES = ((), (5, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.5, 2.5), (8, 1.5, 1, 1.5, 1, 1.5), (9, 3))
_MARKERS = "sD^vPX<>ph*"


@dataclass(frozen=True)
class Look:
    """`dashes` are in line widths. A `width` of 0 draws no line. A `hollow` marker is only an outline."""

    colour: str = colours.BLACK
    dashes: tuple[float, ...] = ()
    marker: str = ""
    width: float = 1.6
    size: float = 6.0
    opacity: float = 1.0
    hollow: bool = False

    @property
    def line(self) -> Look:
        return replace(self, marker="")

    @property
    def point(self) -> Look:
        return replace(self, marker=self.marker or "o", width=0)

    @property
    def dotted(self) -> Look:
        """A line with a small mark at each value."""
        return replace(self, marker=self.marker or "o", size=3.5)

    @property
    def pale(self) -> Look:
        return replace(self, opacity=0.17)


GUIDE = Look(colours.GREY, (1, 2), width=1.0)
OBSERVED = Look(marker="o", width=0, size=4.0)


def look(place: int) -> Look:
    """The counts of colours and dashes share no factor, so 42 lines differ in one or the other."""
    return Look(
        _COLOURS[place % len(_COLOURS)], _DASHES[place % len(_DASHES)], _MARKERS[place % len(_MARKERS)]
    )


def policy_looks(names: Iterable[str]) -> dict[str, Look]:
    """The baseline, which comes first, is black."""
    return {name: look(place - 1) if place else Look(marker="o") for place, name in enumerate(names)}


@dataclass(frozen=True)
class Line:
    """NaN leaves a gap. `steps` holds each value until the next x."""

    x: ArrayLike
    y: ArrayLike
    look: Look
    label: str = ""
    steps: bool = False


@dataclass(frozen=True)
class Band:
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    look: Look
    label: str = ""


@dataclass(frozen=True)
class Box:
    """A rectangle, such as a bar."""

    x: tuple[float, float]
    y: tuple[float, float]
    look: Look
    label: str = ""


@dataclass(frozen=True)
class ShadedPeriod:
    """A shaded stretch of x, which does not widen the axis. It has a bar in a `lane` of its own at the top,
    so that those which overlap can be told apart."""

    x: tuple[float, float]
    look: Look
    label: str = ""
    lane: int = 0


@dataclass(frozen=True)
class ReferenceLine:
    """A line right across a panel, at a value of y or, if `upright`, of x."""

    value: float
    look: Look = GUIDE
    label: str = ""
    upright: bool = False


@dataclass(frozen=True)
class Note:
    """Words beside a point: to its right, or to its left."""

    x: float
    y: float
    text: str
    left: bool = False


@dataclass(frozen=True)
class Cells:
    """A heat map of `values` [row, column]. With `signed`, its colours part at zero."""

    values: ArrayLike
    meaning: str
    signed: bool = False


@dataclass(frozen=True)
class Contour:
    """The line on which `values` [y, x] are zero or, if `filled`, the area where they are above it."""

    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    look: Look
    label: str = ""
    filled: bool = False


@dataclass(frozen=True)
class Streams:
    """Arrows that follow the rates of change `across` and `up`, each [y, x]."""

    x: ArrayLike
    y: ArrayLike
    across: ArrayLike
    up: ArrayLike


Key = Line | Band | Box | ShadedPeriod | ReferenceLine | Contour
"""A mark that a legend can name."""
Mark = Key | Note | Cells | Streams


def is_area(mark: Key) -> bool:
    return isinstance(mark, Band | Box | ShadedPeriod) or (isinstance(mark, Contour) and mark.filled)


@dataclass(frozen=True)
class Axis:
    """`names` label the places 0, 1, 2 and on. With `zero` the axis reaches zero; `whole` suits years."""

    label: str = ""
    zero: bool = False
    whole: bool = False
    log: bool = False
    names: Sequence[str] = ()
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Panel:
    """`height` is in inches."""

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    height: float = 2.5


@dataclass(frozen=True)
class Chart:
    """`caption` says how to read it."""

    title: str
    caption: str
    panels: Sequence[Panel]

    @property
    def keys(self) -> dict[str, Key]:
        """The legend: for each label, the first mark that has it."""
        legend: dict[str, Key] = {}
        for mark in (mark for panel in self.panels for mark in panel.marks):
            if isinstance(mark, Key) and mark.label:
                legend.setdefault(mark.label, mark)
        return legend
