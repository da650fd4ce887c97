"""Working the explorer in a real browser, and setting what it shows against `optfish run`."""

import html
import json
import re
from pathlib import Path

import pytest

import optfish
from tests.chromium import chromium

DRIVER = Path(__file__).with_name("driver.js").read_text("utf-8")


def driven(page, steps, address=""):
    """What the page shows after each step, which is a list of (selector, value) to set or (selector,) to
    click."""
    steps_json = json.dumps(steps).replace("<", "\\u003c")
    script = f"<script>const ACTIONS = {steps_json};\n{DRIVER}</script></body>"
    copy = page.with_name("driven.html")
    copy.write_text(page.read_text("utf-8").replace("</body>", script), "utf-8")
    dumped = html.unescape(chromium(copy, "--virtual-time-budget=600000", "--dump-dom", address=address))
    views = json.loads(re.search(r"<body><<(.*)>>", dumped, re.DOTALL)[1])
    assert not views[-1].get("error")
    return views


def as_run(study):
    """The figures of the policy "explored", under the names that the page gives its own."""
    plan, fishery = study.plans["explored"], study.fishery
    risk = study.risks.get("explored")
    figures = {}
    for place, stock in enumerate(fishery.stock_names):
        outcome = plan.stocks[stock]
        figures[f"biomass-{place}"] = outcome.final_biomass
        if risk:
            figures[f"risk-{place}"] = risk.stocks[stock].below_limit
        if stock in fishery.fished_names:
            figures[f"landings-{place}"] = outcome.mean_landings
            figures[f"first-{place}"] = plan.run.quotas[0, fishery.fished_names.index(stock), 0]
    for place, fleet in enumerate(fishery.fleet_names if plan.npv is not None else ()):
        figures[f"npv-{place}"] = plan.fleets[fleet].npv
        figures[f"baseline-npv-{place}"] = study.baseline.fleets[fleet].npv
    table = study.decision_table.alternatives if study.decision_table else {}
    for number, alternative in enumerate(table.values()):
        outcome = alternative.policies["explored"]
        for place, of_stock in enumerate(outcome.stocks.values()):
            figures[f"alternative-{number}-risk-{place}"] = of_stock.below_limit
        if outcome.npv is not None:
            figures[f"alternative-{number}-npv"] = outcome.npv
    return figures


def assert_as_run(scenario, steps, folder, **options):
    """After each step, the page's figures are within 0.5% of those of the scenario with the copied lines."""
    views = driven(optfish.explore(optfish.load(scenario, **options), folder), steps)
    for view in views:
        with_lines = scenario.with_name("with-lines.toml")
        with_lines.write_text(f"{scenario.read_text('utf-8')}\n{view['lines']}", "utf-8")
        expected = as_run(optfish.load(with_lines, **options))
        shown = {name: view["figures"][name] for name in expected}
        assert shown == pytest.approx(expected, rel=0.005, abs=1e-6), view["lines"]
    return views
