"""`optfish init`: a shipped scenario copied out to edit, or a new one started from a data file."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path

from optfish.errors import InputError, listed, suggest
from optfish.inputs.decoding import read_bytes
from optfish.inputs.loading import load_inputs
from optfish.inputs.scenario.document import Document, dotted, parse_key, read_document
from optfish.inputs.scenario.json_schema import schema_text
from optfish.inputs.scenario.validation import validated
from optfish.inputs.shipped import shipped_scenarios
from optfish.inputs.sources import Source
from optfish.models.catalogue import MODELS
from optfish.outputs.files import file_name, write_files
from optfish.starter.first_scenario import scenario_text
from optfish.starter.guess import guess

_SCHEMA = "optfish.schema.json"
_SCHEMA_LINE = f"#:schema ./{_SCHEMA}\n\n".encode()
_NAMED_FILE = re.compile(r'(?m)^([^#\n]*?\b(file|extends)\s*=\s*)"([^"\n]+)"')


def start(name: str, folder: Path, model: str | None, overrides: Mapping[str, object]) -> list[Path]:
    """The files that now make up the scenario, its own first. A file that differs is never overwritten."""
    shipped = shipped_scenarios()
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() == ".toml" and os.path.isfile(path):
        raise InputError(f"{name}: this is a scenario already. Edit it, or run it: optfish run {name}")
    short = name.removesuffix(".toml")
    if not os.path.isfile(path) and short in shipped:
        if model or overrides:
            raise InputError(f"{name}: --model and --set are for a data file. Copy it without, then edit it.")
        return _write(folder, _copy_with_its_files(shipped[short]))
    if not os.path.exists(path) and not path.suffix and len(path.parts) < 2:
        raise InputError(
            f'"{name[:200]}" is neither a data file nor a shipped scenario. {suggest(name, shipped)}'
        )
    if model is not None and model not in MODELS:
        raise InputError(f'--model: "{model}" is not a model. {suggest(model, MODELS)}')
    read_bytes(path, what="data file")
    source = _source(path, overrides)
    guessed = guess(source, MODELS[model] if model else None)
    text = scenario_text(guessed, source, folder)
    written = _write(folder, {f"{file_name(path.stem)}.toml": text.encode(errors="replace")})
    if guessed.choices:
        names = ", ".join(f'"{offer.name}"' for offer in guessed.choices[:20])
        raise InputError(
            f"Wrote {written[0]}, but no heading in {path.name} shows which series is the catch. "
            f"Set `landings` there to the right one. The choices are: {names}."
        )
    try:
        load_inputs(read_document(written[0], {}))
    except InputError as error:
        # It is kept, since the fault may be in a guess that only the analyst can put right.
        raise InputError(
            f"Wrote {written[0]}, but it cannot run until this is put right:", *error.problems
        ) from error
    return written


def _copy_with_its_files(scenario: Path) -> dict[str, bytes]:
    """A scenario and every file that it leads to, to lie side by side."""
    others: dict[str, bytes] = {}

    def bring_along(match: re.Match[str]) -> str:
        named = scenario.parent / match[3]
        if match[2] == "extends":
            named = named if named.is_file() else shipped_scenarios()[match[3]]
            others.update(_copy_with_its_files(named))
        else:
            others[named.name] = named.read_bytes()
        return f'{match[1]}"{named.name}"'

    text = _NAMED_FILE.sub(bring_along, scenario.read_text(encoding="utf-8"))
    return {scenario.name: text.encode(), **others}


def _source(path: Path, overrides: Mapping[str, object]) -> Source:
    document = Document("", "--set", {"model": "", "data": {}})
    for text, value in overrides.items():
        key = parse_key(text)
        if key[0] != "data" or len(key) < 2 or key[1] == "file":
            raise InputError(
                f"--set: {dotted(key)}: init takes only settings for reading the file, such as "
                "data.sheet or data.where.species. Set anything else in the scenario that it writes."
            )
        document.override(key, value, "--set")
    scenario, problems, _ = validated(document.content)
    if problems or scenario is None:
        raise InputError(*(f"--set: {problem}" for problem in problems))
    return scenario.data.model_copy(update={"file": os.path.abspath(path)})


def _write(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Each scenario names the schema, for editors. A schema that is there already is left as it is."""
    files = {
        name: _SCHEMA_LINE + content if name.endswith(".toml") else content for name, content in files.items()
    }
    if not os.path.lexists(folder / _SCHEMA):
        files[_SCHEMA] = schema_text().encode()
    existing = [name for name in files if os.path.lexists(folder / name)]
    differing = [str(folder / name) for name in existing if not _holds(folder / name, files[name])]
    if differing:
        raise InputError(
            f"{listed(differing)}: already there, with other content, so nothing was written. "
            "Name another folder, or move what is in the way."
        )
    new = {name: content for name, content in files.items() if name not in existing}
    if new:
        write_files(folder, new)
    return [folder / name for name in files]


def _holds(path: Path, content: bytes) -> bool:
    try:
        same = content, content.removeprefix(_SCHEMA_LINE)
        return path.is_file() and path.stat().st_size <= len(content) and path.read_bytes() in same
    except OSError:
        return False
