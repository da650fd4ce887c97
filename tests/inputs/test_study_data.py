"""Series lined up on a study's years, and the inputs that trouble users of other tools."""

import numpy as np
import pytest

from optfish.errors import InputError
from optfish.outputs.files.contents.data import data_csv

YEARS = range(2000, 2020)


@pytest.mark.parametrize(("row", "key"), [((10, 0), "index"), ((-3, 40), "landings")])
def test_a_zero_index_or_negative_catch_names_the_year_and_the_mark_for_missing(cod, mistakes, row, key):
    (line,) = mistakes(cod({2007: row}))
    assert line.startswith(f"cod.toml: stocks.cod.{key}: cod.csv, line 9")
    assert "2007" in line
    assert "write NA" in line


def test_an_absent_column_does_not_hide_a_negative_catch(cod, mistakes):
    assert len(mistakes(cod({2007: (-3, 40)}), {"stocks.cod.index": "cpue"})) == 2


def test_a_year_listed_twice_is_named(cod, mistakes):
    assert all("2005 is listed twice" in line for line in mistakes(cod(more="2005,1,1\n")))


def test_a_gap_in_the_catch_is_refused_only_where_the_catch_is_taken_as_known(cod, load, mistakes):
    (line,) = mistakes(cod({2011: ("", 40)}))
    assert "no catch for 2011" in line
    inputs = load("cod.toml", {"fit.method": "landings", "parameters.q": 1, "parameters.E": 0.1})
    assert np.isnan(inputs.data.observations.landings[11, 0])


def test_a_zero_catch_is_a_closed_year(cod, load):
    assert load(cod({2003: (0, 40)})).data.observations.closed[:, 0].nonzero()[0].tolist() == [3]


def test_early_catches_count_when_the_index_starts_ten_years_later(cod, load):
    observed = load(cod(dict.fromkeys(YEARS[:10], (7, "")))).data.observations
    assert (observed.first_year, observed.landings[0, 0], observed.indices[0].seen[0]) == (2000, 7, 10)


def test_an_index_one_year_longer_than_the_catch_is_used(cod, load):
    data = load(cod({2020: ("", 33)})).data
    assert (data.years, data.observations.indices[0].values[-1], data.unused) == (YEARS, 33, ())


def test_index_values_further_past_the_catch_are_left_out_with_a_note(cod, load):
    (note,) = load(cod({2020: ("", 33), 2021: ("", 34)})).data.unused
    assert "2021" in note


def test_an_index_past_years_that_were_cut_short_is_not_used(cod, load):
    assert len(load(cod(), {"years": [2000, 2009]}).data.observations.indices[0].seen) == 10


def test_an_index_in_every_other_year_is_kept(cod, load):
    assert len(load(cod(dict.fromkeys(YEARS[::2], (7, "NA")))).data.observations.indices[0].seen) == 10


def test_fewer_observations_than_parameters_is_refused(cod, mistakes):
    (line,) = mistakes(cod(dict.fromkeys(YEARS[3:], (7, ""))), {"parameters.x_0": {"min": 1, "max": 1e5}})
    assert "3 observations for 4 estimated parameters" in line


def test_a_start_above_the_carrying_capacity_is_allowed(cod, load):
    assert load(cod(), {"parameters.x_0": 1e6}).scenario.fixed == {"x_0": 1e6}


def test_effort_gives_catch_over_effort_as_the_index(cod, load):
    scenario = load(cod()).scenario.model_dump(exclude_none=True)
    scenario["stocks"]["cod"] = {"landings": "catch", "effort": "survey"}
    assert load(scenario).data.observations.indices[0].values[0] == pytest.approx(15 / 50)


def test_prices_by_year_are_divided_by_an_exchange_rate_column(put, load):
    put("prices.csv", "year,lira\n" + "".join(f"{year},{year - 1999}\n" for year in range(2000, 2023)))
    price = {"file": "prices.csv", "column": "lira", "scale": 1000}
    prices = load(
        "black-sea", {"stocks.anchovy.price": price, "stocks.anchovy.exchange_rate": "try_per_usd"}
    ).data.prices
    assert prices[:2] == pytest.approx(np.array([[1000 / 0.6252, 2700], [2000 / 1.2256, 2700]]))


def test_an_exchange_rate_of_zero_is_refused(mistakes):
    (line,) = mistakes("black-sea", {"stocks.anchovy.exchange_rate": 0})
    assert line == "--set: stocks.anchovy.exchange_rate: must be above 0."


def table_policy(put, header, cell="0,25", years=range(2000, 2023)):
    text = f"Year;{header}\n" + "".join(f"{year};{cell}\n" for year in years)
    return {"policies.plan": {"kind": "table", "file": put("rates.csv", text)}}


def test_a_table_policy_reads_its_rates_from_a_file(put, load):
    inputs = load("black-sea", table_policy(put, "Anchovy (per year)"))
    assert inputs.policies["plan"].rates == {"anchovy": dict.fromkeys(range(2000, 2023), 0.25)}
    assert "rates.csv" in inputs.checksums


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("anchovi",), 'Did you mean "anchovy"?'),
        (("anchovy", "-1"), "the rate in 2000 is negative"),
        (("anchovy", "1", range(2000, 2022)), "no value for 2022"),
    ],
)
def test_a_fault_in_a_file_of_rates_is_placed_at_its_policy(put, mistakes, table, words):
    (line,) = mistakes("black-sea", table_policy(put, *table))
    assert line.startswith("--set: policies.plan.file: ")
    assert words in line


def test_the_data_are_printed_under_the_stocks_names_and_missing_is_not_zero(cod, load):
    lines = data_csv(load(cod({2000: (0, ""), 2020: ("", 1.5)}), purpose="data")).splitlines()
    assert (lines[0], lines[1], lines[-1]) == ("year,cod,cod_index", "2000,0,", "2020,,1.5")


def test_printing_the_data_of_a_scenario_with_none_says_so(load):
    with pytest.raises(InputError, match="no stock names any data"):
        data_csv(load("schaefer", purpose="data"))


@pytest.fixture
def areas(cod, put, load):
    """The series of a table with two areas a year, under `sum = true`."""

    def areas(overrides, gap=None):
        scenario = cod()
        rows = "".join(f"{year},N,30,4,0.2,100,5\n{year},S,10,2,0.2,200,5\n" for year in YEARS)
        rows = rows.replace(f"{gap},S,10,2,0.2,200,5", f"{gap},S,10,2,0.2,200,")
        put("cod.csv", "year,area,catch,survey,cv,price,days\n" + rows)
        return load(scenario, {"data.sum": True} | overrides).data

    return areas


def test_over_areas_catches_add_up_and_prices_are_those_of_the_whole_catch(areas):
    found = areas({"stocks.cod.price": "price", "stocks.cod.index": {"column": "survey", "se": "cv"}}).columns
    expected = {"cod": 40, "cod_index": 3, "cod_index_se": 0.2, "cod_price": 125}
    assert {name: values[0] for name, values in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize("setting", [{"catchability": 1}, {"sum": True}])
def test_an_index_adds_up_over_areas_if_it_is_a_biomass_or_says_so(areas, setting):
    assert areas({"stocks.cod.index": {"column": "survey"} | setting}).columns["cod_index"][0] == 6


def test_part_of_the_effort_is_not_set_against_the_whole_catch(areas):
    found = areas({"stocks.cod.effort": "days", "data.partial": True}, gap=2003)
    np.testing.assert_array_equal(found.efforts["cod"][2:5], [10, np.nan, 10])
    assert "unlike the catch's" in found.unused[0]


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("year,area,kind,value\n@,N,catch,900\n@,S,catch,100\n@,N,price,10\n@,S,price,50\n", {}),
        ("year,area,catch,price\n@,N,900,10\n@,S,100,50\n@,W,0,\n", {}),
        ("year,area,catch,price\n@,N,900,10\n@,S,100,50\n@,W,,70\n", {"partial": True}),
        ("date,catch,price\n@-01,900,10\n@-02,100,50\n@-03,,70\n", {"partial": True}),
        ("date,catch,price\n@-01-03,900,10\n@-01-20,100,50\n@-02-14,0,70\n", {"partial": True}),
    ],
)
def test_a_price_is_weighted_by_the_catch_in_any_layout(put, load, table, settings):
    header, rows = table.split("\n", 1)
    put("a.csv", header + "\n" + "".join(rows.replace("@", str(year)) for year in YEARS))
    scenario = {
        "model": "schaefer",
        "data": {"file": "a.csv", "sum": True, **settings},
        "stocks": {"cod": {"landings": "catch", "price": "price"}},
    }
    np.testing.assert_allclose(load(scenario, purpose="data").data.prices, 14)


def test_standard_errors_come_from_their_indexs_own_file(cod, put, load):
    put("b.csv", "year,biomass,catch\n" + "".join(f"{year},50,0.1\n" for year in YEARS))
    index = {"file": "b.csv", "column": "biomass", "se": "catch"}
    assert load(cod(), {"stocks.cod.index": index}).data.columns["cod_index_se"][0] == 0.1


@pytest.fixture
def two_files(put, load):
    """A catch in one file, and another series by month in a second, less its `gap` months of 2002."""

    def two_files(setting, catch, gap=(), **more):
        put("catch.csv", "date,source,catch\n" + catch)
        months = [(y, m) for y in range(2000, 2004) for m in range(1, 13) if y != 2002 or m not in gap]
        put("other.csv", "date,source,value\n" + "".join(f"{y}-{m:02},port {y},{m}\n" for y, m in months))
        cod = {"landings": {"file": "catch.csv"}, setting: {"file": "other.csv", **more}}
        return load({"model": "schaefer", "stocks": {"cod": cod}}, purpose="data").data

    return two_files


YEARLY_CATCH = "".join(f"{year},office {year},50\n" for year in range(2000, 2004))


def test_a_yearly_catch_does_not_make_part_of_a_years_prices_or_effort_whole(two_files):
    with pytest.raises(InputError, match="only 10 of 12 months"):
        two_files("price", YEARLY_CATCH, gap=(11, 12))
    efforts = two_files("effort", YEARLY_CATCH, gap=(11, 12), partial=True).efforts["cod"]
    np.testing.assert_array_equal(efforts, [78, 78, np.nan, 78])


def test_prices_are_weighted_in_each_year_that_has_a_catch_by_month_whatever_its_source(two_files):
    months = "".join(f"{y}-{m:02},office {y},{m == 3:d}\n" for y in range(2001, 2004) for m in range(1, 13))
    assert two_files("price", "2000,office,1\n" + months).prices[:, 0].tolist() == [6.5, 3, 3, 3]


@pytest.mark.parametrize("as_series", [(), ("price",), ("exchange_rate",), ("price", "exchange_rate")])
@pytest.mark.parametrize(
    ("later_prices", "later_rates", "expected"),
    [
        ({2021: 300}, {}, [50, 50, 150]),
        ({}, {2021: 10}, [50, 50, 10]),
        ({2020: 200, 2022: 400}, {2021: 4}, [50, 100, 50, 100]),
    ],
)
def test_a_price_and_its_exchange_rate_are_each_carried_on_before_one_is_divided_by_the_other(
    cod, put, load, as_series, later_prices, later_rates, expected
):
    money = {
        "price": dict.fromkeys(YEARS, 100) | later_prices,
        "exchange_rate": dict.fromkeys(YEARS, 2) | later_rates,
    }
    for name in as_series:
        rows = "".join(f"{year},{value}\n" for year, value in money[name].items())
        money[name] = {"file": put(f"{name}.csv", f"year,{name}\n{rows}")}
    settings = {"stocks.cod": money, "advice.years": 5, "economics": {"discount_rate": 0.03, "margin": 0.2}}
    assert load(cod(), settings).data.prices[19:, 0].tolist() == expected


@pytest.mark.parametrize(("years", "expected"), [({}, [150]), ({"years": [2030, 2033]}, [50, 100, 150, 150])])
def test_with_no_history_the_last_price_and_the_last_exchange_rate_hold(load, years, expected):
    cod = {"price": {2030: 100, 2031: 200, 2032: 300}, "exchange_rate": {2029: 4, 2030: 2}}
    inputs = load({"model": "schaefer", "stocks": {"cod": cod}, **years}, purpose="data")
    assert inputs.data.prices[:, 0].tolist() == expected


def test_landings_after_the_last_year_are_kept_apart(cod, load):
    assert load(cod()).data.later_landings == {}
    later = load(cod({2018: (7, 30), 2019: ("", 30)}), {"years": [2000, 2017]}).data.later_landings
    assert later == {"cod": {2018: 7}}
