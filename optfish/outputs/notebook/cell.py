"""A result's findings as a piece of HTML that takes on the notebook's own colours."""

from __future__ import annotations

import base64
from importlib import resources

from jinja2 import Environment, StrictUndefined

from optfish.analysis.analyse import Analysis
from optfish.estimation.fit import Fit
from optfish.findings import so_far
from optfish.findings.blocks import Block, Findings, FindingTable, is_empty
from optfish.findings.chart import Chart
from optfish.findings.comparison import comparison_findings
from optfish.findings.study import HEADLINES, SECTIONS
from optfish.outputs.plots import png
from optfish.outputs.plots.chart_figure import ChartFigure
from optfish.outputs.printable import printable
from optfish.outputs.text_table import text_table
from optfish.policy.plan import Plan
from optfish.study.comparison import Comparison
from optfish.study.study import Study

MOST_ROWS = 100
_MOST_CHARTS = 2
_DOTS_PER_INCH = 90


def result_html(result: object, study: object) -> str | None:
    """None for one that has lost its study, as by pickling: a notebook then shows its plain text."""
    match result, study:
        case Study() as whole, _:
            return _html(so_far.of_study(whole))
        case Comparison() as comparison, _:
            return _html(comparison_findings(comparison))
        case Fit(), Study() as whole:
            return _html(so_far.of_fit(whole))
        case Plan() as plan, Study() as whole:
            return _html(so_far.of_plan(whole, plan))
        case Analysis() as analysis, Study() as whole:
            return _html(so_far.of_analysis(analysis, whole))
    return None


def _html(findings: Findings) -> str:
    """Where there are headlines, the other sections are folded away. Charts are slow, so few are drawn."""
    shown = [finding for finding in findings.contents if not is_empty(finding.block)]
    charts = [finding.block for finding in shown if isinstance(finding.block, Chart)]
    shown = [finding for finding in shown if not isinstance(finding.block, Chart)]
    folded: dict[str, list[Block]] = {}
    if any(finding.section in HEADLINES for finding in shown):
        folded = {
            title: [finding.block for finding in shown if finding.section == title] for title in SECTIONS
        }
        shown = sorted(
            (finding for finding in shown if finding.section not in folded),
            key=lambda finding: finding.section,
        )
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {
        "text_table": text_table,
        "png": lambda chart: base64.b64encode(png(ChartFigure(chart), _DOTS_PER_INCH)).decode(),
    }
    pages.tests["table"] = lambda block: isinstance(block, FindingTable)
    page = pages.from_string(resources.files(__package__).joinpath("cell.html").read_text("utf-8")).render(
        findings=findings,
        first=[finding.block for finding in shown],
        charts=charts[:_MOST_CHARTS],
        more_charts=len(charts) > _MOST_CHARTS,
        folded=folded,
        most_rows=MOST_ROWS,
    )
    return printable(page)
