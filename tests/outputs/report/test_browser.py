"""The report as headless Chromium lays it out."""

import html
import json
import re

import pytest

import optfish
from optfish.outputs.report import report_html
from tests.chromium import chromium, needs_chromium

pytestmark = needs_chromium

MARKUP = "</title></svg><script>window.ran=1</script><img src=x.png><b id=own>Çaça $1$</b>"
WIDTHS = {"phone": 360, "desktop": 1280}
SCENARIO = {
    "title": MARKUP,
    "model": "predator-prey",
    "years": [2030, 2033],
    "stocks": {
        MARKUP: {"state": "A", "price": 1, "cost_linear": 0},
        "hake" * 30: {"state": "B", "price": 1, "cost_linear": 0},
    },
    "parameters": {"r": 1, "K": 1000, "a": 0.005, "b": 0.0004, "h1": 0.1, "h2": 0.2, "A_0": 500, "B_0": 80},
    "economics": {"discount_rate": 0.05},
    "policies": {
        name: {"kind": "constant", "rate": 0.1 + len(name) / 1000} for name in ("a", MARKUP, "<b id=own>")
    },
    "frontier": {"points": 3},
}

# Frames give exact widths, since Chromium makes no window as narrow as a phone.
MEASURE = """<script>
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const view = frame.contentWindow, page = view.document, all = what => [...page.querySelectorAll(what)];
    found[frame.name] = {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      plots: all(".plot svg").map(plot => plot.getBoundingClientRect()).map(box => [box.width, box.height]),
      letters: Math.min(...all(".plot text").map(
        text => parseFloat(view.getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a)),
      heading: page.querySelector("h1").textContent,
      active: all("script, img, #own").length + (view.ran || 0),
      fetched: view.performance.getEntriesByType("resource").length + all("[src], link, object").length,
    };
  }
  document.body.textContent = "<<" + JSON.stringify(found) + ">>";
};
</script>"""


@pytest.fixture(scope="module")
def sheet():
    """A report on two stocks, cut short after its advice sheet."""
    values = {
        "r": 0.73,
        "K": 1.87e6,
        "a": 2.27e-6,
        "b": 5.4e-7,
        "h1": 0.41,
        "h2": 0.25,
        "A_0": 5.5e5,
        "B_0": 5e4,
    }
    settings = {f"parameters.{name}": value for name, value in values.items()} | {
        "title": MARKUP,
        "policies.optimal": False,
        "policies.fair": False,
        "policies.rule": {"kind": "hockey-stick"},
        "advice": {"years": 3, "beyond": 1, "first_year": 2024, "caveats": [MARKUP]},
    }
    study = optfish.load("black-sea", settings)
    study.frontier = None
    return report_html(study).partition('<section id="finding">')[0]


@pytest.fixture(scope="module")
def measured(tmp_path_factory, sheet):
    reports = {"report": report_html(optfish.load(SCENARIO)), "sheet": sheet}
    frames = [
        f'<iframe name="{name} {screen}" width="{width}" srcdoc="{html.escape(report)}"></iframe>'
        for name, report in reports.items()
        for screen, width in WIDTHS.items()
    ]
    page = tmp_path_factory.mktemp("browser") / "frames.html"
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    shown = chromium(page, "--dump-dom")
    return json.loads(re.search("<<(.*)>>", html.unescape(shown.partition("<body>")[2]))[1])


@pytest.fixture(params=[f"{name} {screen}" for name in ("report", "sheet") for screen in WIDTHS])
def page(measured, request):
    return measured[request.param]


def test_the_advice_sheet_prints_on_one_page(sheet, tmp_path):
    (tmp_path / "sheet.html").write_text(sheet, encoding="utf-8")
    chromium(tmp_path / "sheet.html", f"--print-to-pdf={tmp_path / 'sheet.pdf'}")
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "sheet.pdf").read_bytes())) == 1


def test_the_page_does_not_scroll_sideways(page):
    assert page["overflow"] <= 0


@pytest.mark.parametrize("screen", WIDTHS)
@pytest.mark.parametrize(
    ("name", "width", "height", "letters"), [("report", 280, 100, 9), ("sheet", 140, 80, 8.5)]
)
def test_plots_have_size_and_letters_large_enough_to_read(measured, screen, name, width, height, letters):
    page = measured[f"{name} {screen}"]
    assert len(page["plots"]) >= 8
    assert all(across > width and up > height for across, up in page["plots"])
    assert page["letters"] >= letters


def test_a_users_markup_is_inert(page):
    assert page["heading"] == MARKUP
    assert page["active"] == 0


def test_nothing_outside_the_file_is_asked_for(page):
    assert page["fetched"] == 0
