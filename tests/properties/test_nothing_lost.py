"""Every value in a data file is used, or the user is told that it was not.

A file is drawn with changing periods, holes, commented rows, error cells and surveys that have their own
times. It goes through `optfish init`, and the series in use are set against what was written.
"""

import math
import random
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import zip_longest

import pytest

from optfish import api
from optfish.starter.start import start
from tests.properties.cases import seeds

HEADINGS = [
    ["timeC,obsC", "timeI1,obsI1", "timeI2,obsI2"],
    ["time,catch", "spring_time,spring_survey", "autumn_time,autumn_survey"],
    ["Date,Landings (kg)", "Survey date,Survey", "CPUE date,CPUE"],
]
NO_VALUE = ["", "NA", "#N/A", "#DIV/0!"]


@dataclass(frozen=True)
class Entry:
    """`value` is None where the file has a mark of a missing one."""

    year: int
    month: int
    value: int | None


def catch_entries(draw, years):
    """Each stretch of years is kept by year, by quarter or by month. The first years are whole."""
    entries, length = [], draw.choice([12, 3, 1])
    for count, year in enumerate(years):
        if count % 4 == 0:
            length = draw.choice([length, 12, 3, 1])
        months = list(range(1, 13, length))
        if count % 4 == 3 and length < 12 and draw.random() < 0.4:
            months = months[: draw.randrange(2, len(months))]
        for month in months:
            absent = count % 4 == 2 and draw.random() < 0.15
            entries.append(Entry(year, month, None if absent else draw.randrange(10, 900)))
    return entries


def survey_entries(draw, years):
    month = draw.randrange(2, 13)
    span = range(years.start + draw.randrange(-3, 3), years.stop + draw.randrange(-2, 4))
    surveyed = [year for year in span if year in years[4:8] or draw.random() < 0.8]
    return [Entry(year, month, draw.randrange(10, 900)) for year in surveyed]


def cells(draw, entry, as_dates):
    if entry is None:
        return ","
    time = f"{entry.year}-{entry.month:02}-01" if as_dates else f"{entry.year + (entry.month - 1) / 12:.8g}"
    return f"{time},{draw.choice(NO_VALUE) if entry.value is None else entry.value}"


def numbers_in(notes, about):
    """The years or lines that the notes on a subject name, with each range spelt out."""
    named = set()
    for note in (note for note in notes if about in note):
        note = re.sub(r"line \d+ \(.*?\)", "", note)
        for first, last in re.findall(r"(\d+)(?:(?:-| to )(\d+))?", note):
            named.update(range(int(first), int(last or first) + 1))
    return named


def yearly_totals(entries):
    totals = defaultdict(int)
    for entry in entries:
        if entry.value is not None:
            totals[entry.year] += entry.value
    return totals


@seeds(range(40), 1000)
def test_every_value_is_used_or_noted(seed, tmp_path):
    draw = random.Random(seed)
    years = range(first := draw.randrange(1960, 2005), first + draw.choice([12, 16]))
    series = [catch_entries(draw, years), *(survey_entries(draw, years) for _ in range(draw.choice([1, 2])))]
    headings, as_dates = draw.choice(HEADINGS)[: len(series)], draw.random() < 0.5
    lines = [",".join(cells(draw, entry, as_dates) for entry in row) for row in zip_longest(*series)]
    lines.insert(0, ",".join(headings))
    for _ in range(draw.randrange(3)):
        lines.insert(draw.randrange(len(lines) + 1), f"#{draw.choice(['', ' '])}{draw.choice(years)},999")
    text = "\n".join(lines).replace(",", draw.choice([",", ";", "\t"]))
    print(text)  # shown if the test fails
    (tmp_path / "data.csv").write_text(text)

    written = start(str(tmp_path / "data.csv"), tmp_path, None, {})[0]
    data = api.read_inputs(written, None, api.own_code(None)).data

    seen = data.observations
    commented = {number for number, line in enumerate(lines, 1) if line.startswith("#")}
    assert numbers_in(data.unused, "with #") == commented
    assert [index.timing for index in seen.indices] == [
        pytest.approx((survey[0].month - 1) / 12) for survey in series[1:]
    ]
    in_use = [seen.landings[:, 0], *(index.values for index in seen.indices)]
    for entries, values, about in zip(series, in_use, ["landings", "index", "index"], strict=False):
        used = {seen.first_year + n: value for n, value in enumerate(values) if not math.isnan(value)}
        totals = yearly_totals(entries)
        assert used == {year: totals.get(year) for year in used}
        assert totals.keys() - used.keys() <= numbers_in(data.unused, about)
    months = defaultdict(list)
    for entry in series[0]:
        months[entry.year].append(entry)
    for year, entries in months.items():
        step = entries[1].month - 1 if entries[1:] else 12
        whole = step * len(entries) == 12 and all(entry.value is not None for entry in entries)
        place = year - seen.first_year
        assert whole == (0 <= place < seen.years and not math.isnan(seen.landings[place, 0])), year
