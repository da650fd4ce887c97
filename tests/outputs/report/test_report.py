"""The report's words and structure, for each kind of study."""

import re
from html.parser import HTMLParser

import pytest

import optfish
from optfish.errors import NoSolutionError
from optfish.findings.topics.opening.lead import lead
from optfish.outputs.report import report_html
from optfish.study.study import Study
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, changed, surveyed


class Page(HTMLParser):
    def __init__(self, study):
        super().__init__()
        self.html, self.tags, self.words = report_html(study), [], []
        self.feed(self.html.partition("</style>")[2])
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.words.append(data)


@pytest.fixture(scope="module")
def two_stocks():
    return Page(optfish.load(TWO_STOCKS))


@pytest.fixture(scope="module")
def uncertain():
    study = surveyed(
        policies={"steady": {"kind": "quota", "quota": {"cod": 120}}},
        advice={"years": 5, "beyond": 1},
        uncertainty={"ensemble": 8, "profile": True},
        diagnostics={"retrospective": 2},
        closed_loop={"runs": 20, "rules": {"fixed": {"kind": "constant", "rate": 0.2}}},
    )
    return study, Page(study)


def test_without_prices_policies_are_ranked_by_landings():
    page = Page(optfish.load(changed(ONE_STOCK, stocks={"cod": {}}, economics=None)))
    assert "“harder” lands the most" in page.text
    assert "NPV" not in page.text


def test_a_model_with_no_fishery_has_a_report_with_its_equilibrium():
    model = optfish.Model(
        "wild",
        states={"x": "voles"},
        parameters={"K": "room"},
        flows=lambda x, p: [optfish.Flow("growth", x.x * (1 - x.x / p.K), into="x")],
    )
    page = Page(optfish.load({"years": [1, 5], "parameters": {"K": 321, "x_0": 10}}, model=model))
    assert "balances at 321 t" in page.text
    assert "Nothing is fished" in page.text
    assert "The stocks through time" in page.text


def test_the_finding_the_table_and_the_warnings_come_before_the_plots(two_stocks):
    order = [
        "earns the most",
        "Policies, 2030",
        "Warnings",
        "Biomass under",
        "Landings under",
        "Consumption by",
    ]
    order += [
        "Fishing under",
        "The phase plane",
        "Profit against",
        "The frontier",
        "Parameters",
        "Provenance",
    ]
    places = [two_stocks.text.index(words) for words in order]
    assert places == sorted(places)


def test_the_page_refers_to_nothing_outside_itself_and_its_ids_are_unique(two_stocks):
    ids = [attributes["id"] for _, attributes in two_stocks.tags if "id" in attributes]
    wanted = re.findall(r'(?:url\(|href=")([^)"]*)', two_stocks.html)
    assert len(ids) == len(set(ids))
    assert wanted and set(wanted) <= {f"#{name}" for name in ids}
    assert not re.search("https?:|<script|<link|<img|@import", two_stocks.html)


def test_every_plot_has_a_caption(two_stocks):
    tags = [tag for tag, _ in two_stocks.tags]
    assert tags.count("figure") == tags.count("figcaption") > 5


def test_the_same_scenario_gives_the_same_bytes(two_stocks):
    assert report_html(optfish.load(TWO_STOCKS)) == two_stocks.html


def test_a_frontier_that_fails_is_told_and_the_rest_is_kept(monkeypatch):
    def fail(_):
        raise NoSolutionError("frontier", "the solver gave up.")

    monkeypatch.setattr(Study, "frontier", property(fail))
    page = Page(optfish.load(TWO_STOCKS))
    assert "The frontier could not be traced: the solver gave up." in page.text
    assert "Profit against the baseline" in page.text


def test_a_limit_that_binds_is_shown_with_its_cost_and_the_shadow_prices():
    policies = {"today": {"kind": "constant"}, "best": {"kind": "optimal", "final_biomass": 600, "starts": 1}}
    page = Page(optfish.load(changed(ONE_STOCK, policies=policies)))
    assert re.search(r"floor on final biomass cod 600 [\d.,]+ EUR", page.text)
    assert "Shadow prices" in page.text


@pytest.mark.parametrize("name", ["<b>x</b> & 'y'", "$a^b$ 1.23456", "_İğdır/çaça"])
def test_a_users_words_stay_text_in_the_page_and_its_plots(name):
    policies = {"today": {"kind": "constant"}, name: {"kind": "constant", "rate": 0.25}}
    stocks = {name: ONE_STOCK["stocks"]["cod"]}
    page = Page(optfish.load(changed(ONE_STOCK, title=name, policies=policies, stocks=stocks)))
    assert "b" not in [tag for tag, _ in page.tags]
    assert page.text.startswith(name)
    drawn = HTMLParser()
    drawn.handle_data = (labels := []).append
    drawn.feed("".join(re.findall(r"<text.*?</text>", page.html)))
    assert name in labels


def test_provenance_names_files_but_not_their_folders(tmp_path):
    (tmp_path / "catch.csv").write_text("year,catch\n2000,80\n2001,90\n2002,70\n")
    (tmp_path / "cod.toml").write_text(
        'model = "schaefer"\ndata.file = "catch.csv"\nstocks.cod.landings = "catch"\n'
        "parameters = { r = 0.5, K = 1000, q = 1, E = 0.1, x_0 = 800 }\n"
    )
    page = Page(optfish.load(tmp_path / "cod.toml"))
    assert "cod.toml" in page.text and "catch.csv, SHA-256" in page.text
    assert tmp_path.name not in page.html


def test_advice_leads_with_next_seasons_quota(uncertain):
    assert lead(uncertain[0])[0].startswith(
        "The fit is accepted. For next season, “steady” sets the quota at 120 t of cod (Jan 2015"
    )


def test_the_lead_says_what_survives_the_uncertainty(uncertain):
    (paragraph,) = [each for each in lead(uncertain[0]) if "8 plausible fits" in each]
    assert "“steady”" in paragraph and "below its limit" in paragraph


def test_a_study_with_every_check_shows_every_check(uncertain):
    for words in ("Kobe", "shading holds 90%", "Risk against profit: the policies", "rules in closed loop"):
        assert words in uncertain[1].text
    for words in ("profile intervals", "runs test", "Mohn's rho", "MASE"):
        assert words in uncertain[1].text


def test_no_missing_value_shows_through(two_stocks, uncertain):
    for page in (two_stocks, uncertain[1]):
        assert not re.search(r"\b(nan|None|inf)\b(?! of the checks)", page.text)
