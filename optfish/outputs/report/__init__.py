"""report.html: a study as one page that needs nothing else to open."""

from __future__ import annotations

import re
from importlib import resources

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from optfish.errors import NoSolutionError
from optfish.outputs.plots import svg
from optfish.outputs.plots.chart import Chart
from optfish.outputs.plots.study import study_charts
from optfish.outputs.plots.terms import traced
from optfish.outputs.report import basis, policy_tables
from optfish.outputs.report.blocks import Section, Table, section
from optfish.outputs.report.lead import lead
from optfish.outputs.wording import printable
from optfish.study.study import Study

_FOLDERS = re.compile(r"(?<![^\s\"(])(?:[A-Za-z]:)?[/\\](?:[^/\\\s\"]+[/\\])+")


def report_html(study: Study) -> str:
    """The same study always gives the same text."""
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    sketcher, files = svg.Sketcher(), resources.files(__name__)
    pages.filters |= {
        "drawn": lambda panel: Markup(sketcher.svg(panel)),
        "key": lambda mark: Markup(svg.key(mark)),
        "sample": lambda look: Markup(svg.sample(look)),
    }
    pages.tests |= {
        "table": lambda block: isinstance(block, Table),
        "chart": lambda block: isinstance(block, Chart),
    }
    page = pages.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        styles=Markup(files.joinpath("page.css").read_text("utf-8")),
        title=study.title,
        model=study.fishery.model.title,
        lead=lead(study),
        headline=section("", policy_tables.quotas(study), policy_tables.outcomes(study)).blocks,
        warnings=[(caution.code, _FOLDERS.sub("", caution.message)) for caution in study.warnings],
        sections=[each for each in _sections(study) if each.blocks],
    )
    return printable(page) + "\n"


def _sections(study: Study) -> list[Section]:
    chart, failure = study_charts(study).get, traced(study)
    return [
        section(
            "The data and the fit" if study.fit else "The model",
            basis.about_model(study),
            *map(chart, ("relative-landings", "fit", "history", "kobe", "run")),
            basis.status(study),
        ),
        section(
            "What the policies do",
            policy_tables.meanings(study),
            *map(chart, ("biomass", "landings", "consumption", "rates", "phase-plane")),
            policy_tables.later_quotas(study),
        ),
        section(
            "Profit and trade-offs",
            chart("profit"),
            chart("frontier"),
            f"The frontier could not be traced: {failure.reason}"
            if isinstance(failure, NoSolutionError)
            else None,
            policy_tables.limits(study),
            chart("shadow-prices"),
        ),
        section(
            "How far this can be trusted",
            policy_tables.risks(study),
            chart("risk"),
            policy_tables.rules(study),
            *map(chart, ("closed-loop-risk", "closed-loop-biomass", "intervals", "residuals")),
            *map(chart, ("retrospective", "hindcast")),
        ),
        section(
            "Assumptions and provenance",
            basis.parameters(study),
            basis.equilibria(study),
            basis.fisheries(study),
            basis.assumptions(study),
            basis.provenance(study),
        ),
    ]
