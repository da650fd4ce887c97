"""The report as headless Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import optfish
from optfish.outputs.report import report_html

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH")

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
def measured(tmp_path_factory):
    folder, report = tmp_path_factory.mktemp("browser"), html.escape(report_html(optfish.load(SCENARIO)))
    frames = [
        f'<iframe name="{name}" width="{width}" srcdoc="{report}"></iframe>' for name, width in WIDTHS.items()
    ]
    page = folder / "frames.html"
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags, "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(re.search("<<(.*)>>", html.unescape(shown.partition("<body>")[2]))[1])


@pytest.fixture(params=WIDTHS)
def page(measured, request):
    return measured[request.param]


def test_the_page_does_not_scroll_sideways(page):
    assert page["overflow"] <= 0


def test_plots_have_size_and_letters_large_enough_to_read(page):
    assert len(page["plots"]) > 8
    assert all(width > 280 and height > 100 for width, height in page["plots"])
    assert page["letters"] >= 9


def test_a_users_markup_is_inert(page):
    assert page["heading"] == MARKUP
    assert page["active"] == 0


def test_nothing_outside_the_file_is_asked_for(page):
    assert page["fetched"] == 0
