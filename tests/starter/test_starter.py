"""`optfish init` writes scenarios that load as they stand, and overwrites nothing."""

import json
import re
from pathlib import Path

import pytest

import optfish
from optfish import api
from optfish.errors import InputError
from optfish.inputs.shipped import shipped_folder, shipped_scenarios
from optfish.models.catalogue import MODELS
from optfish.starter.start import start

YEARS = range(2000, 2020)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(path):
    return api.read_inputs(path, None, api.own_code(None))


def table(columns, name="table.csv"):
    """Each column is a function of the year counted from 0, or the size of a series that wanders."""
    header = ",".join('"' + heading.replace('"', '""') + '"' for heading in ("year", *columns))
    rows = [
        ",".join(map(str, [year, *(c(n) if callable(c) else c * (10 + n % 7) for c in columns.values())]))
        for n, year in enumerate(YEARS)
    ]
    Path(name).write_text("\n".join([header, *rows]), encoding="utf-8")
    return name


def wandering(n):
    return 20 + n * 7 % 11


def started(file, model=None, overrides=None, folder="."):
    return load(start(str(file), Path(folder), model, overrides or {})[0])


def in_json(folder):
    return json.dumps(str(folder.resolve()))[1:-1]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_is_copied_with_all_that_it_needs(name, tmp_path):
    written = start(name, Path("out"), None, {})
    copy, original = load(written[0]), load(name)
    assert set(written) == set(Path("out").iterdir())
    moved = copy.scenario.model_dump_json().replace(*map(in_json, (Path("out"), shipped_folder() / "data")))
    assert moved == original.scenario.model_dump_json()
    assert copy.checksums == original.checksums
    assert not copy.scenario.data.file or Path(copy.scenario.data.file).parent == (tmp_path / "out").resolve()
    line, text = written[0].read_bytes().split(b"\n", 1)
    assert (line, written[-1].name) == (b"#:schema ./optfish.schema.json", "optfish.schema.json")
    assert text.count(b"#") == shipped_scenarios()[name].read_bytes().count(b"#")


def test_an_earlier_schema_and_a_copy_that_names_none_are_left_as_they_are():
    Path("optfish.schema.json").write_text("{}")
    Path("fox.toml").write_bytes(earlier := shipped_scenarios()["fox"].read_bytes())
    assert start("fox", Path(), None, {}) == [Path("fox.toml")]
    assert (Path("optfish.schema.json").read_text(), Path("fox.toml").read_bytes()) == ("{}", earlier)


def test_identical_files_are_accepted_and_an_edited_one_stops_everything():
    start("black-sea", Path(), None, {})
    start("black-sea-diet-low", Path(), None, {})
    Path("black-sea.toml").write_text("mine")
    with pytest.raises(InputError, match=r"black-sea\.toml: already there"):
        start("black-sea-advice", Path(), None, {})
    assert Path("black-sea.toml").read_text() == "mine"
    assert not Path("black-sea-advice.toml").exists()


@pytest.mark.parametrize(
    ("name", "model", "overrides", "words"),
    [
        ("blak-sea", None, {}, 'Did you mean "black-sea"?'),
        ("tabel.csv", None, {}, 'Did you mean "table.csv"?'),
        ("black-sea", "fox", {}, "for a data file"),
        ("table.csv", "schafer", {}, 'Did you mean "schaefer"?'),
        ("table.csv", "predator-prey", {}, "2 fished stocks"),
        ("table.csv", None, {"seed": 1}, "only settings for reading"),
        ("table.csv", None, {"data.shet": 1}, 'Did you mean "sheet"?'),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(name, model, overrides, words):
    table({"catch": 1})
    with pytest.raises(InputError, match=re.escape(words)):
        start(name, Path("out"), model, overrides)
    assert not Path("out").exists()


def test_one_stock_with_indices_gets_an_index_fit_with_each_error_beside_its_index():
    columns = {"Catch (t)": 5, "CPUE_trawl": 1, "index_acoustic2": 2, "se_acoustic2": 0.02, "cv_trawl": 0.01}
    scenario = started(table(columns | {"price": 9})).scenario
    (stock,) = scenario.stocks.values()
    assert (scenario.model, scenario.fit.method, stock.landings.column) == ("schaefer", "index", "Catch (t)")
    pairs = {index.column: index.se.column for index in stock.indices}
    assert pairs == {"CPUE_trawl": "cv_trawl", "index_acoustic2": "se_acoustic2"}
    assert '#   "price"' in Path("table.toml").read_text()


def test_bounds_scale_with_the_catch_and_rates_do_not():
    tonnes = started(table({"catch": 5, "effort": 1}, "t.csv")).scenario.ranges
    kilograms = started(table({"catch": 5000, "effort": 1}, "kg.csv")).scenario.ranges
    assert kilograms["r"] == tonnes["r"]
    assert (kilograms["K"].min, kilograms["K"].max) == (1000 * tonnes["K"].min, 1000 * tonnes["K"].max)


def test_two_stocks_are_prey_and_predator_and_an_exchange_rate_is_neither():
    inputs = started(shipped_folder() / "data/black-sea-landings.csv", folder="a/b")
    assert (inputs.scenario.model, inputs.fishery.names) == ("predator-prey", {"A": "anchovy", "B": "bonito"})


@pytest.mark.parametrize("indexed", [True, False])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_can_be_started_from_a_file(model, indexed):
    indices = {"sprat survey": 1, "cod survey": 1} if indexed else {}
    scenario = started(table({"cod catch": 1, "sprat catch": 9} | indices), model).scenario
    assert (scenario.model, next(iter(scenario.stocks))) == (model, "sprat")
    assert scenario.fit.method == ("index" if indexed else "landings")


def test_names_stay_text():
    names = ['çaça "x" \\ ] # <b>', "=a.b\nseed = 7"]
    inputs = started(table({names[0]: 90, names[1]: wandering}, "my $ ' catch.csv"))
    assert list(inputs.scenario.stocks) == [names[0], "=a.b seed = 7"]
    assert (inputs.scenario.seed, inputs.scenario.title) == (0, "my $ ' catch")


def test_rows_can_be_chosen_and_summed():
    rows = [
        f"{year},{fish},{area},{year % 9 + 1}" for year in YEARS for fish in ("cod", "ling") for area in "NS"
    ]
    Path("long.csv").write_text("\n".join(["year,species,area,catch", *rows]))
    inputs = started("long.csv", overrides={"data.where.species": "ling", "data.sum": True})
    assert (list(inputs.scenario.stocks), inputs.data.observations.landings[0, 0]) == (["ling"], 6)


@pytest.mark.parametrize("given", ["catch", "cpue", "se"])
def test_three_files_named_alike_are_taken_together(given):
    table({"Total": 5}, "swo-catch.csv")
    table({"JPN_LL1": 1, "JPN_LL2": 2}, "swo-cpue.csv")
    table({"JPN_LL1": lambda n: 0.1, "JPN_LL2": lambda n: 0.2}, "swo-se.csv")
    indices = started(f"swo-{given}.csv").data.observations.indices
    assert [index.errors[0] for index in indices] == [0.1, 0.2]


def test_a_fault_in_the_data_is_told_and_the_scenario_kept():
    with pytest.raises(InputError, match=r"(?s)Wrote table\.toml, but.*index in 2000 is 0"):
        start(table({"catch": 1, "index": lambda n: n}), Path(), None, {})


def test_a_stock_with_an_index_gets_the_posterior_its_priors_and_the_rule():
    scenario = started(table({"hake catch": 5, "index": 1})).scenario
    priors = {name: (prior.median, prior.log_sd) for name, prior in scenario.priors.items()}
    assert scenario.fit.inference == "posterior"
    assert priors == {"first_over_bmsy.hake": (1.2, 0.6), "mean_pressure.hake": (1, 0.7)}
    rule, plain, index = (scenario.policies[name] for name in ("rule", "ices", "index"))
    assert (scenario.advice.policy, scenario.advice.fallback, index.kind) == ("rule", "index", "index")
    assert (rule.kind, rule.multiplier, rule.max_rise, plain) == ("ices", 0.8, 0.2, optfish.Ices())
    assert "120% of its MSY level, with a 90% range of 40-320%" in " ".join(
        Path("table.toml").read_text().replace("#", "").split()
    )


def test_landings_alone_get_a_prior_on_the_final_stock_and_no_fallback():
    scenario = started(table({"hake catch": 5})).scenario
    assert (scenario.fit.inference, scenario.advice.fallback) == ("posterior", None)
    assert "final_over_bmsy.hake" in scenario.priors


@pytest.mark.parametrize(
    "columns",
    [{"catch": 5, "index": 1}, {"catch": 5}, {"cod catch": 1, "sprat catch": 9, "sprat survey": 1}],
    ids=["an index", "landings alone", "two stocks"],
)
def test_the_commented_policies_load_once_uncommented(columns):
    path = start(table(columns), Path(), None, {})[0]
    path.write_text(re.sub(r"(?m)^# (?=\[|\S+ = )", "", path.read_text()))
    assert [name for name in load(path).policies if name != "index"] == [
        "carry-on",
        "rule",
        "ices",
        "optimal",
    ]


def test_every_sample_of_the_field_gives_a_scenario_that_loads(shared):
    models = {file.stem: started(file).scenario.model for file in shared.glob("data/*/*.csv")}
    assert {name for name, model in models.items() if model != "schaefer"} == {
        "baltic-sprat-cod",
        "barents-cod-capelin",
        "lynx-hare",
    }


def only_stock(inputs):
    (stock,) = inputs.scenario.stocks.values()
    return stock


@pytest.mark.parametrize("file", ["table.csv", "landings.csv"])
@pytest.mark.parametrize(
    ("other_unit", "catch", "money"),
    [
        ("Pounds", "Metric Tons", "Dollars"),
        ("Landings (lb)", "Landings (t)", "Landings ($)"),
        ("hake_kg", "hake_tonnes", "hake_value"),
        ("Quantity (kg)", "Tonnes", "TL"),
        ("hamsi kg", "hamsi t", "TL"),
        ("Gutted catch", "Live catch (t)", "Catch value"),
        ("Weight", "Weight (tonnes)", "Value (1000 NOK)"),
    ],
)
def test_columns_in_proportion_are_one_series_and_money_is_no_stock(file, other_unit, catch, money):
    columns = {other_unit: lambda n: round(2204.62 * (wandering(n) + n / 50)), catch: wandering, money: 9000}
    columns[catch] = lambda n: round(wandering(n) + n / 50)
    inputs = started(table(columns | {"Tsn": lambda n: 164791}, file))
    assert (inputs.scenario.model, only_stock(inputs).landings.column) == ("schaefer", catch)


@pytest.mark.parametrize("file", ["table.csv", "biomass-and-landings.csv"])
@pytest.mark.parametrize(
    ("catch", "biomass"), [("TL", "TB"), ("TC", "SSB"), ("tl", "tb"), ("TCbest", "TBbest")]
)
def test_ram_legacy_codes_give_the_catch_and_the_index(file, catch, biomass):
    columns = {biomass: 900, "R": 700, "F": 0.01, "ER": 0.02, "BdivBmsypref": 0.1, catch: wandering}
    stock = only_stock(started(table(columns, file)))
    assert (stock.landings.column, stock.index.column) == (catch, biomass)


def long_table(header, *rows):
    lines = [row.format(year=year, a=wandering(year), b=900 + year % 7) for row in rows for year in YEARS]
    Path("long.csv").write_text("\n".join([header, *lines]))
    return "long.csv"


def test_a_long_table_may_say_in_its_labels_what_each_row_measures():
    rows = ["HAKE,TB-MT,{year},{b}", "HAKE,TL-MT,{year},{a}", "COD,R-E03,{year},{b}"]
    inputs = started(long_table("stockid,tsid,tsyear,tsvalue", *rows))
    stock = inputs.scenario.stocks["HAKE"]
    assert (stock.landings.where["tsid"], stock.index.where["tsid"]) == (("TL-MT",), ("TB-MT",))


def test_rows_in_a_unit_of_money_are_no_stock():
    file = long_table("species,unit,year,value", "SPR,EUR,{year},{b}", "SPR,TLW,{year},{a}")
    assert started(file).data.observations.landings[:, 0].tolist() == list(map(wandering, YEARS))


def test_a_table_of_money_by_species_holds_no_catch():
    with pytest.raises(InputError, match="looks like a catch"):
        started(long_table("species,year,dollars", "cod,{year},{b}", "hake,{year},{a}"))


def test_where_nothing_shows_the_catch_the_choices_are_listed_and_the_key_left_open():
    with pytest.raises(InputError, match='The choices are: "V1", "V2"'):
        start(table({"V1": 50, "V2": wandering, "survey": 1}), Path(), None, {})
    text = Path("table.toml").read_text()
    assert not re.search("(?m)^landings", text)
    Path("table.toml").write_text(text.replace('# landings = "V2"', 'landings = "V2"'))
    stock = only_stock(load("table.toml"))
    assert (stock.landings.column, stock.index.column) == ("V2", "survey")


def test_landings_by_gear_are_fleets_on_one_stock():
    rows = [f"{2000 + n},{900 + 37 * (n % 5)},{300 + 11 * (n % 3)},{50 - n}" for n in range(12)]
    Path("gears.csv").write_text("\n".join(["Year,Trawl landings,Gillnets catch,Survey", *rows]))
    inputs = load(start("gears.csv", Path("."), None, {})[0])
    assert (inputs.fishery.fleet_names, inputs.fishery.stock_names) == (("trawl", "gillnets"), ("fish",))
    assert inputs.data.observations.landings[0, 0] == 1200 and len(inputs.data.observations.indices) == 1
