"""A folder of finished results, opened again."""

from __future__ import annotations

import csv
import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optfish.errors import InputError, listed, suggest
from optfish.findings.columns import NAMES
from optfish.outputs.files.folder import files_written
from optfish.outputs.files.formats.as_csv import csv_columns

_FORMAT = 1


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """What optfish wrote in a folder. Each of the `tables` is also an attribute, such as `annual`."""

    folder: Path
    tables: dict[str, pd.DataFrame]
    """By file, without its `.csv` and with `_` for `-`."""
    results: dict[str, Any]
    """results.json, or nothing where no study was run there."""
    analysis: dict[str, Any]
    """analysis.json, or nothing."""

    @property
    def scenario(self) -> dict[str, Any]:
        """The whole scenario of the run, which `optfish.load` accepts."""
        return self.results.get("provenance", {}).get("scenario", {})

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f'these results have no table "{name}". {suggest(name, tables)}')
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}, tables={list(self.tables)})"


def read_results(folder: Path) -> Results:
    if not folder.is_dir():
        raise InputError(f"{folder}: this is not a folder. Name the one that the results were written to.")
    try:
        written = files_written(folder)
        changed = [name for name, intact in written.items() if not intact and _wanted(name)]
        if changed:
            warnings.warn(
                f"{folder}: {listed(changed)} changed after optfish wrote the results, and may not agree "
                "with the rest.",
                stacklevel=3,
            )
        content = {name: (folder / name).read_bytes() for name in sorted(written) if _wanted(name)}
    except OSError as error:
        raise InputError(f"{error.filename or folder}: this cannot be read ({error.strerror}).") from error
    if not content:
        raise InputError(
            f"{folder}: there are no results of optfish here. Name the folder that holds results.json, "
            "sweep.csv, compare.csv or analysis.json."
        )
    tables = {
        name.removesuffix(".csv").replace("-", "_"): _table(folder / name, held)
        for name, held in content.items()
        if name.endswith(".csv")
    }
    results, analysis = (
        _json(folder / name, content[name]) if name in content else {}
        for name in ("results.json", "analysis.json")
    )
    return Results(folder, tables, results, analysis)


def _wanted(name: str) -> bool:
    return name.endswith((".csv", ".json"))


def _table(path: Path, content: bytes) -> pd.DataFrame:
    try:
        columns = csv_columns(content.decode("utf-8-sig"), NAMES)
        if len(columns) < 2:
            raise ValueError
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: this is not a table as optfish writes them. Run it again.") from error
    unknown = [name for name, values in columns.items() if name not in NAMES and set(values) <= {None}]
    return pd.DataFrame(columns).astype(dict.fromkeys(unknown, float))


def _json(path: Path, content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
        version = document["format"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this does not hold results of optfish. Run them again.") from error
    if version != _FORMAT:
        raise InputError(f"{path}: its format is {version!r}, and this optfish reads {_FORMAT}. Upgrade it.")
    return document
