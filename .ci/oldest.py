"""Prints the project's dependencies, and those of its tests, each at the lowest version that it declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in dict.fromkeys([*project["dependencies"], *extras["dask"], *extras["dev"]]):
    wanted, _, marker = requirement.partition(";")
    if not (bound := re.fullmatch(r"([^<>=]+)[>=]=([^,]+)(,.*)?", wanted.strip())):
        raise SystemExit(f"pyproject.toml: give {wanted} a lower bound, as in name>=1.2.")
    print(f"{bound[1]}=={bound[2]}" + (f";{marker}" if marker else ""))
