"""report.html: a study as one page that needs nothing else to open."""

from __future__ import annotations

from importlib import resources

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from optfish.findings.blocks import Block, FindingTable, is_empty
from optfish.findings.chart import Chart
from optfish.findings.study import HEADLINES, SECTIONS, study_findings
from optfish.outputs.plots import svg
from optfish.outputs.printable import printable, without_folders
from optfish.outputs.text_table import text_table
from optfish.study.study import Study


def report_html(study: Study) -> str:
    """The same study always gives the same text."""
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    sketcher = svg.Sketcher()
    files = resources.files(__name__)
    pages.filters |= {
        "drawn": lambda panel, small: Markup(sketcher.sketch(panel, small)),
        "key": lambda mark: Markup(svg.key(mark)),
        "sample": lambda look: Markup(svg.sample(look)),
        "text_table": text_table,
        "without_folders": without_folders,
    }
    pages.tests |= {
        "table": lambda block: isinstance(block, FindingTable),
        "chart": lambda block: isinstance(block, Chart),
    }
    findings = study_findings(study)
    sections: dict[str, list[Block]] = {title: [] for title in (*HEADLINES, *SECTIONS)}
    for finding in findings.contents:
        if not is_empty(finding.block):
            sections[finding.section].append(finding.block)
    page = pages.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        styles=Markup(files.joinpath("page.css").read_text("utf-8")),
        findings=findings,
        headline=[block for title in HEADLINES for block in sections.pop(title)],
        sections=sections,
    )
    return printable(page) + "\n"
