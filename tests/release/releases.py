"""The releases that are kept, oldest first. Each one's folder holds only what it added to those before it."""

import json
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Release:
    name: str
    commands: dict[str, str]
    """By name, the command lines whose files are kept. Each is run with `--out`."""
    keyed: tuple[str, ...]
    """The scenarios of whose results.json every key is kept."""
    sampled: dict[str, int] = field(default_factory=dict)
    """The scenarios with a posterior, each with the number of seeds that measured its sampling errors."""

    @property
    def folder(self):
        return Path(__file__).parent / self.name

    def scenarios(self, kind):
        """By name, the `scenarios` that it first shipped, or its `own` small ones that reach every stage."""
        return {path.stem: path for path in sorted(self.folder.glob(f"{kind}/*.toml"))}

    def frozen(self, name):
        return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))

    def command_line(self, name, out):
        places = {kind: f'"{(self.folder / kind).as_posix()}"' for kind in ("own", "scenarios")}
        return f'{self.commands[name].format(**places)} --out "{Path(out).as_posix()}"'


_FEW = "--set years=[2030,2033]"
_UNOPTIMISED = "--set policies.welfare=false"
_LOOP = "--set closed_loop.runs=4 --set closed_loop.rules.steady.kind=constant"

RELEASES = (
    Release(
        "0.1",
        commands={
            "run": "run {own}/two-stocks.toml",
            "sweep": f"sweep {{scenarios}}/schaefer.toml economics.discount_rate=0.02,0.1 {_FEW}",
            "compare": f"compare {{scenarios}}/schaefer.toml {{scenarios}}/fox.toml {_FEW}",
            "analyse-fitted": "analyse {scenarios}/simulated-stock.toml",
            "analyse-licences": "analyse {scenarios}/constant-harvest.toml",
            "analyse-seasons": "analyse {scenarios}/predator-prey.toml",
        },
        keyed=("black-sea", "black-sea-advice", "every-stage", "two-stocks"),
    ),
    Release(
        "0.2",
        commands={
            "run-posterior": "run {own}/posterior.toml --no-report --xlsx",
            "run-fleets": "run {own}/fleets.toml --no-report",
            "sweep-fleets": "sweep {own}/fleets.toml changes.fuel.cost.trawl=1,1.15 --no-report --xlsx "
            f"{_UNOPTIMISED} {_LOOP}",
            "compare-both": "compare {own}/posterior.toml {own}/fleets.toml --no-report --xlsx",
        },
        keyed=("black-sea-advice", "every-stage"),
        sampled={"posterior": 24, "black-sea-outlook": 10},
    ),
)

SCENARIOS = {
    name: path
    for release in RELEASES
    for kind in ("scenarios", "own")
    for name, path in release.scenarios(kind).items()
}
OWN = [name for release in RELEASES for name in release.scenarios("own")]

COMMANDS = {name: release for release in RELEASES for name in release.commands}
"""By the name of each command line, its release."""
