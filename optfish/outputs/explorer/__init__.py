"""explore.html: one page, which needs nothing else, on which a reader tries quotas and rates.

`contents.py` gathers the data, and `formulas.py` writes the simulator's own traced steps as JavaScript. The
page's `scripts/` run those for every member, and draw what follows.
"""

from __future__ import annotations

import json
import re
from importlib import resources

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from optfish.outputs.explorer.contents import caveats, contents
from optfish.outputs.printable import printable, without_folders
from optfish.study.study import Study

_SCRIPTS = (
    "simulator",
    "fishing",
    "outcomes",
    "settings",
    "lines",
    "text",
    "charts",
    "controls",
    "results",
    "page",
)
"""Each comes after those that it imports."""
_MODULE_WORDS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


def explorer_html(study: Study) -> str:
    """The same study always gives the same text."""
    files = resources.files(__name__)
    data, formulas = contents(study)
    verdict, weaknesses = caveats(study)
    # A page that is opened from a file cannot import modules, so they are joined into one.
    modules = (files.joinpath("scripts", f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = pages.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        title=study.title,
        model=study.fishery.model.title,
        verdict=verdict,
        caveats=[without_folders(text) for text in weaknesses],
        styles=Markup(files.joinpath("page.css").read_text("utf-8")),
        # With no "<" in them, the data cannot end their own element.
        data=Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")),
        formulas=Markup(",\n".join(formulas)),
        script=Markup("\n".join(_MODULE_WORDS.sub("", module) for module in modules)),
    )
    return printable(page) + "\n"
