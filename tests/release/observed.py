"""What users can see of the optfish that is installed: figures, files, commands, names and attributes.

The same functions froze each release (see `freeze.py`) and look at today's code. They use only public names.
"""

import csv
import dataclasses
import inspect
import json
import subprocess
import sys
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property

import typer

import optfish
from tests.release.releases import SCENARIOS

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
    "posterior.quantiles.*",
    "status.*.chance_*",
    "status.*.last_*",
    "advice.interim.*",
    "advice.options.*.landings",
    "advice.options.*.biomass_after",
    "advice.options.*.below_limit",
    "advice.quotas.*.fleets.*",
    "policies.*.fleets.*.mean_landings.*",
    "policies.*.stopped_by.*",
    "policies.*.left_unfished.*",
    "policies.*.tax",
    "policies.*.consumer_surplus",
)
ANALYSIS_HEADLINES = ("equilibria.*.state.*", "equilibria.*.stability", "reference_points.*", "taxes.*")

STAGES = (
    *("data", "annual", "monthly", "fit", "plans", "baseline", "warnings", "stability", "status", "advice"),
    *("frontier", "intervals", "risks", "retrospective", "closed_loop", "analysis"),
    *("posterior", "fleets", "options"),
)
_MACHINERY = {
    *("task", "best", "rivals", "run", "optimum", "policy", "fishery", "inputs", "units"),
    *("monthly_rates", "yearly_rates", "by_stock", "annual_rows", "monthly_rows", "with_quotas"),
    *("option_rows", "fleet_rows", "monthly_fleet_rows", "screenings", "confirmed", "at_medians"),
}
"""Attributes that lead into the modules below `optfish`, which are not public."""
_POSTERIOR_MACHINERY = {"posterior.fit", "posterior.history", "posterior.members", "posterior.priors"}
"""The same by their paths, since their names are public elsewhere."""

_RESULT_TYPES = {
    *("Advice", "Analysis", "CatchOption", "Comparison", "Fit", "FleetOutcome", "FleetQuota", "Plan"),
    *("Policy", "Posterior", "Problem", "Results", "Risk", "SeasonQuota", "StockOutcome", "Study"),
    "StudyWarning",
}
"""Types that are exported for annotations. Users do not build them, so only their names are kept."""


def results_of(scenario, folder, overrides=None):
    optfish.write(optfish.load(SCENARIOS[scenario], overrides), folder, report=False)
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


def scenario_keys():
    """Every dotted key that `optfish schema` describes, with `*` for a name of the user's own."""
    printed = subprocess.run([sys.executable, "-m", "optfish", "schema"], check=True, capture_output=True)
    schema = json.loads(printed.stdout)

    def paths(part, path):
        if "$ref" in part:
            part = schema["definitions"][part["$ref"].rpartition("/")[2]]
        if kind := part.get("properties", {}).get("kind", {}).get("const"):
            path = f"{path}({kind})"
        for form in part.get("anyOf", ()):
            yield from paths(form, path)
        for key, value in part.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from paths(value, f"{path}.{key}")
        if isinstance(entry := part.get("additionalProperties"), dict):
            yield from paths(entry, f"{path}.*")

    return {path.removeprefix(".") for path in paths(schema, "")}


def signatures(study):
    """For each public function, class and method, how each argument may be passed, and its default."""
    problem = study.problem(optfish.Optimal(max_rate=0.5, starts=1))
    public = {name: getattr(optfish, name) for name in optfish.__all__ if not name.endswith("Error")} | {
        "study.evaluate": study.evaluate,
        "study.problem": study.problem,
        "study.compute": study.compute,
        "study.has": study.has,
        "plan.gain": study.baseline.gain,
        "plan.fleet_gain": study.baseline.fleet_gain,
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
        if name not in _RESULT_TYPES
    } | {name: {} for name in public if name in _RESULT_TYPES}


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
        for name in names - _MACHINERY:
            if name.startswith("_") or f"{path}.{name}" in _POSTERIOR_MACHINERY:
                continue
            yield f"{path}.{name}"
            yield from attributes(getattr(value, name), f"{path}.{name}")
    elif hasattr(value, "columns"):
        yield from (f"{path}[{column}]" for column in value.columns)


def stage_attributes(study):
    return {path for stage in STAGES for path in attributes(getattr(study, stage), stage)}
