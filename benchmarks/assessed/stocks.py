"""`optfish init` and a whole study, unedited, on each stock's catch and survey without its last year.

Each finished stock is added to a file, so that a stopped run goes on from there.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import optfish
from optfish.errors import OptfishError

Record = dict[str, Any]

_SHARES = (np.arange(100) + 0.5) / 100


def records(file: Path, kept: Path, settings: dict[str, object]) -> list[Record]:
    """One for each stock of a table with the columns stock, year, catch, survey, b_over_bmsy and u_over_umsy.

    That of a stock with no result has a `failure`.
    """
    stocks = {str(name): rows for name, rows in pd.read_csv(file).groupby("stock")}
    kept.parent.mkdir(parents=True, exist_ok=True)
    whole_lines = kept.read_text().split("\n")[:-1] if kept.exists() else []
    kept.write_text("".join(f"{line}\n" for line in whole_lines))
    done = {record["name"]: record for record in map(json.loads, whole_lines)}
    with kept.open("a") as out, ProcessPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        jobs = [
            pool.submit(_record, name, rows, settings) for name, rows in stocks.items() if name not in done
        ]
        for job in as_completed(jobs):
            record = job.result()
            done[record["name"]] = record
            print(json.dumps(record), file=out, flush=True)
            print(f"assessed: {len(done)} of {len(stocks)}", file=sys.stderr)
    return [done[name] for name in stocks]


def _record(name: str, rows: pd.DataFrame, settings: dict[str, object]) -> Record:
    last_known, left_out = rows.iloc[-2], rows.iloc[-1]
    record = {
        "name": name,
        "last_catch": float(last_known["catch"]),
        "pressure_per_catch": float(left_out["u_over_umsy"] / left_out["catch"]),
        "assessed": {
            "biomass": float(last_known["b_over_bmsy"]),
            "pressure": float(last_known["u_over_umsy"]),
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        rows.iloc[:-1][["year", "catch", "survey"]].to_csv(Path(folder, "stock.csv"), index=False)
        command = [sys.executable, "-m", "optfish", "init", "stock.csv"]
        environment = os.environ | {"PYTHONPATH": str(Path(optfish.__file__).parents[1])}
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        try:
            study = optfish.load(Path(folder, "stock.toml"), settings)
            optfish.write(study, Path(folder, "results"), report=False)
        except OptfishError as error:
            return record | {"failure": str(error)}
        results = json.loads(Path(folder, "results", "results.json").read_text("utf-8"))
    [(stock, members)], advice = study.member_status.items(), results["advice"]
    return record | {
        "policy": advice["policy"],
        "quotas": {policy: quotas[stock]["quota"] for policy, quotas in advice["quotas"].items()},
        "verdict": advice["verdict"],
        "checks": {check: found["result"] for check, found in advice["checks"].items()},
        "status": {key: value for key, value in results["status"][stock].items() if key.startswith("last_")},
        "members": {
            "biomass": np.nanquantile(members.biomass_ratio[-1], _SHARES).tolist(),
            "pressure": np.nanquantile(members.pressure_ratio[-1], _SHARES).tolist(),
        },
    }
