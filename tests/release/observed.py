"""What users can see of the optfish that is installed: figures, files, commands, names and attributes.

The same functions froze the release (see `freeze.py`) and look at today's code. They use only what is public.
"""

import csv
import dataclasses
import inspect
import json
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

import typer

import optfish

RELEASE = Path(__file__).parent / "0.1"
SCENARIOS = {
    path.stem: path for folder in ("scenarios", "own") for path in sorted(RELEASE.glob(f"{folder}/*"))
}

HEADLINES = (
    "parameters.*",
    "fit.misfit",
    "fit.nll",
    "history.misfit",
    "status.*.msy",
    "status.*.msy_biomass",
    "costs.*",
    "intervals.*",
    "policies.*.npv*",
    "policies.*.mean_landings",
    "policies.*.final_biomass",
    "policies.*.below_limit",
    "advice.quotas.*.quota",
    "advice.quotas.*.season",
    "frontier.npv.*",
    "diagnostics.retrospective.mohns_rho.*",
    "closed_loop.*.mean_npv",
    "closed_loop.*.mean_landings.*",
    "closed_loop.*.risk*",
)
ANALYSIS_HEADLINES = ("equilibria.*.state.*", "equilibria.*.stability", "reference_points.*", "taxes.*")

_FEW = "--set years=[2030,2033]"
COMMANDS = {
    "run": "run {own}/two-stocks.toml",
    "sweep": f"sweep {{scenarios}}/schaefer.toml economics.discount_rate=0.02,0.1 {_FEW}",
    "compare": f"compare {{scenarios}}/schaefer.toml {{scenarios}}/fox.toml {_FEW}",
    "analyse-fitted": "analyse {scenarios}/simulated-stock.toml",
    "analyse-licences": "analyse {scenarios}/constant-harvest.toml",
    "analyse-seasons": "analyse {scenarios}/predator-prey.toml",
}
"""Each is run with `--out`."""

STAGES = (
    *("data", "annual", "monthly", "fit", "plans", "baseline", "warnings", "stability", "status", "advice"),
    *("frontier", "intervals", "risks", "retrospective", "closed_loop", "analysis"),
)
_MACHINERY = {
    *("task", "best", "rivals", "run", "optimum", "policy", "fishery", "inputs", "units"),
    *("monthly_rates", "yearly_rates", "by_stock", "annual_rows", "monthly_rows", "with_quotas"),
}
"""Attributes that lead into the modules below `optfish`, which are not public."""


def frozen(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def command_line(name, out):
    places = {folder: f'"{(RELEASE / folder).as_posix()}"' for folder in ("own", "scenarios")}
    return f'{COMMANDS[name].format(**places)} --out "{Path(out).as_posix()}"'


def results_of(scenario, folder):
    optfish.write(optfish.load(SCENARIOS[scenario]), folder, report=False)
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))


def _leaves(value, path=()):
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*path, key))
    else:
        yield path, value


def figures(content, patterns=HEADLINES):
    """The headline figures of a JSON file by dotted key, and the codes of its warnings."""
    leaves = {".".join(map(str, path)): value for path, value in _leaves(content)}
    found = {
        key: float(f"{value:.8g}") if isinstance(value, float) else value
        for key, value in leaves.items()
        if value not in (None, [], {}) and any(fnmatchcase(key, pattern) for pattern in patterns)
    }
    return found | {f"warnings.{each['code']}": True for each in content["warnings"]}


def keys(content):
    """Every dotted key of a JSON file, with `[]` for the items of a list, and the type of what it holds."""
    found = set()
    for path, value in _leaves(content):
        parts = ["[]" if isinstance(part, int) else part for part in path]
        found |= {".".join(parts[:end]) for end in range(1, len(parts) + 1) if parts[end - 1] != "[]"}
        if value not in (None, [], {}):
            kind = "text" if isinstance(value, str) else "flag" if isinstance(value, bool) else "number"
            found.add(f"{'.'.join(parts)}: {kind}")
    return found


def layout(folder):
    """For each file in a folder, its keys or its columns in order."""
    found = {}
    for path in sorted(folder.iterdir()):
        if path.suffix == ".json":
            found[path.name] = sorted(keys(json.loads(path.read_text(encoding="utf-8"))))
        elif path.suffix == ".csv":
            found[path.name] = next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        else:
            found[path.name] = []
    return found


def commands():
    """For each command, its arguments in order and its flags, with the number of values each takes."""
    from optfish.cli import app

    group = typer.main.get_command(app)
    found = {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            f"argument {place}": {"required": each.required, "values": each.nargs}
            for place, each in enumerate(arguments, 1)
        } | {
            flag: {"required": each.required, "values": -1 if each.multiple else int(not each.is_flag)}
            for each in command.params
            if each not in arguments
            for flag in each.opts
        }
    return found


def signatures(study):
    """For each public function, class and method, how each argument may be passed, and its default."""
    problem = study.problem(optfish.Optimal(max_rate=0.5, starts=1))
    public = {name: getattr(optfish, name) for name in optfish.__all__ if not name.endswith("Error")} | {
        "study.evaluate": study.evaluate,
        "study.problem": study.problem,
        "plan.gain": study.baseline.gain,
        "problem.solve": problem.solve,
        "solver.solve": optfish.pyomo_solver().solve,
    }
    for policy in (each for each in public.values() if hasattr(each, "model_rebuild")):
        policy.model_rebuild()  # until it is first used, its signature is only (**data)
    return {
        name: {
            each.name: {
                "place": None if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else place,
                "required": each.default is each.empty and each.kind is not each.VAR_KEYWORD,
                "default": None if each.default is each.empty else repr(each.default),
            }
            for place, each in enumerate(inspect.signature(function).parameters.values())
        }
        for name, function in public.items()
    }


def attributes(value, path):
    """The paths to all that a stage holds, with `[]` for the items of a table or a sequence."""
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from attributes(item, f"{path}[]")
    elif dataclasses.is_dataclass(value):
        names = {field.name for field in dataclasses.fields(value)} | {
            name
            for name, member in inspect.getmembers(type(value))
            if isinstance(member, property | cached_property) or inspect.isfunction(member)
        }
        for name in (name for name in names - _MACHINERY if not name.startswith("_")):
            yield f"{path}.{name}"
            yield from attributes(getattr(value, name), f"{path}.{name}")
    elif hasattr(value, "columns"):
        yield from (f"{path}[{column}]" for column in value.columns)


def stage_attributes(study):
    return {path for stage in STAGES for path in attributes(getattr(study, stage), stage)}
