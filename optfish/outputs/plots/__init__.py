"""The plots of a study, an analysis or a comparison."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.study import study_charts
from optfish.outputs.files import file_name
from optfish.outputs.plots.chart_figure import ChartFigure
from optfish.outputs.plots.drawing import any_letters
from optfish.study.comparison import Comparison
from optfish.study.study import Study

if TYPE_CHECKING:
    from optfish.analysis.analyse import Analysis

_DOTS_PER_INCH = 130


def plots_of(subject: Study | Analysis | Comparison, caption: bool = True) -> dict[str, Callable[[], Figure]]:
    """By name, a function that draws each plot that applies."""
    from optfish.findings.charts.analysis import analysis_charts  # late, since a report needs no analysis

    if isinstance(subject, Study):
        charts = study_charts(subject)
    else:
        charts = comparison_charts(subject) if isinstance(subject, Comparison) else analysis_charts(subject)
    return {name: partial(ChartFigure, chart, caption=caption) for name, chart in charts.items()}


def images(subject: Study | Analysis | Comparison) -> dict[str, bytes]:
    """Each plot as a PNG, under a file name that is safe and its own even where case is ignored."""
    files: dict[str, bytes] = {}
    for name, draw in plots_of(subject).items():
        files[_free_name(file_name(name), files)] = png(draw())
    return files


def _free_name(stem: str, files: Iterable[str]) -> str:
    taken = {file.casefold() for file in files}
    name = f"{stem}.png"
    count = 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem}-{count}.png"
    return name


def png(drawn: Figure, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    image = io.BytesIO()
    with any_letters():
        drawn.savefig(image, format="png", dpi=dots_per_inch)
    return image.getvalue()
