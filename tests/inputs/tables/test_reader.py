"""The reader as a scenario uses it: inherited settings, several files, checksums and limits."""

import contextlib
import hashlib
import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from optfish.errors import InputError
from optfish.inputs.decoding import MAX_BYTES
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader

LONG = "year,species,area,catch,index\n2001,cod,1,5,6\n2001,cod,2,7,8\n2001,hake,1,9,10\n"
rewrites_its_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def test_a_string_is_a_column():
    assert Series.model_validate("cod") == Series(column="cod")


@pytest.mark.parametrize(
    "wrong", [{"encoding": "turkish"}, {"delimiter": ";;"}, {"where": {"a": []}}, {"scale": 0}, {"sum": 1}]
)
def test_a_wrong_setting_is_refused_before_any_reading(wrong):
    with pytest.raises(ValidationError):
        Series(**wrong)


def test_a_series_adds_to_the_default_selection(save):
    reader = Reader(Source(file=str(save(LONG)), where={"area": 1, "Species": "cod"}))
    assert reader.read(Series(column="catch"), "x").values == (5,)
    assert reader.read(Series(column="catch", where={"species": "hake"}), "x").values == (9,)


def test_a_series_in_another_file_inherits_nothing(save):
    other = save("yr;survey\n2001;1,5\n", "survey.csv")
    reader = Reader(Source(file=str(save(LONG)), delimiter=",", decimal=".", where={"species": "hake"}))
    found = reader.read(Series(file=str(other), column="survey"), "x")
    assert (found.values, found.origin) == ((1.5,), 'survey.csv, column "survey"')
    assert found.place(2001) == "survey.csv, line 2"
    assert reader.checksums() == {"survey.csv": hashlib.sha256(other.read_bytes()).hexdigest()}


def test_a_file_is_read_once(save):
    path = save("year,cod,hake\n2001,1,2\n")
    reader = Reader(Source(file=str(path)))
    reader.read(Series(column="cod"), "x")
    path.unlink()
    assert reader.read(Series(column="hake"), "x").values == (2,)


def test_a_series_without_any_file_names_the_setting():
    with pytest.raises(InputError, match=r"data\.file"):
        Reader(Source()).read(Series(column="cod"), "x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,cod,note,hake,ling\n2001,1,ok,2,NA\n", {"cod": 1, "hake": 2}),
        ("year,species,t\n2001,cod,1\n2001,hake,2\n", {"cod": 1, "hake": 2}),
        (",2001,2002\ncod,1,1\nhake,2,2\nTotal,3,3\n", {"cod": 1, "hake": 2}),
        ("yr,stock,ct,bt\n2001,a,1,2\n2002,b,3,4\n", {"a ct": 1, "a bt": 2, "b ct": 3, "b bt": 4}),
        ("year,Q1,Q2,Q3,Q4\n2001,1,2,3,4\n", {"total": 10}),
    ],
)
def test_each_series_on_offer_comes_with_the_settings_that_read_it(save, text, expected):
    reader = Reader(Source(file=str(save(text))))
    assert {name: found.values[0] for name, (_, found) in reader.offers().items()} == expected
    assert {
        name: reader.read(series, "x").values[0] for name, (series, _) in reader.offers().items()
    } == expected


def test_a_text_file_needs_no_heavy_library(save):
    script = (
        "import sys; from optfish.inputs.sources import Source; from optfish.inputs.tables import Reader;"
        "Reader(Source(file=sys.argv[1])).offers();"
        "assert not {'pandas', 'python_calamine', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, save(LONG)], check=True)


def test_a_file_beyond_the_size_limit_is_refused_unread(save, refusal):
    path = save("")
    with path.open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    assert "limit of 50 MB" in refusal(path)


def test_years_beyond_the_limit_are_refused(read, refusal):
    rows = [f"{year},1\n" for year in range(1001, 2002)]
    assert len(read("year,cod\n" + "".join(rows[1:]))) == 1000
    assert "limit of 1,000 years" in refusal("year,cod\n" + "".join(rows))


def test_reading_time_grows_linearly(read):
    def seconds(stocks):
        text = "stock,year,t\n" + "".join(
            f"s{s},{y},{s}.5\n" for s in range(stocks) for y in range(1971, 2021)
        )
        start = time.process_time()
        read(text, "t", sum=True)
        return time.process_time() - start

    assert seconds(400) < 30 * max(seconds(40), 0.02)


@rewrites_its_file
@given(
    values=st.lists(st.none() | st.integers(0, 10**8), min_size=3, max_size=8).filter(any),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1254"]),
    across=st.booleans(),
    title=st.sampled_from(["", "Av miktarı, 2020\n\n"]),
)
def test_a_series_survives_any_way_of_saving_it(read, values, delimiter, encoding, across, title):
    expected = {1990 + n: None if value is None else value / 4 for n, value in enumerate(values)}
    decimal = "," if delimiter == ";" else "."
    rows = [("Yıl", "Çaça")]
    rows += [(str(y), "NA" if v is None else str(v).replace(".", decimal)) for y, v in expected.items()]
    text = title + "\r\n".join(map(delimiter.join, zip(*rows, strict=True) if across else rows))
    assert read(text.encode(encoding), "çaça") == expected


PIECES = ["year", "cod", "2001", "2002", "2003/04", "2001-03", "Q1", "Q2", "Q3", "month", "1", "1,5", "1.234"]
PIECES += ["NA", "", '"', "Total", "0", "...", "S", "01/02/2003", "2001.5", "²", "1e308"]


@settings(rewrites_its_file, max_examples=150)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=6), st.sampled_from(",; "))
def test_any_jumble_is_read_or_refused_in_words(save, rows, delimiter):
    reader = Reader(Source(file=str(save("\n".join(map(delimiter.join, rows))))))
    with contextlib.suppress(InputError):
        reader.read(Series(column="cod", sum=True), "x")
    with contextlib.suppress(InputError):
        reader.offers()


def test_the_reference_page_shows_valid_settings_and_names_them_all():
    page = (Path(__file__).parents[3] / "docs/data-files.md").read_text(encoding="utf-8")
    for fragment in map(tomllib.loads, re.findall(r"```toml\n(.*?)```", page, re.DOTALL)):
        Source.model_validate(fragment.get("data", {}))
        for stock in fragment.get("stocks", {}).values():
            Series.model_validate(stock.get("landings") or {})
    assert all(f"`{name}`" in page for name in Series.model_fields)
