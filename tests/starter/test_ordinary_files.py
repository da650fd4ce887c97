"""Files as analysts keep them give the right series, times, units and names through `optfish init`."""

import math
from pathlib import Path

import pytest

from optfish import api
from optfish.errors import InputError
from optfish.starter.start import start

YEARS = range(2005, 2017)
CATCH = [960, 1737, 2270, 2558, 2622, 2497, 2227, 1703, 1215, 795, 473, 315]
SURVEY = [97.3, 79.0, 72.1, 59.1, 48.0, 37.7, 27.3, 22.1, 19.0, 21.9, 26.1, 35.0]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def started(header, *rows, name="table.csv"):
    """Each row is written for every year `y`, with its catch `c`, its survey `s` and its count `n` from 0."""
    lines = [
        row.format(y=year, yy=year % 100, c=catch, s=survey, n=n, odd=n % 2, kg=1000 * catch + n % 3 * 90_000)
        for n, (year, catch, survey) in enumerate(zip(YEARS, CATCH, SURVEY, strict=True))
        for row in rows
    ]
    Path(name).write_text("\n".join([header, *lines]), encoding="utf-8")
    return api.read_inputs(start(name, Path(), None, {})[0], None, api.own_code(None))


def known(index, first_year):
    return {first_year + n: value for n, value in enumerate(index.values) if not math.isnan(value)}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("year,catch,year.survey,survey", ["{y},{c},{y}.875,{s}"]),
        ("year,catch,survey,survey_time", ["{y},{c},{s},{y}.875"]),
        ("year,time_survey,survey,catch", ["{y},{y}.875,{s},{c}"]),
        ("year,catch,time,survey", ["{y},{c},{y}.875,{s}"]),
        ("year,catch,survey,time", ["{y},{c},{s},{y}.875"]),
        ("year,catch,t_survey,survey", ["{y},{c},{y}.875,{s}"]),
        ("year,catch,tI,index", ["{y},{c},{y}.875,{s}"]),
        ("timeC,obsC,timeI,obsI", ["{y},{c},{y}.875,{s}"]),
        ("obsC,timeC,obsI,timeI", ["{c},{y},{s},{y}.875"]),
        ("timei,obsi,timec,obsc,stdevfacI", ["{y}.875,{s},{y},{c},1.{n}"]),
        ("time,catch,time.1,survey", ["{y},{c},{y}.875,{s}"]),
        ("time,catch,time,survey", ["{y},{c},{y}.875,{s}"]),
        ("Year;Catch;Survey time;Survey", ["{y};{c};{y},875;{s}"]),
        ("Year,Catch,Survey date,Survey", ["{y},{c},{y}-11-16,{s}"]),
        ("Year,Date,Catch,Survey", ["{y},16/11/{y},{c},{s}"]),
        ("Year,Catch,Survey,SurveyDate", ["{y},{c},{s},16 Nov {y}"]),
        ("Year,Catch,Survey,survey_date", ["{y},{c},{s},{y}1116"]),
        ("Year,Catch,Survey,Survey period", ["{y},{c},{s},{y}-11"]),
        ("Year,Catch,Survey month,Survey", ["{y},{c},11,{s}"]),
        ("Year,Catch,Survey month,Survey", ["{y},{c},Nov,{s}"]),
        ("Year,Catch,Survey,survey_quarter", ["{y},{c},{s},4"]),
        ("Year,Catch,Survey,timing", ["{y},{c},{s},0.875"]),
        ("year,catch,surveytime,survey", ["{y},{c},{y}.875,{s}"]),
        ("year,catch,survey_time,survey", ['{y},{c},"2,0{yy:02}.875",{s}']),
        ("year,catch,survey_time,survey", ["{y},{c},2.0{yy:02}875E+03,{s}"]),
        ("time,catch,survey", ["{y},{c},", "{y}.875,,{s}"]),
        ("series,time,value", ["catch,{y},{c}", "survey,{y}.875,{s}"]),
    ],
)
def test_a_column_of_times_dates_its_survey_and_is_no_series(header, rows):
    seen = started(header, *rows).data.observations
    (index,) = seen.indices
    assert (seen.first_year, seen.landings[:, 0].tolist()) == (2005, CATCH)
    assert (known(index, 2005), index.timing) == (dict(zip(YEARS, SURVEY, strict=True)), 0.875)


@pytest.mark.parametrize(
    "header",
    [
        "timeC,obsC,timeI1,obsI1,timeI2,obsI2",
        "year,catch,spring_time,spring_survey,autumn_time,autumn_survey",
        "year,catch,time1,index1,time2,index2",
        "time,catch,time.1,survey,time.2,cpue",
    ],
)
def test_surveys_of_other_lengths_than_the_catch_each_keep_their_own_times(header):
    catches = [f"{year},{catch}" for year, catch in zip(YEARS, CATCH, strict=True)]
    spring = [f"{year}.25,{year - 2000}" for year in range(2005, 2018)]
    autumn = [f"{year}.75,{year - 1900}" for year in (2009, 2011, 2012, 2015)]
    rows = [",".join((own + [","] * 13)[n] for own in (catches, spring, autumn)) for n in range(13)]
    seen = started("\n".join([header, *rows])).data.observations
    assert seen.landings[:, 0].tolist() == CATCH
    assert [(known(index, 2005), index.timing) for index in seen.indices] == [
        ({year: year - 2000 for year in range(2005, 2018)}, 0.25),
        ({year: year - 1900 for year in (2009, 2011, 2012, 2015)}, 0.75),
    ]


def test_standard_errors_go_by_the_times_of_their_survey():
    rows = [f"{year},{900 + year % 7},{year + 2}.5,{year % 50},0.{year % 10}5" for year in YEARS]
    (index,) = started("\n".join(["year,catch,survey_time,survey,se", *rows])).data.observations.indices
    assert (index.values[2], index.errors[2], index.timing) == (5, 0.55, 0.5)


def test_a_catch_keeps_the_years_of_the_table_though_it_follows_those_of_a_survey():
    rows = [f"{year},{year % 9 + 1},{year + 2},{year % 50},{year - 1000}" for year in YEARS]
    seen = started("\n".join(["year,cpue,survey_year,survey,catch", *rows])).data.observations
    assert (seen.first_year, seen.landings[0, 0]) == (2005, 1005)


def test_a_survey_whose_month_moves_is_taken_at_its_mean_time():
    (index,) = started("year,catch,survey_month,survey", "{y},{c},1{odd},{s}").data.observations.indices
    assert index.timing == pytest.approx(10 / 12)


def test_a_survey_may_be_dated_by_its_day_of_the_year():
    (index,) = started("year,catch,survey_day,survey", "{y},{c},29{odd},{s}").data.observations.indices
    assert index.timing == pytest.approx(289.5 / 365, abs=1e-4)


def test_effort_in_a_year_without_a_catch_is_noted():
    rows = [f"{year},{'' if year == 2009 else year % 50},{year % 7 + 1}" for year in YEARS]
    (note,) = started("\n".join(["year,catch,effort", *rows])).data.unused
    assert note == "stocks.fish.effort has values for 2009, when the catch is missing"


def test_a_file_of_dated_surveys_is_taken_with_its_file_of_catches():
    dates = [f"{year}-{10 + year % 2}-16,{year % 50}" for year in YEARS]
    Path("ling-cpue.csv").write_text("\n".join(["date,north", *dates]))
    (index,) = started("year,total", "{y},{c}", name="ling-catch.csv").data.observations.indices
    assert (len(index.seen), index.timing) == (12, pytest.approx(10 / 12, abs=0.002))


@pytest.mark.parametrize("gap", ["{year},,{survey}", "{year},NA,", ""])
def test_years_before_a_gap_in_the_catch_are_kept(gap):
    rows = [
        (gap if year in (2007, 2008, 2014) else "{year},{catch},{survey}").format(
            year=year, catch=catch, survey=survey
        )
        for year, catch, survey in zip(YEARS, CATCH, SURVEY, strict=True)
    ]
    inputs = started("\n".join(["Year,Catch,Survey", *rows]))
    assert (inputs.data.years, inputs.scenario.years) == (YEARS, None)
    assert "missing in 2007-2008 and 2014" in Path("table.toml").read_text()


def test_years_in_which_only_one_of_two_stocks_has_a_catch_are_noted():
    rows = [f"{y},{900 + y % 7},{y % 5 + 1 if y > 2005 else ''},{y % 50}" for y in YEARS]
    inputs = started("\n".join(["year,sprat catch,cod catch,sprat survey", *rows]))
    assert inputs.data.years == range(2006, 2017)
    assert "stocks.sprat.landings has values for 2005" in inputs.data.unused[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Catch (kg)", "kg"),
        ("catch_kg", "kg"),
        ("CatchKg", "kg"),
        ("Landings [Kilograms]", "kg"),
        ("Catch (kg/yr)", "kg"),
        ("Landings in lbs", "lb"),
        ("Catch (million pounds)", "million lb"),
        ("Catch ('000 t)", "thousand t"),
        ("catch_1000t", "thousand t"),
        ("Catch (10^3 tonnes)", "thousand t"),
        ("Catch in thousands of tonnes", "thousand t"),
        ("Catch (kt)", "kt"),
        ("Catch (short tons)", "short tons"),
        ("Catch (metric tons)", "t"),
        ("Catch (numbers)", "fish"),
        ("Catch (thousand fish)", "thousand fish"),
        ("Catch (boxes)", "boxes"),
        ("Catch (thousands)", "thousands"),
        ("Catch", "t"),
    ],
)
def test_the_unit_is_taken_from_the_heading(heading, unit):
    inputs = started(f"Year,{heading},Survey (kg/h)", "{y},{c},{s}")
    assert (inputs.scenario.units.biomass, list(inputs.scenario.stocks)) == (unit, ["fish"])
    assert (inputs.data.observations.landings[:, 0].tolist(), inputs.data.unused) == (CATCH, ())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year,Catch,Survey\n,kg,t", "{y},{c},{s}"),
        ("Year,Catch,Unit,Survey", "{y},{c},kilograms,{s}"),
        ("Year,Survey,Survey unit,Catch,Catch unit", "{y},{s},t,{c},kg"),
        ("Landings in kg\nYear,Catch,Survey", "{y},{c},{s}"),
        ("# catch in kg, survey in kg per tow\nYear,Catch,Survey", "{y},{c},{s}"),
        ("Year,Variable,Value", "{y},Catch (kg),{c}"),
    ],
)
def test_the_unit_may_stand_elsewhere_in_the_file(header, row):
    assert started(header, row).scenario.units.biomass == "kg"


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("year,fishery,unit,catch", ["{y},seine,tonnes,{c}", "{y},longline,thousand fish,{s}"]),
        ("year,units,gear,catch", ["{y},t,seine,{c}", "{y},boxes,longline,{s}"]),
        ("year,gear,catch,catch_uom", ["{y},seine,{c},kg", "{y},longline,{s},trays"]),
        ("year,Seine catch (t),Longline catch (numbers)", ["{y},{c},{s}"]),
        ("year,seine_catch_t,longline_catch_thousand_fish", ["{y},{c},{s}"]),
    ],
)
def test_fleets_in_units_that_cannot_be_converted_are_not_added(header, rows):
    with pytest.raises(InputError, match=r"table\.csv.* is in .*cannot be added.*`scale`"):
        started(header, *rows)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("year,Longline catch (kg),Seine catch (t)", ["{y},{kg},{c}"]),
        ("year,gear,unit,catch", ["{y},longline,kg,{kg}", "{y},seine,tonnes,{c}"]),
    ],
)
def test_fleets_in_different_weights_are_converted_to_tonnes(header, rows):
    inputs = started(header, *rows)
    assert inputs.data.observations.landings[:2, 0] == pytest.approx([2 * 960, 2 * 1737 + 90])
    assert (inputs.scenario.units.biomass, inputs.data.unused) == ("t", ())


@pytest.mark.parametrize(
    ("header", "row", "file", "name"),
    [
        ("fishstock,Year,Catch", "cod.27.24-32,{y},{c}", "table.csv", "cod.27.24-32"),
        ("Species,Year,Catch", "Dover sole,{y},{c}", "hake.csv", "Dover sole"),
        ("Hake, northern area\nYear;Catch", "{y};{c}", "table.csv", "hake"),
        ("Year,Catch", "{y},{c}", "hake.csv", "fish"),
        ("Year,Ling catch", "{y},{c}", "hake.csv", "ling"),
        ("Year,Catch", "{y},{c}", "final version.csv", "fish"),
    ],
)
def test_the_stock_is_named_as_the_file_names_it(header, row, file, name):
    assert list(started(header, row, name=file).scenario.stocks) == [name]
