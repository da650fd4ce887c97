"""Runs a case through the public API, and reads back the files that an analyst would get."""

import itertools
import json
from dataclasses import dataclass
from pprint import pformat

import numpy as np
import pandas as pd
import pytest

import optfish
from tests.properties.spelling import Spelling


@dataclass(frozen=True)
class Outcome:
    """`results` is results.json. `names` are those of the case's stocks in the files, and `fleets` those of
    its fleets. The two tables by fleet are None where the case names none."""

    results: dict
    annual: np.recarray
    monthly: np.recarray
    by_fleet: np.recarray | None
    monthly_by_fleet: np.recarray | None
    names: list[str]
    fleets: list[str]
    study: optfish.Study

    def by_year(self, policy, column):
        """[year, stock]"""
        return self._columns(self.annual, policy, column)

    def by_month(self, policy, column):
        """[month, stock]"""
        return self._columns(self.monthly, policy, column)

    def rates(self, policy):
        """[month, fleet]"""
        if (table := self.monthly_by_fleet) is None:
            return self.by_month(policy, "harvest_rate")[:, : len(self.fleets)]
        own = (table[(table["policy"] == policy) & (table["fleet"] == name)] for name in self.fleets)
        return np.column_stack([rows["rate"][rows["stock"] == rows["stock"][0]] for rows in own])

    def _columns(self, table, policy, column):
        rows = table[table["policy"] == policy]
        return np.column_stack([rows[column][rows["stock"] == name] for name in self.names])


def read_table(path):
    return pd.read_csv(path, dtype={"stock": str, "fleet": str}).to_records() if path.exists() else None


@pytest.fixture
def run(tmp_path):
    folders = (tmp_path / str(number) for number in itertools.count())

    def run(case, spelling=None):
        folder, spelling = next(folders), spelling or Spelling()
        folder.mkdir()
        scenario = spelling.of(case.scenario)
        if case.series:
            pd.DataFrame(spelling.of(case.series)).sort_index().to_csv(
                folder / "data.csv", index_label="year"
            )
            scenario["data"] = {"file": str(folder / "data.csv")}
        print(pformat(scenario, width=110, sort_dicts=False, compact=True))  # shown if the test fails
        study = optfish.load(scenario)
        optfish.write(study, folder / "out", report=False)
        return Outcome(
            json.loads((folder / "out" / "results.json").read_text("utf-8")),
            *(
                read_table(folder / "out" / f"{name}.csv")
                for name in ("annual", "monthly", "fleets", "fleets-monthly")
            ),
            spelling.of(list(case.stocks)),
            spelling.of(list(case.fleets)),
            study,
        )

    return run
