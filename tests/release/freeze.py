"""Write the fixtures of the last of `RELEASES`. Run it once, at the root of that release's code:

    python -m tests.release.freeze

Its new scenarios, their data and `script.py` are copied or written by hand beforehand, and `folder` is what
one of its runs wrote. Figures, keys and attributes that an earlier release holds are not written again.
"""

import json
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import optfish
from tests.release import kept, observed
from tests.release.releases import OWN, RELEASES, SCENARIOS

*EARLIER, RELEASE = RELEASES


def save(name, content):
    (RELEASE.folder / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def new_figures(name, figures):
    held = kept.expected_figures(name, releases=EARLIER)
    return {key: value for key, value in figures.items() if key not in held}


def new_attributes(scenario):
    today = observed.stage_attributes(optfish.load(SCENARIOS[scenario]))
    return sorted(today - kept.released("attributes", scenario, EARLIER))


def sampling_errors(scenario, seeds, scratch):
    """Each figure's standard deviation from seed to seed, or None for one that some seeds do not give."""
    runs = [
        observed.figures(observed.results_of(scenario, scratch / f"{scenario}-{seed}", {"seed": seed}))
        for seed in range(seeds)
    ]
    errors = {}
    for key, released in runs[0].items():
        values = [run.get(key) for run in runs]
        if None in values:
            errors[key] = None
        elif isinstance(released, float):
            errors[key] = float(f"{statistics.stdev(values):.2g}")
    return errors


def freeze_sampling_errors(scratch):
    errors = {name: sampling_errors(name, seeds, scratch) for name, seeds in RELEASE.sampled.items()}
    save("sampling-errors", errors)


def freeze(scratch):
    figures, keys, files = {}, {}, {}
    for name in RELEASE.commands:
        line = shlex.split(RELEASE.command_line(name, scratch / name))
        subprocess.run([sys.executable, "-m", "optfish", *line], check=True, stdout=subprocess.DEVNULL)
        files[name] = observed.layout(scratch / name)
        if name.startswith("analyse"):
            content = json.loads((scratch / name / "analysis.json").read_text(encoding="utf-8"))
            figures[name] = observed.figures(content, observed.ANALYSIS_HEADLINES)
    for name in SCENARIOS:
        results = observed.results_of(name, scratch / name)
        figures[name] = new_figures(name, observed.figures(results))
        if name in RELEASE.keyed:
            keys[name] = sorted(observed.keys(results) - kept.released("keys", name, EARLIER))
    save("figures", figures)
    save("keys", keys)
    save("files", files)
    save("commands", observed.commands())
    save("scenario-keys", sorted(observed.scenario_keys()))
    save("signatures", observed.signatures(optfish.load(SCENARIOS["two-stocks"])))
    save("attributes", {name: new_attributes(name) for name in OWN})


if __name__ == "__main__":
    if not optfish.__version__.startswith(f"{RELEASE.name}."):
        sys.exit(
            f"This is optfish {optfish.__version__}. Only release {RELEASE.name} may write its fixtures."
        )
    with tempfile.TemporaryDirectory() as folder:
        freeze(Path(folder))
        freeze_sampling_errors(Path(folder))
