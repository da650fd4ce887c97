"""A scenario takes an index's time of year from its file, and is told what its files leave out."""

import pytest

from optfish import api

YEARS = range(2000, 2008)
CATCH = "year,catch\n" + "".join(f"{year},{10 + year % 7}\n" for year in range(1999, 2009))


@pytest.fixture
def scenario(put):
    def scenario(times, heading="time", index=None, **settings):
        rows = [f"{time.format(y=year)},{year % 50 + 1}\n" for year in YEARS for time in times]
        return {
            "model": "schaefer",
            "stocks": {
                "cod": {
                    "landings": {"file": put("catch.csv", CATCH)},
                    "index": {"file": put("survey.csv", f"{heading},survey\n" + "".join(rows))}
                    | (index or {}),
                }
            },
            "parameters": {"r": 0.5, "K": {"min": 100, "max": 1e4}},
            "fit": {"method": "index"},
        } | settings

    return scenario


def timing(inputs):
    return inputs.data.observations.indices[0].timing


@pytest.mark.parametrize(
    ("heading", "times", "expected"),
    [
        ("year", ["{y}"], 0),
        ("date", ["{y}-01-01"], 0),
        ("time", ["{y}.875"], 0.875),
        ("year", ["{y}.5"], 0.5),
        ("time", ["{y}.3333"], 1 / 3),
        ("date", ["{y}-07-01"], 0.5),
        ("date", ["16/11/{y}"], 0.875),
        ("date", ["11/16/{y}"], 0.875),
        ("date", ["16-Nov-{y}"], 0.875),
        ("date", ['"November 16, {y}"'], 0.875),
        ("date", ["{y}1116"], 0.875),
        ("period", ["{y}11"], 0.875),
        ("month", ["Nov {y}"], 0.875),
        ("year,month", ["{y},11"], 0.875),
        ("year,quarter", ["{y},Q1"], 0.125),
        ("time", ["{y}.25", "{y}.75"], 0.5),
        ("year,quarter", ["{y},1", "{y},2", "{y},3", "{y},4"], "mean"),
        ("date", [f"{{y}}-{month:02}-01" for month in range(1, 13)], "mean"),
    ],
)
def test_an_index_is_taken_when_its_file_says(load, scenario, heading, times, expected):
    assert timing(load(scenario(times, heading))) == expected


@pytest.mark.parametrize("given", [0, 0.25, "mean"])
def test_a_timing_in_the_scenario_wins(load, scenario, given):
    assert timing(load(scenario(["{y}.875"], index={"timing": given}))) == given


def test_the_time_counts_from_the_month_in_which_years_start(load, scenario):
    (index,) = load(scenario(["{y}-04-01"], "date", start_month="Jul")).data.observations.indices
    assert (index.values[0], index.timing) == (1, 0.75)  # April 2000 is in the year 1999


def test_a_scenario_that_is_written_out_records_the_time_from_its_file(load, scenario):
    written = load(scenario(["{y}.875"])).scenario.model_dump(mode="json", exclude_none=True)
    assert written["stocks"]["cod"]["index"]["timing"] == timing(load(written)) == 0.875


def test_a_survey_on_a_day_that_could_be_a_month_needs_its_timing(load, mistakes, scenario):
    (message,) = mistakes(scenario(["01/11/{y}"], "date"))
    assert "survey.csv: the index's dates could have the day or the month first" in message
    assert timing(load(scenario(["01/11/{y}"], "date", {"timing": 0.8}))) == 0.8


def test_a_survey_that_moves_from_spring_to_autumn_is_noted(load, put, scenario):
    settings = scenario(["{y}"])
    put("survey.csv", "time,survey\n" + "".join(f"{y + (0.25 if y < 2004 else 0.75)},5\n" for y in YEARS))
    (note,) = load(settings).data.unused
    assert "move from 0.25 to 0.75" in note


def test_a_column_named_for_its_series_outranks_the_years_of_the_whole_file(load, put, scenario):
    rows = "".join(f"{year},9,{year + 2}.5,{year % 50 + 1}\n" for year in YEARS)
    data = {"file": put("spict.csv", "timeC,obsC,timeI,obsI\n" + rows), "year": "timeC"}
    inputs = load(scenario(["{y}"], data=data, stocks={"cod": {"landings": "obsC", "index": "obsI"}}))
    (index,) = inputs.data.observations.indices
    assert (index.seen[0], index.values[2], index.timing) == (2, 1, 0.5)


def test_every_incomplete_year_is_noted_even_at_the_ends(load, put, scenario):
    settings = scenario(["{y}"])
    rows = [f"{y},{q},5\n" for y in range(1994, 2010) for q in (1, 2, 3, 4) if 1999 < y < 2009 or q < 3]
    put("catch.csv", "year,quarter,catch\n" + "".join(rows))
    notes = " ".join(load(settings).data.unused)
    assert all(f"missing for {years}" in notes for years in (1994, 1995, 1996, "1997-1999 and 2009"))


def test_a_unit_that_the_results_would_contradict_is_noted(load, put, scenario):
    settings = scenario(["{y}"])
    put("catch.csv", CATCH.replace("catch", "Catch (kg)"))
    assert 'which is kg, while the results say "t"' in load(settings).data.unused[0]
    assert load(settings | {"units": {"biomass": "kilograms"}}).data.unused == ()
    assert load(settings, {"stocks.cod.landings.scale": 0.001}).data.unused == ()


def test_fleets_in_different_units_are_added_only_once_one_is_scaled(load, mistakes, put, scenario):
    rows = "".join(f"{year},7,{year}\n" for year in YEARS)
    settings = scenario(["{y}"], data={"file": put("fleets.csv", "year,trawl (t),line (kg)\n" + rows)})
    del settings["stocks"]["cod"]["landings"]
    settings["fleets"] = {name: {"landings": {"cod": {"column": name}}} for name in ("trawl", "line")}
    (message,) = mistakes(settings)
    assert message.endswith("so they cannot be added. Set fleets.line.landings.cod.scale = 0.001.")
    inputs = load(settings, {"fleets.line.landings.cod.scale": 0.001})
    assert inputs.data.observations.landings[0, 0] == 9


def test_the_data_command_notes_commented_rows_and_the_timing(command, put):
    rows = "".join(f"{year},9,{year}.5,{year % 50 + 1}\n" for year in YEARS)
    put("cod.csv", "# from the logbooks\nyear,catch,time,survey\n# 1998,10,,\n#1999,20,,\n" + rows)
    assert command("init cod.csv").code == 0
    assert command("data cod.toml").err.splitlines() == [
        "note: cod.csv, lines 3-4 start with # and are skipped",
        "note: cod.csv, line 1 starts with # and is skipped",
        "note: stocks.fish.index is taken at 0.5 of the year, as its times in the file show",
    ]
    assert len(api.read_inputs("cod.toml", None, api.own_code(None)).data.unused) == 1
