"""Write the fixtures of a release. Run it once, with that release installed:

    python tests/release/freeze.py

The scenarios, their data and `script.py` are copied or written by hand beforehand.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import observed
from observed import RELEASE, SCENARIOS

import optfish

KEYED = ("black-sea", "black-sea-advice", "every-stage", "two-stocks")


def save(name, content):
    (RELEASE / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def freeze(scratch):
    figures, keys, files = {}, {}, {}
    for name in observed.COMMANDS:
        line = shlex.split(observed.command_line(name, scratch / name))
        subprocess.run([sys.executable, "-m", "optfish", *line], check=True, capture_output=True)
        files[name] = observed.layout(scratch / name)
        if name.startswith("analyse"):
            content = json.loads((scratch / name / "analysis.json").read_text(encoding="utf-8"))
            figures[name] = observed.figures(content, observed.ANALYSIS_HEADLINES)
    for name in SCENARIOS:
        results = observed.results_of(name, scratch / name)
        figures[name] = observed.figures(results)
        if name in KEYED:
            keys[name] = sorted(observed.keys(results))
    studies = {name: optfish.load(SCENARIOS[name]) for name in ("every-stage", "two-stocks")}
    save("figures", figures)
    save("keys", keys)
    save("files", files)
    save("commands", observed.commands())
    save("signatures", observed.signatures(studies["two-stocks"]))
    save("attributes", {name: sorted(observed.stage_attributes(study)) for name, study in studies.items()})


if __name__ == "__main__":
    if not optfish.__version__.startswith(f"{RELEASE.name}."):
        sys.exit(
            f"This is optfish {optfish.__version__}. Only release {RELEASE.name} may write its fixtures."
        )
    with tempfile.TemporaryDirectory() as folder:
        freeze(Path(folder))
